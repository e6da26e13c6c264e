#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

#include "io/hdf5/internal.hpp"

namespace sward::h5 {
namespace {

Scoped access_properties() {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  errno = 0;
  const hid_t properties = H5Pcreate(H5P_FILE_ACCESS);
  // This format has checksums on its metadata, but not the later "open for writing" mark that
  // would keep readers out of a running or killed result. Only virtual datasets go beyond it.
  H5Pset_libver_bounds(properties, H5F_LIBVER_V18, H5F_LIBVER_V110);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  H5Pset_file_locking(properties, false, true);
#endif
  // Values reach the system at once and in the order of writing.
  H5Pset_sieve_buf_size(properties, 0);
  return Scoped(properties);
}

std::string name_in_messages(const std::filesystem::path& path, const std::string& shown_as) {
  return shown_as.empty() ? path.string() : shown_as;
}

// ROMIO takes all before a colon for a type of file system, and Open MPI adds to a file's name to
// name others. Such a file is opened through /proc instead.
bool troubles_mpi(const std::filesystem::path& path) {
  return path.native().find(':') != std::string::npos || path.filename().native().size() > 150;
}

// With the same number on every rank, since MPI expects one name; -1 if any cannot open the file.
int common_descriptor(const std::filesystem::path& path, const Communicator& group) {
  int descriptor = ::open(path.c_str(), O_RDWR | O_CLOEXEC);
  for (;;) {
    const std::int64_t highest = group.max(std::int64_t{descriptor});
    const std::int64_t lowest = group.min(std::int64_t{descriptor});
    if (lowest == highest) return descriptor;
    if (lowest >= 0 && descriptor == highest) continue;
    const int moved = lowest < 0 ? -1 : ::fcntl(descriptor, F_DUPFD_CLOEXEC, int(highest));
    ::close(std::exchange(descriptor, moved));
  }
}

}  // namespace

void leave_files_open_at_exit() {
  H5dont_atexit();
  H5open();  // started after MPI, it would end with MPI
}

File File::create(const std::filesystem::path& path, const std::string& shown_as) {
  const auto name = name_in_messages(path, shown_as);
  const auto access = access_properties();
  const Scoped creation(H5Pcreate(H5P_FILE_CREATE));
  H5Pset_link_creation_order(creation, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
  H5Pset_attr_phase_change(creation, 64, 48);  // in the root's header, where changes are small
  H5Pset_obj_track_times(creation, false);
  return {checked_in(name, H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation, access), "create"),
          name};
}

File File::read(const std::filesystem::path& path) {
  const auto access = access_properties();
  return {checked_in(path, H5Fopen(path.c_str(), H5F_ACC_RDONLY, access), "read"), path};
}

File File::edit(const std::filesystem::path& path, const std::string& shown_as) {
  return share(path, Communicator::self(), shown_as);
}

File File::share(const std::filesystem::path& path, const Communicator& group,
                 const std::string& shown_as) {
  const auto name = name_in_messages(path, shown_as);
  const auto access = access_properties();
  const bool collective = group.size() > 1;
  if (collective) H5Pset_fapl_mpio(access, group.native(), MPI_INFO_NULL);
  const int alias = collective && troubles_mpi(path) ? common_descriptor(path, group) : -1;
  const std::string route = alias < 0 ? path.string() : "/proc/self/fd/" + std::to_string(alias);
  const hid_t file = H5Fopen(route.c_str(), H5F_ACC_RDWR, access);
  if (alias >= 0) ::close(alias);
  return {checked_in(name, file, "write"), name, collective};
}

void File::close() {
  const unsigned kinds = H5F_OBJ_DATASET | H5F_OBJ_GROUP | H5F_OBJ_LOCAL;
  std::vector<hid_t> open(checked(H5Fget_obj_count(id(), kinds), "write"));
  if (!open.empty()) H5Fget_obj_ids(id(), kinds, open.size(), open.data());
  for (const hid_t object : open) checked(H5Oclose(object), "write");
  // After a failed close the identifier must not be touched again.
  checked(H5Fclose(std::exchange(*id_, H5I_INVALID_HID)), "write");
}

}  // namespace sward::h5
