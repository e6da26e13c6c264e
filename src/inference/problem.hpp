#pragma once

#include <span>
#include <string>
#include <vector>

#include "inference/survey.hpp"

namespace sward::inference {

// Uniform over a range, or over its logarithm. The search works with shares of that, from 0 to 1.
struct Prior {
  std::string name{};
  Interval range{};
  bool is_logarithmic = false;

  double value_at(double share) const;
};

std::vector<double> values_at(std::span<const Prior> priors, std::span<const double> shares);

// Beyond these a run is cut short.
struct Limits {
  double individuals = 0;
  double events = 0;  // for each individual, from one census to the next
};

// All of a fit but the model.
struct Problem {
  std::vector<Prior> priors{};
  Survey survey{};
  std::size_t simulations = 0;
  Limits limits{};
  std::uint64_t seed = 1;
};

// The most individuals in any census.
double largest_census(const Survey& survey);

}  // namespace sward::inference
