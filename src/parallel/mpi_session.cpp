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

std::string mpi_library_version() {
  std::string text(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.substr(0, text.find_first_of(std::string(",\n\0", 3)));
}

}  // namespace sward
