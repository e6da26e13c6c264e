#pragma once

#include <exception>
#include <functional>
#include <string>

#include "parallel/communicator.hpp"

// How an error on some ranks reaches the others.
namespace sward {

struct Failure {
  int exit_code = 1;  // 2 for an InputError
  std::string message;
};

Failure describe_failure(const std::exception_ptr& error);

// Collective. Runs `work`, which must not communicate, on every rank. If it throws anywhere, every
// rank throws the error of the lowest rank that failed.
void fail_together(const Communicator& group, const std::function<void()>& work);

// The same, with `work` done by rank 0 alone while the others sleep.
void on_first_rank(const Communicator& group, const std::function<void()>& work);

// Lets a program end with one message, whichever of its ranks fail. Construction is collective.
class FailureChannel {
 public:
  explicit FailureChannel(const Communicator& world) : ranks_(world.split(0)) {}

  // Calls `report` on one of the ranks that failed. Returns if all did, and else ends them all.
  void fail(int exit_code, const std::function<void()>& report) const;
  // Waits until every rank has succeeded, so that a late failure still ends this one.
  void succeed() const;

 private:
  Communicator ranks_;
};

// For a destructor that skips a collective call because an exception is passing on this rank
// alone, for all it knows. MPI can then no longer be ended in the ordinary way.
void note_abandoned_collective();

}  // namespace sward
