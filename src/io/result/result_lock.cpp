#include "io/result/result_lock.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <thread>
#include <utility>

#include "model/errors.hpp"
#include "parallel/process_clock.hpp"

namespace sward {
namespace {

// The ranks of a killed mpirun live on for a second or so.
constexpr double kLockPatienceSeconds = 3;

// The lock is fcntl's, as flock holds on one node only under GPFS.
struct flock whole_file_lock() {
  struct flock lock {};
  lock.l_type = F_WRLCK;
  lock.l_whence = SEEK_SET;
  return lock;
}

// The first release locked with flock, and a job of it may still be running.
bool is_flocked(int descriptor) {
  if (::flock(descriptor, LOCK_SH | LOCK_NB) != 0) return errno == EWOULDBLOCK;
  ::flock(descriptor, LOCK_UN);
  return false;
}

bool is_still_named(int descriptor, const std::filesystem::path& path) {
  struct stat held {};
  struct stat named {};
  return ::fstat(descriptor, &held) == 0 && ::stat(path.c_str(), &named) == 0 &&
         held.st_ino == named.st_ino;
}

// Best effort: the name only serves the message that another job prints.
bool sign_lock(int descriptor) {
  std::array<char, 256> host{};
  ::gethostname(host.data(), host.size() - 1);
  const char* job = std::getenv("SLURM_JOB_ID");
  const auto holder =
      fmt::format("{}process {} on {}\n", job != nullptr ? fmt::format("SLURM job {}, ", job) : "",
                  ::getpid(), host.data());
  return ::ftruncate(descriptor, 0) == 0 && ::write(descriptor, holder.data(), holder.size()) > 0;
}

}  // namespace

ResultLock::ResultLock(const ResultPaths& paths) : path_(paths.lock()) {
  const double limit = process_seconds() + kLockPatienceSeconds;
  while (!try_to_take(paths)) {
    if (process_seconds() > limit) {
      std::string holder;
      std::getline(std::ifstream(path_), holder);
      throw InputError(fmt::format("{}: another job is writing it{}", paths.result.string(),
                                   holder.empty() ? "" : " (" + holder + ")"));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  sign_lock(descriptor_);
  note_transient(path_);
  if (effective_) remove_stale_drafts(paths);
}

bool ResultLock::try_to_take(const ResultPaths& paths) {
  descriptor_ = ::open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor_ < 0) {
    const int error = errno;
    const auto message = fmt::format("{}: cannot write in its folder: {}", paths.result.string(),
                                     std::strerror(error));
    if (error == ENOSPC || error == EDQUOT) throw RunError(message);
    throw InputError(message);
  }
  auto lock = whole_file_lock();
  const bool flocked = is_flocked(descriptor_);
  const bool taken = !flocked && ::fcntl(descriptor_, F_SETLK, &lock) == 0;
  effective_ = flocked || taken || errno == EAGAIN || errno == EACCES || errno == EINTR;
  // The last holder may have removed the file between our opening and locking it.
  if (!effective_ || (taken && is_still_named(descriptor_, path_))) return true;
  ::close(std::exchange(descriptor_, -1));
  return false;
}

ResultLock::~ResultLock() {
  if (descriptor_ < 0) return;
  forget_transient(path_);
  ::unlink(path_.c_str());
  ::close(descriptor_);
}

bool is_being_written(const ResultPaths& paths) {
  const int descriptor = ::open(paths.lock().c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  auto lock = whole_file_lock();
  const bool held =
      ::fcntl(descriptor, F_GETLK, &lock) != 0 || lock.l_type != F_UNLCK || is_flocked(descriptor);
  ::close(descriptor);
  return held;
}

}  // namespace sward
