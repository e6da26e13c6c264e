#include <gtest/gtest.h>

#include "parallel/communicator.hpp"
#include "parallel/mpi_session.hpp"

int main(int argc, char** argv) {
  const sward::MpiSession session;
  const auto world = sward::Communicator::world();
  if (world.rank() != 0) GTEST_FLAG_SET(brief, true);
  testing::InitGoogleTest(&argc, argv);
  return static_cast<int>(world.max(std::int64_t{RUN_ALL_TESTS()}));
}
