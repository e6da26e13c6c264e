#pragma once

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

}  // namespace sward
