#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "theory/theory_report.hpp"

namespace sward {
namespace {

template <class Value>
Value reported(const Model& model, const std::string& section, const std::string& key) {
  const TheoryReport report = theory_report(model);
  const auto& facts = std::ranges::find(report.sections, section, &TheorySection::key)->facts;
  return std::get<Value>(
      facts.at(std::ranges::find(facts, key, &TheoryFact::key) - facts.begin()).value);
}

Model classes_at(const Densities& start) {
  Model model;
  for (int s = 0; s < std::ssize(start); ++s) {
    model.species.push_back(
        {.name = std::string(1, char('A' + s)),
         .offspring = s,
         .initial = {.kind = InitialPattern::Kind::poisson, .density = start[s]}});
  }
  return model;
}

TEST(Invasion, AnEpidemicWithALatentClassEnds) {
  Model model = classes_at({0.97, 0.01, 0.02, 0});
  model.transitions = {{"infection", 0, 1}, {"onset", 1, 2, 2}, {"removal", 2, 3, 0.5}};
  model.interactions = {{0, 2, Affects::transition, 0, 3}};
  EXPECT_NEAR(reported<double>(model, "infection", "R0"), 6, 1e-9);
  // (r + 2) (r + 0.5) = 2 * 3
  EXPECT_NEAR(reported<double>(model, "infection", "growth_rate"), (std::sqrt(26.25) - 2.5) / 2,
              1e-9);
  EXPECT_EQ(reported<std::string>(model, "well_mixed", "outcome"), "the infection dies out");
  model.transitions.push_back({"waning", 3, 0, 0.3});
  EXPECT_NEAR(reported<double>(model, "infection", "R0"), 6, 1e-9);
  EXPECT_EQ(reported<std::string>(model, "well_mixed", "outcome"), "the infection is endemic");
}

TEST(Invasion, AVectorTakesTwoGenerations) {
  Model model = classes_at({0.9, 0.1, 5, 0});
  model.transitions = {{"bite", 0, 1}, {"cure", 1, 0, 0.5}, {"feed", 2, 3}, {"clear", 3, 2, 2}};
  model.interactions = {{0, 3, Affects::transition, 0, 0.4}, {2, 1, Affects::transition, 2, 0.3}};
  EXPECT_NEAR(reported<double>(model, "infection", "R0"), std::sqrt(0.4 / 2 * 0.3 * 5 / 0.5), 1e-9);
}

TEST(Invasion, CompetitorsAndLifeStages) {
  Model model = classes_at({1, 1});
  for (Species& species : model.species) species.birth = 1;
  model.interactions = {{0, 0, Affects::death, -1, 0.1},
                        {0, 1, Affects::death, -1, 0.05},
                        {1, 1, Affects::death, -1, 0.2},
                        {1, 0, Affects::death, -1, 0.3}};
  const auto rates = reported<Densities>(model, "invasion", "growth_rate");
  EXPECT_NEAR(rates[0], 1 - 0.05 * 5, 1e-9);
  EXPECT_NEAR(rates[1], 1 - 0.3 * 10, 1e-9);

  model.species[0].birth = model.species[1].offspring = 0;
  model.transitions = {{"growth", 0, 1, 2}};
  // r (r + 2) = 1 * 2
  EXPECT_NEAR(reported<Densities>(model, "invasion", "growth_rate")[0], std::sqrt(3) - 1, 1e-9);
  EXPECT_EQ(reported<std::string>(model, "well_mixed", "outcome"), "persistence");
}

}  // namespace
}  // namespace sward
