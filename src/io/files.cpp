#include "io/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>

#include "model/errors.hpp"
#include "parallel/failure.hpp"
#include "parallel/process_clock.hpp"

namespace sward {
namespace {

void throw_if_set(const std::error_code& error, const std::string& name, const char* action) {
  if (error) throw RunError(fmt::format("{}: cannot {}: {}", name, action, error.message()));
}

// Returns the errno of opening the file or of `action`, or 0.
int with_descriptor(const std::filesystem::path& path, const std::function<int(int)>& action) {
  const int descriptor = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  const int error = action(descriptor) == 0 ? 0 : errno;
  ::close(descriptor);
  return error;
}

}  // namespace

void sync_file(const std::filesystem::path& path, Sync when) {
  if (when == Sync::after_first_second && process_seconds() < 1) return;
  const int error = with_descriptor(path, ::fsync);
  if (error != EINVAL) throw_if_set({error, std::generic_category()}, path, "write");
}

void reserve_space(const std::filesystem::path& path, std::uint64_t bytes,
                   const std::string& shown_as) {
  int error = with_descriptor(path, [bytes](int descriptor) {
    return ::fallocate(descriptor, FALLOC_FL_KEEP_SIZE, 0, static_cast<off_t>(bytes));
  });
  // Not every file system can promise space, but it can say how much there is now.
  if (error == EOPNOTSUPP) {
    std::error_code unknown;
    const auto space = std::filesystem::space(path, unknown);
    const bool known = !unknown && space.capacity > 0;
    if (known && bytes > space.available + std::filesystem::file_size(path)) error = ENOSPC;
  }
  if (error == ENOSPC || error == EDQUOT || error == EFBIG) {
    throw_if_set({error, std::generic_category()}, shown_as, "write");
  }
}

void make_folders(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  std::error_code ignored;
  // Another group of ranks may have made it meanwhile.
  if (!std::filesystem::is_directory(folder, ignored)) throw_if_set(error, folder, "create");
}

void remove_path(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::remove_all(path, error);
  throw_if_set(error, path, "remove");
}

Draft::Draft(std::filesystem::path target) : target_(std::move(target)), path_(path_for(target_)) {
  if (target_.has_parent_path()) make_folders(target_.parent_path());
  remove_path(path_);  // rather than truncate it: ranks of a killed job may still have it open
}

Draft::~Draft() {
  std::error_code ignored;
  if (!path_.empty()) std::filesystem::remove(path_, ignored);
}

void Draft::start_as_copy_of(const std::filesystem::path& source) const {
  std::error_code error;
  std::filesystem::copy_file(source, path_, error);
  throw_if_set(error, target_, "write");
  std::filesystem::permissions(path_, std::filesystem::perms::owner_write,
                               std::filesystem::perm_options::add, error);
}

void Draft::publish(Sync when, const std::filesystem::path& previous) {
  sync_file(path_, when);
  std::error_code error;
  if (!previous.empty() && std::filesystem::exists(target_, error)) {
    std::filesystem::rename(target_, previous, error);
    throw_if_set(error, previous, "write");
  }
  std::filesystem::rename(path_, target_, error);
  throw_if_set(error, target_, "write");
  path_.clear();
}

SharedDraft::SharedDraft(const std::filesystem::path& target, const Communicator& group,
                         const std::function<void(const h5::File&)>& lay_out)
    : group_(group), path_(Draft::path_for(target)) {
  on_first_rank(group, [&] {
    draft_ = std::make_unique<Draft>(target);
    auto file = h5::File::create(path_, target);
    lay_out(file);
    file.close();
    reserve_space(path_, std::filesystem::file_size(path_), target);
  });
  file_ = std::make_unique<h5::File>(h5::File::share(path_, group, target));
}

void SharedDraft::fill(const std::function<void(const h5::File&)>& write) const {
  fail_together(group_, [&] { write(*file_); });
}

void SharedDraft::publish(Sync when, const std::filesystem::path& previous) {
  file_->close();
  // Each node holds its own unwritten pages.
  if (group_.size() > 1) fail_together(group_, [&] { sync_file(path_, when); });
  on_first_rank(group_, [&] { draft_->publish(when, previous); });
}

}  // namespace sward
