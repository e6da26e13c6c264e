#pragma once

#include <optional>
#include <string>

namespace sward {

// Starts MPI unless the caller already has, and then also ends it.
class MpiSession {
 public:
  MpiSession();
  ~MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;

 private:
  bool started_here_ = false;
};

// Such as "Open MPI v4.1.4".
std::string mpi_library_version();

// The launcher started several tasks, and MPI has not joined them.
struct LauncherMismatch {
  std::string message;
  bool by_way_of_script;  // which may well give each task a run of its own
};
std::optional<LauncherMismatch> launcher_mismatch();

}  // namespace sward
