#pragma once

#include "io/files.hpp"

namespace sward {

// The sole right to write a result. The system takes it back from a process that dies.
class ResultLock {
 public:
  // Throws InputError if another job holds it or the folder cannot be written.
  explicit ResultLock(const ResultPaths& paths);
  ~ResultLock();
  ResultLock(const ResultLock&) = delete;
  ResultLock& operator=(const ResultLock&) = delete;

  // False on a file system that has no locks.
  bool is_effective() const { return effective_; }
  // For a job whose other ranks may go on writing until they are ended.
  void keep_until_exit() { descriptor_ = -1; }

 private:
  bool try_to_take(const ResultPaths& paths);

  std::filesystem::path path_;
  int descriptor_ = -1;
  bool effective_ = true;
};

// Whether a living job holds the lock. Not for the holder, which would lose it by asking.
bool is_being_written(const ResultPaths& paths);

}  // namespace sward
