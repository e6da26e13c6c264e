#pragma once

#include <cstdint>
#include <filesystem>

namespace sward {

// Where the letters of a running result's status lie in its file. One write of seven bytes then
// marks it as failed, which needs no disk space, disturbs no other rank, and cannot be cut in two.
class FailureMark {
 public:
  // Sets the status of a closed draft to "running".
  static FailureMark start_running(const std::filesystem::path& draft, const std::string& shown_as);

  // If it can, and if the status is still "running".
  void set(const std::filesystem::path& result) const noexcept;
  // The same, to "stopped".
  void set_stopped(const std::filesystem::path& result) const noexcept;

 private:
  std::int64_t offset_ = -1;
};

}  // namespace sward
