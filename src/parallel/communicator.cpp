#include "parallel/communicator.hpp"

#include <algorithm>
#include <chrono>
#include <thread>

#include "parallel/process_clock.hpp"

namespace sward {
namespace {

// MPI counts are ints.
constexpr std::size_t kLargestCount = std::size_t{1} << 27;

}  // namespace

Communicator::Communicator(MPI_Comm handle, bool owned)
    : handle_(new MPI_Comm(handle), [owned](MPI_Comm* held) {
        int finished = 0;
        MPI_Finalized(&finished);
        if (owned && finished == 0) MPI_Comm_free(held);
        delete held;
      }) {
  MPI_Comm_rank(handle, &rank_);
  MPI_Comm_size(handle, &size_);
}

Communicator Communicator::world() { return {MPI_COMM_WORLD, false}; }

Communicator Communicator::self() { return {MPI_COMM_SELF, false}; }

Communicator Communicator::split(int colour) const {
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(native(), colour, rank_, &part);
  return {part, true};
}

Communicator Communicator::node() const {
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split_type(native(), MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &part);
  return {part, true};
}

void Communicator::barrier() const { MPI_Barrier(native()); }

void Communicator::sleepy_barrier() const {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(native(), &request);
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) {
    std::this_thread::sleep_for(std::chrono::microseconds(500));
  }
}

std::uint64_t Communicator::sum_before(std::uint64_t value) const {
  std::uint64_t before = 0;
  MPI_Exscan(&value, &before, 1, MPI_UINT64_T, MPI_SUM, native());
  return rank_ == 0 ? 0 : before;
}

void Communicator::broadcast_bytes(void* data, std::size_t bytes, int root) const {
  for (std::size_t done = 0; size_ > 1 && done < bytes; done += kLargestCount) {
    const auto count = static_cast<int>(std::min(kLargestCount, bytes - done));
    MPI_Bcast(static_cast<char*>(data) + done, count, MPI_BYTE, root, native());
  }
}

void Communicator::reduce(void* values, std::size_t count, MPI_Datatype type,
                          MPI_Op operation) const {
  if (size_ == 1) return;
  const Waiting waiting;
  for (std::size_t done = 0; done < count; done += kLargestCount) {
    const auto part = static_cast<int>(std::min(kLargestCount, count - done));
    MPI_Allreduce(MPI_IN_PLACE, static_cast<std::uint64_t*>(values) + done, part, type, operation,
                  native());
  }
}

}  // namespace sward
