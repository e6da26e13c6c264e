#include "moments/solve/archive.hpp"

namespace sward {

void Resumable::resume(const std::string& header, const StateReader& read) {
  Archive saved(header);
  archive_to(saved, nullptr, read);
}

SolverState Resumable::state() {
  SolverState saved;
  Archive header;
  archive_to(header, &saved, {});
  saved.header = header.bytes();
  return saved;
}

}  // namespace sward
