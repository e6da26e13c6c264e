#pragma once

#include <gtest/gtest.h>

#include "parallel/communicator.hpp"

namespace sward::test {

// Runs body(group) on the first `count` ranks of the world while the others wait.
template <class Body>
void on_ranks(int count, Body body) {
  const auto world = Communicator::world();
  ASSERT_LE(count, world.size()) << "start this test with mpirun -n 8";
  const bool member = world.rank() < count;
  const auto group = world.split(member ? 0 : 1);
  if (member) body(group);
  world.sleepy_barrier();
}

}  // namespace sward::test
