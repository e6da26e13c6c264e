#include "io/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include <cerrno>
#include <mutex>
#include <random>
#include <set>

#include "io/checkpoint/checksum.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"
#include "parallel/process_clock.hpp"

namespace sward {
namespace {

std::mutex transients_mutex;
std::set<std::filesystem::path> transients;

bool is_draft(const std::filesystem::directory_entry& entry) {
  return entry.path().extension().string().starts_with(".partial");
}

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

// Like a system call. std::filesystem::copy_file may report a full disk as an input/output error.
int copy_bytes(int from, int into) {
  constexpr std::size_t kAtOnce = 1 << 30;
  ssize_t copied = 0;
  // This takes no time where the file system can share blocks, but not every one offers it.
  while (::copy_file_range(from, nullptr, into, nullptr, kAtOnce, 0) > 0) continue;
  while ((copied = ::sendfile(into, from, nullptr, kAtOnce)) > 0) continue;
  return static_cast<int>(copied);
}

bool is_due(Sync when) {
  return when == Sync::always || (when == Sync::after_first_second && process_seconds() >= 1);
}

// What the names of a file's drafts begin with; short enough to leave room for the rest.
std::string draft_prefix(const std::filesystem::path& target) {
  const std::string name = target.filename();
  return (name.size() <= 200 ? name : fmt::format("{:016x}", checksum_of(name))) + ".partial";
}

bool is_draft_of(const std::filesystem::path& target, const std::string& name) {
  const std::string prefix = draft_prefix(target);
  return name.starts_with(prefix) &&
         name.find_first_not_of("-0123456789abcdef", prefix.size()) == std::string::npos;
}

}  // namespace

void sync_file(const std::filesystem::path& path, Sync when) {
  if (!is_due(when)) return;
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

void move_folder(const std::filesystem::path& folder, const std::filesystem::path& target) {
  make_folders(target.parent_path());
  remove_path(target);
  std::error_code error;
  std::filesystem::rename(folder, target, error);
  throw_if_set(error, target, "write");
}

void remove_path(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::remove_all(path, error);
  throw_if_set(error, path, "remove");
}

void remove_drafts_of(const std::filesystem::path& target) {
  namespace fs = std::filesystem;
  std::vector<fs::path> stale;
  std::error_code none;
  for (const auto& entry : fs::directory_iterator(fs::absolute(target).parent_path(), none)) {
    if (is_draft_of(target, entry.path().filename())) stale.push_back(entry);
  }
  for (const auto& path : stale) fs::remove(path, none);
}

void remove_stale_drafts(const ResultPaths& paths) {
  namespace fs = std::filesystem;
  remove_drafts_of(paths.result);
  remove_drafts_of(paths.xdmf());
  std::vector<fs::path> stale;
  std::error_code none;
  for (const auto& folder : {paths.checkpoints(), paths.parts()}) {
    for (const auto& entry : fs::recursive_directory_iterator(folder, none)) {
      if (is_draft(entry)) stale.push_back(entry);
    }
  }
  for (const auto& path : stale) fs::remove(path, none);
}

bool holds_draft(const std::filesystem::path& folder) {
  std::error_code gone;
  for (std::filesystem::directory_iterator entry(folder, gone); !gone && entry != end(entry);
       entry.increment(gone)) {
    if (is_draft(*entry)) return true;
  }
  return false;
}

void note_transient(const std::filesystem::path& path) {
  const std::scoped_lock lock(transients_mutex);
  transients.insert(path);
}

void forget_transient(const std::filesystem::path& path) {
  const std::scoped_lock lock(transients_mutex);
  transients.erase(path);
}

void remove_transients_for_good() {
  transients_mutex.lock();
  for (const auto& path : transients) ::unlink(path.c_str());
}

Draft::Draft(std::filesystem::path target) : target_(std::move(target)) {
  static std::random_device random;
  path_ = target_.parent_path() /
          fmt::format("{}-{:08x}{:08x}", draft_prefix(target_), random(), random());
  if (target_.has_parent_path()) make_folders(target_.parent_path());
  note_transient(path_);
}

Draft::~Draft() {
  std::error_code ignored;
  if (!path_.empty()) std::filesystem::remove(path_, ignored);
  forget_transient(path_);
}

void Draft::start_as_copy_of(const std::filesystem::path& source) const {
  namespace fs = std::filesystem;
  const int from = ::open(source.c_str(), O_RDONLY | O_CLOEXEC);
  if (from < 0) throw_if_set({errno, std::generic_category()}, source, "read");
  const auto mode = static_cast<mode_t>(fs::status(source).permissions() | fs::perms::owner_write);
  const int into = ::open(path_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, mode);
  int error = into < 0 || copy_bytes(from, into) != 0 ? errno : 0;
  // NFS may report a full disk only now.
  if (into >= 0 && ::close(into) != 0 && error == 0) error = errno;
  ::close(from);
  throw_if_set({error, std::generic_category()}, target_, "write");
  std::error_code ignored;
  fs::permissions(path_, static_cast<fs::perms>(mode), ignored);
}

void Draft::publish(Sync when, const std::filesystem::path& previous) {
  sync_file(path_, when);
  forget_transient(path_);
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
    : group_(group) {
  on_first_rank(group, [&] {
    draft_ = std::make_unique<Draft>(target);
    path_ = draft_->path();
    auto file = h5::File::create(path_, target);
    lay_out(file);
    file.close();
    reserve_space(path_, std::filesystem::file_size(path_), target);
  });
  group.broadcast(path_);
  file_ = std::make_unique<h5::File>(h5::File::share(path_, group, target));
}

void SharedDraft::fill(const std::function<void(const h5::File&)>& write) const {
  fail_together(group_, [&] { write(*file_); });
}

void SharedDraft::start_sync(Sync when) const {
  if (!is_due(when)) return;
  with_descriptor(path_,
                  [](int file) { return ::sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE); });
}

void SharedDraft::publish(Sync when, const std::filesystem::path& previous) {
  file_->close();
  // Each node holds its own unwritten pages.
  if (group_.size() > 1) fail_together(group_, [&] { sync_file(path_, when); });
  on_first_rank(group_, [&] { draft_->publish(when, previous); });
}

}  // namespace sward
