#include <fmt/format.h>

#include <random>

#include "simulation/engine_support.hpp"
#include "simulation/neighbours/neighbour_cells.hpp"
#include "simulation/queue/shots/shot_field.hpp"
#include "simulation/written_models.hpp"

namespace sward::test {
namespace {

using namespace engine;

// Whatever a source's coming adds to a cell's pressure, its going must take from that very cell.
TEST(ShotField, NoPressureIsLeftWhenAllSourcesHaveGone) {
  constexpr Row kIndividuals = 6000;
  for (const char* size : {"[90]", "[17, 17]", "[23, 31]", "[40, 40]", "[13, 14, 15]"}) {
    for (const char* kernel :
         {"gaussian, sigma: 0.7", "exponential, lambda: 2", "student, scale: 0.3, p: 3"}) {
      const Rules rules(WrittenModel{"shot", fmt::format(R"(
domain: {{size: {}}}
traits: {{size: {{range: [1, 1000], initial: 1}}}}
species: {{host: {{}}, pest: {{}}}}
interactions: [{{target: host, source: pest, strength: source.size, kernel: {{shape: {}}}}}]
time: {{end: 1}}
simulation: {{engine: queue}})",
                                                         size, kernel)}
                            .model());
      const QueuePlan plan(rules, true);
      if (plan.shots.empty()) {
        EXPECT_EQ(rules.model.domain.dimension, 3) << "only a long tail in space is not shot";
        continue;
      }
      const World world{rules.model};
      Epoch epoch(plan, world);
      Agents& agents = epoch.agents;
      agents.resize(kIndividuals);
      std::mt19937_64 random(1);
      for (Row row = 0; row < kIndividuals; ++row) {
        agents.set_position(row, {random(), random(), random()});
        agents.species[row] = row % 3 == 0 ? 0 : 1;
        agents.set_trait(0, row, random() % 100 == 0 ? 1000 : 1);
      }
      agents.adopt_rows();
      ShotField field(epoch, plan.shots[0]);
      field.fill(0.5);
      const double at_first = field.rate();
      for (Row row = 0; row < kIndividuals; ++row) {
        if (agents.species[row] == 1) field.count(row, false);
      }
      EXPECT_GE(field.rate(), 0) << size << kernel;
      EXPECT_LT(field.rate(), 1e-9 * at_first) << size << kernel;
    }
  }
}

TEST(NeighbourCells, APairHalfASideApartHasOneDistanceFromBothEnds) {
  const Torus torus(Domain{.dimension = 1, .size = {8, 1, 1}});
  Points points(1);
  points.position[0].assign(2, 0);
  points.position[0][1] = (std::uint64_t{1} << 63) + (std::uint64_t{1} << 31);
  NeighbourCells cells(torus);
  cells.fill(points, std::vector<Row>{0, 1}, 4, 2);
  on_every_vector_target([&] {
    for (const Row row : {0, 1}) {
      Column<Row> found;
      Column<double> squares;
      cells.find(points.position_of(row), 16, row, found, squares);
      ASSERT_EQ(found.size(), 1);
      EXPECT_EQ(squares[0], (4 - 0x1p-30) * (4 - 0x1p-30));
    }
  });
}

}  // namespace
}  // namespace sward::test
