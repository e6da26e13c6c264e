#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "simulation/comparison.hpp"
#include "simulation/engine_support.hpp"
#include "simulation/written_models.hpp"

namespace sward::test {

// The model on both engines, which must take it.
inline std::vector<Model> on_both_engines(const std::string& text,
                                          const std::vector<std::string>& overrides = {}) {
  auto models = on_each_engine(WrittenModel{"exact", text + "\nsimulation:\n"}.model(overrides));
  EXPECT_EQ(models.size(), kEngines.size()) << text;
  return models;
}

inline testing::Matcher<double> is_binomial(double trials, double chance) {
  return testing::DoubleNear(trials * chance,
                             kFarOut * std::sqrt(trials * chance * (1 - chance)) + 1e-6);
}

// Within kFarOut standard errors, which must be under `resolution`.
template <class Statistic>
void expect_mean(const Ensemble& records, Statistic of, double expected, double resolution) {
  const auto count = double(records.size());
  double mean = 0, squares = 0;
  for (const RealizationRecord& one : records) mean += of(one) / count;
  for (const RealizationRecord& one : records) squares += std::pow(of(one) - mean, 2);
  const double margin = kFarOut * std::sqrt(squares / (count - 1) / count);
  EXPECT_NEAR(mean, expected, margin);
  EXPECT_LT(margin, resolution);
}

}  // namespace sward::test
