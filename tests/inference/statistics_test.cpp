#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "inference/statistics.hpp"
#include "model/formula/variates.hpp"

namespace sward::test {
namespace {

using namespace inference;

Place place_at(double x) { return {static_cast<std::uint64_t>(x / 64 * 0x1p64)}; }

TEST(NeighbourFinder, FindsWhatALookAtEveryoneFinds) {
  formula::DrawSequence random(1);
  for (int trial = 0; trial < 300; ++trial) {
    Survey survey{.domain = {1 + trial % 3}};
    Domain& domain = survey.domain;
    Census census;
    census.place.resize(1 + random() % 200);
    for (int axis = 0; axis < domain.dimension; ++axis) {
      domain.size[axis] = 1 + 9 * random.uniform();
      domain.edges[axis] = random() % 2 == 0 ? Edge::periodic : Edge::reflecting;
      for (Place& place : census.place) place[axis] = random();
    }
    std::vector<int> rows(census.place.size());
    std::iota(rows.begin(), rows.end(), 0);
    const double reach = 8 * random.uniform() * random.uniform();
    NeighbourFinder finder(domain, census, rows, reach);
    for (const int row : rows) {
      std::vector<int> found, expected;
      for (const auto& one : finder.near(census.place[row], row)) found.push_back(one.row);
      std::ranges::copy_if(rows, std::back_inserter(expected), [&](int other) {
        const Point step = survey.separation(census.place[row], census.place[other]);
        return other != row && std::hypot(step[0], step[1], step[2]) < reach;
      });
      std::ranges::sort(found);
      ASSERT_EQ(found, expected) << "trial " << trial;
    }
  }
}

// Plants stand a metre apart round a ring. Those at 0, 4, 8, ... die, and those at 1, 5, 9, ...
// grow by 2 and step half a metre on.
TEST(Statistics, AreThoseWorkedOutOnPaper) {
  Model model{.domain = {1, {64, 1, 1}},
              .species = {{.name = "plant", .death = 1, .diffusion = 1}}};
  model.traits = {{.name = "size"}};
  model.transitions = {{.name = "growth", .rate = 1, .set = {{0, Formula(1)}}}};
  Survey survey{model.domain, {Series(2)}, {"plant"}, {0}, {0}, true, true};
  for (const int time : {0, 1}) {
    Census& census = survey.replicates[0][time] = {.time = 1.0 * time, .traits = {{}}};
    for (int k = 0; k < 64; ++k) {
      if (time == 1 && k % 4 == 0) continue;
      const bool is_changed = time == 1 && k % 4 == 1;
      census.id.push_back(k);
      census.kind.push_back(0);
      census.place.push_back(place_at(k + (is_changed ? 0.5 : 0)));
      census.traits[0].push_back(k % 4 + (is_changed ? 2 : 0));
    }
    survey.count(census);
  }
  Statistics statistics(survey, std::span(&model, 1));
  std::map<std::string, double> value;
  std::vector<double> in_order;
  for (const Statistic& one : statistics.described())
    in_order.push_back(value[one.group + ": " + one.name] = one.observed);
  const std::map<std::string, double> expected{
      {"counts: plant that died", 16},
      {"plant that died: mean plant within 2", 4},
      {"plant that died: mean log of 1 + plant within 1", std::log(3)},
      {"plant that died: mean others like them within 4", 2},
      {"plant that died: mean log of 1 + later plant within 1", std::log(2)},
      {"plant that died: mean x", 30},
      {"change in size of plant: mean", 2.0 / 3},
      {"change in size of plant: share of 0", 2.0 / 3},
      {"change in size of plant: covariance with size", -2.0 / 3},
      {"distance moved by plant: mean step along x", 0.5 / 3},
      {"distance moved by plant: mean change in plant within 1", -1.0 / 3}};
  for (const auto& [name, number] : expected) EXPECT_NEAR(value.at(name), number, 1e-12) << name;
  EXPECT_EQ(statistics.of(survey.replicates), in_order);
}

}  // namespace

}  // namespace sward::test
