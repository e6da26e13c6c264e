#include <algorithm>
#include <cmath>

#include "closures/ranking.hpp"

namespace sward {
namespace {

using WeightScorer = std::function<ClosureScore(const ClosureWeights&)>;

// Moves weight from the largest of the three to the two others.
ClosureWeights shifted_weights(ClosureWeights weights, double first, double second) {
  const auto largest = std::ranges::max_element(weights) - weights.begin();
  weights[largest] -= first + second;
  weights[(largest + 1) % 3] += first;
  weights[(largest + 2) % 3] += second;
  return weights;
}

// The closure divides by p + s.
bool in_weight_triangle(const ClosureWeights& weights) {
  return *std::ranges::min_element(weights) > -1e-12 && weights[0] + weights[2] > 1e-2;
}

// The error has a crease wherever a closure's density crosses the simulated one, but the densities
// are smooth. So they are taken as linear in the weights within `reach`, and searched finely.
ClosureWeights best_of_linear_model(const std::vector<SimulatedCase>& cases,
                                    const ClosureWeights& weights, const ClosureScore& here,
                                    double reach, const WeightScorer& score) {
  constexpr int kSteps = 25;
  const ClosureScore first = score(shifted_weights(weights, reach, 0));
  const ClosureScore second = score(shifted_weights(weights, 0, reach));
  ClosureWeights best = weights;
  double least = here.error;
  for (int i = -kSteps; i <= kSteps; ++i) {
    for (int j = -kSteps; j <= kSteps; ++j) {
      const ClosureWeights trial = shifted_weights(weights, reach * i / kSteps, reach * j / kSteps);
      if (!in_weight_triangle(trial)) continue;
      auto density = here.density;
      for (std::size_t c = 0; c < density.size(); ++c) {
        for (std::size_t s = 0; s < density[c].size(); ++s) {
          const double n = here.density[c][s];
          density[c][s] +=
              (i * (first.density[c][s] - n) + j * (second.density[c][s] - n)) / kSteps;
        }
      }
      const double error = score_densities(cases, std::move(density)).error;
      if (error >= least) continue;
      least = error;
      best = trial;
    }
  }
  return best;
}

ClosureWeights descend_weights(const std::vector<SimulatedCase>& cases, ClosureWeights weights,
                               double reach, const WeightScorer& score) {
  ClosureScore here = score(weights);
  for (int round = 0; round < 30 && reach > 2e-3; ++round) {
    const ClosureWeights trial = best_of_linear_model(cases, weights, here, reach, score);
    const ClosureScore there = trial == weights ? here : score(trial);
    if (there.error > here.error - 1e-5) reach /= 3;
    if (there.error >= here.error) continue;
    weights = trial;
    here = there;
  }
  return weights;
}

}  // namespace

WeightSurvey survey_weights(const std::vector<SimulatedCase>& cases, int divisions,
                            const WeightScorer& score) {
  WeightSurvey survey;
  for (int p = 0; p <= divisions; ++p) {
    for (int q = 0; p + q <= divisions; ++q) {
      const ClosureWeights weights{double(p) / divisions, double(q) / divisions,
                                   double(divisions - p - q) / divisions};
      if (!in_weight_triangle(weights)) continue;
      const ClosureScore found = score(weights);
      survey.map.push_back({weights, found.error, found.breakdowns});
    }
  }
  const auto start = std::ranges::min_element(survey.map, {}, &WeightSurvey::Node::error);
  survey.best = descend_weights(cases, start->weights, std::min(0.1, 0.5 / divisions), score);
  for (double& weight : survey.best) weight = std::abs(std::round(weight * 1000)) / 1000;
  return survey;
}

}  // namespace sward
