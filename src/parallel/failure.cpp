#include "parallel/failure.hpp"

#include <array>
#include <chrono>
#include <cstdio>
#include <new>
#include <thread>

#include "model/errors.hpp"

namespace sward {
namespace {

constexpr int kFailureNoticeTag = 1;
bool collective_abandoned = false;

bool completes_within(MPI_Request& request, std::chrono::milliseconds patience) {
  const auto limit = std::chrono::steady_clock::now() + patience;
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) {
    if (std::chrono::steady_clock::now() > limit) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return true;
}

// Tells the higher ranks of this one's failure, and listens for the same from a lower one.
bool is_lowest_that_failed(const Communicator& ranks) {
  for (int rank = ranks.rank() + 1; rank < ranks.size(); ++rank) {
    MPI_Request notice = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_BYTE, rank, kFailureNoticeTag, ranks.native(), &notice);
    MPI_Request_free(&notice);
  }
  MPI_Request lower = MPI_REQUEST_NULL;
  MPI_Irecv(nullptr, 0, MPI_BYTE, MPI_ANY_SOURCE, kFailureNoticeTag, ranks.native(), &lower);
  return !completes_within(lower, std::chrono::milliseconds(300));
}

void throw_everywhere(const Communicator& group, const std::exception_ptr& error) {
  const auto first = group.min(std::int64_t{error ? group.rank() : group.size()});
  if (first == group.size()) return;
  Failure failure = error ? describe_failure(error) : Failure{};
  group.broadcast_bytes(&failure.exit_code, sizeof failure.exit_code, static_cast<int>(first));
  group.broadcast(failure.message, static_cast<int>(first));
  if (failure.exit_code == 2) throw InputError(failure.message);
  throw RunError(failure.message);
}

std::exception_ptr error_of(const std::function<void()>& work) {
  try {
    work();
  } catch (...) {
    return std::current_exception();
  }
  return nullptr;
}

}  // namespace

Failure describe_failure(const std::exception_ptr& error) {
  try {
    std::rethrow_exception(error);
  } catch (const InputError& bad_input) {
    return {2, bad_input.what()};
  } catch (const std::bad_alloc&) {
    return {1, "out of memory"};
  } catch (const std::exception& other) {
    return {1, other.what()};
  } catch (...) {
    return {1, "an error of unknown kind"};
  }
}

void fail_together(const Communicator& group, const std::function<void()>& work) {
  throw_everywhere(group, error_of(work));
}

void on_first_rank(const Communicator& group, const std::function<void()>& work) {
  const auto error = group.rank() == 0 ? error_of(work) : nullptr;
  if (group.size() > 1) group.sleepy_barrier();
  throw_everywhere(group, error);
}

void FailureChannel::fail(int exit_code, const std::function<void()>& report) const {
  if (ranks_.size() == 1) return report();
  // One sum says both whether all have failed and whether MPI can still be ended in order.
  static std::array<int, 2> counts;  // static: the request may be left pending
  counts = {1, collective_abandoned ? 1 : 0};
  MPI_Request all = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, counts.data(), 2, MPI_INT, MPI_SUM, ranks_.native(), &all);
  const bool all_failed =
      completes_within(all, std::chrono::milliseconds(1000)) && counts[0] == ranks_.size();
  const bool reporter = all_failed ? ranks_.rank() == 0 : is_lowest_that_failed(ranks_);
  if (reporter) report();
  if (all_failed && counts[1] == 0) return;
  std::fflush(nullptr);
  if (!reporter) std::this_thread::sleep_for(std::chrono::seconds(20));
  MPI_Abort(MPI_COMM_WORLD, exit_code);
}

void FailureChannel::succeed() const {
  if (ranks_.size() == 1) return;
  std::array<int, 2> counts{};
  MPI_Request all = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, counts.data(), 2, MPI_INT, MPI_SUM, ranks_.native(), &all);
  completes_within(all, std::chrono::hours(24 * 365));
  // A rank that failed is about to end this one.
  if (counts[0] > 0) std::this_thread::sleep_for(std::chrono::seconds(30));
}

void note_abandoned_collective() { collective_abandoned = true; }

}  // namespace sward
