#include "parallel/mpi_session.hpp"

#include <mpi.h>

namespace sward {

MpiSession::MpiSession() {
  int running = 0;
  MPI_Initialized(&running);
  started_here_ = running == 0;
  if (started_here_) MPI_Init(nullptr, nullptr);
}

MpiSession::~MpiSession() {
  if (started_here_) MPI_Finalize();
}

}  // namespace sward
