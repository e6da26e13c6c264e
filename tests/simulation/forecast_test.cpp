#include "simulation/engine_support.hpp"
#include "support/models.hpp"

namespace sward::test {
namespace {

Model vast_model() {
  Model model = on_engine(EngineKind::windows, feature_model("logistic"));
  model.domain.size = {4000, 4000, 1};
  return model;
}

bool warns_of(const Model& model, const char* words) {
  return forecast_simulation(model, 4096).method.find(words) != std::string::npos;
}

TEST(Forecast, AWideKernelInASumPutsEveryoneOnEachRank) {
  Model model = vast_model();
  const double narrow = forecast_simulation(model, 4096).initial_bytes_per_rank;
  EXPECT_FALSE(warns_of(model, "each rank holds"));
  model.interactions.push_back({0, 0, Affects::birth, -1, -0.01, {KernelShape::global}});
  EXPECT_TRUE(warns_of(model, "each rank holds 100%"));
  EXPECT_GT(forecast_simulation(model, 4096).initial_bytes_per_rank, 1000 * narrow);
}

TEST(Forecast, AColonyLeavesManyCellsToOneRank) {
  Model model = vast_model();
  EXPECT_FALSE(warns_of(model, "for its cells"));
  model.species[0].initial.within = InitialPattern::Ball{.radius = 1000};
  EXPECT_TRUE(warns_of(model, "for its cells"));
}

}  // namespace
}  // namespace sward::test
