#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "model/records.hpp"

// If both simulators follow one law, the difference d of a statistic between a realization of each
// is symmetric about 0. Then, whatever its distribution, z = sum d / sqrt(sum d^2) exceeds t in
// size with probability at most 2 exp(-t^2 / 2) (Hoeffding's inequality). The limit on z is set so
// that a comparison, over all its statistics together, raises a false alarm with probability below
// 1e-5.
namespace sward::test {

using Ensemble = std::vector<RealizationRecord>;

// For so many statistics together.
inline double limit_of_z(int statistics) {
  constexpr double kFalseAlarm = 1e-5;
  return std::sqrt(2 * std::log(2 * statistics / kFalseAlarm));
}

double z_of_difference(const std::vector<double>& a, const std::vector<double>& b);

struct Comparison {
  std::string statistic;  // the one that differs most
  double z = 0;
  int statistics = 0;

  double limit() const { return limit_of_z(statistics); }
  bool agrees() const { return std::abs(z) < limit(); }
  void judge(const std::string& name, const std::vector<double>& a, const std::vector<double>& b);
};

// By the mean and the variance of every number that a realization records.
Comparison compare_ensembles(const Ensemble& first, const Ensemble& second);

Ensemble engine_ensemble(const Model& model, std::size_t realizations);

}  // namespace sward::test
