#include "model/features.hpp"

#include <gmock/gmock.h>

#include "model/errors.hpp"

namespace sward {
namespace {

TEST(Features, ASolverRefusesWhatItIsNotListedFor) {
  Model model{.species = {{.name = "oak"}}};
  EXPECT_TRUE(features_of(model).empty());
  model.species[0].initial.within = InitialPattern::Ball{{}, 0.1};
  EXPECT_NO_THROW(require_support(model, Solver::field));
  for (const Solver solver : {Solver::moments, Solver::closures}) {
    EXPECT_THAT([&] { require_support(model, solver); },
                testing::ThrowsMessage<InputError>(
                    testing::MatchesRegex("species.oak.initial.within: .*; use the simulation.*")));
  }
}

}  // namespace
}  // namespace sward
