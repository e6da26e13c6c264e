#include "simulation/comparison.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "simulation/realization.hpp"

namespace sward::test {
namespace {

// Compares one number's mean, its variance and how often it is undefined.
void judge_number(Comparison& verdict, const std::string& name,
                  std::array<std::vector<double>, 2> values) {
  double sum = 0, count = 0, largest = 0;
  auto undefined = values;
  for (int side : {0, 1}) {
    for (const double value : values[side]) largest = std::max(largest, std::abs(value));
    for (std::size_t n = 0; n < values[side].size(); ++n) {
      double& value = values[side][n];
      if (std::abs(value) < 1e-6 * largest) value = 0;
      undefined[side][n] = std::isnan(value) ? 1 : 0;
      sum += std::isnan(value) ? 0 : value;
      count += 1 - undefined[side][n];
    }
  }
  verdict.judge(name, values[0], values[1]);
  if (count < 2.0 * double(values[0].size()))
    verdict.judge("NaN in " + name, undefined[0], undefined[1]);
  for (auto& side : values) {
    for (double& value : side)
      value = std::max(std::pow(value - sum / count, 2), 1e-6 * largest * largest);
  }
  verdict.judge("variance of " + name, values[0], values[1]);
}

}  // namespace

double z_of_difference(const std::vector<double>& a, const std::vector<double>& b) {
  double sum = 0, squares = 0;
  for (std::size_t n = 0; n < a.size(); ++n) {
    // Rounding is no difference, even if it has one sign. This also skips NaN.
    if (!(std::abs(a[n] - b[n]) > 1e-4 * std::max(std::abs(a[n]), std::abs(b[n])))) continue;
    sum += a[n] - b[n];
    squares += (a[n] - b[n]) * (a[n] - b[n]);
  }
  return squares == 0 ? 0 : sum / std::sqrt(squares);
}

void Comparison::judge(const std::string& name, const std::vector<double>& a,
                       const std::vector<double>& b) {
  ++statistics;
  const double own = z_of_difference(a, b);
  if (std::abs(own) <= std::abs(z)) return;
  z = own;
  statistic = name;
}

Comparison compare_ensembles(const Ensemble& first, const Ensemble& second) {
  Comparison verdict;
  for (const Measurement& one : kMeasurements) {
    EXPECT_EQ((first[0].*one.table).size(), (second[0].*one.table).size()) << one.name;
    for (std::size_t index = 0; index < (second[0].*one.table).size(); ++index) {
      std::array<std::vector<double>, 2> values;
      for (const auto& record : first) values[0].push_back((record.*one.table).at(index));
      for (const auto& record : second) values[1].push_back((record.*one.table).at(index));
      judge_number(verdict, fmt::format("{}[{}]", one.name, index), std::move(values));
    }
  }
  return verdict;
}

Ensemble engine_ensemble(const Model& model, std::size_t realizations) {
  Simulator simulator(model, 0, Communicator::self(), std::uint64_t{1} << 30);
  Ensemble records;
  for (std::size_t realization = 0; realization < realizations; ++realization) {
    simulator.start(realization);
    while (!simulator.finished()) simulator.advance();
    records.push_back(simulator.record());
  }
  return records;
}

}  // namespace sward::test
