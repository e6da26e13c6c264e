#pragma once

#include <array>
#include <functional>
#include <vector>

#include "model/model.hpp"
#include "parallel/communicator.hpp"

// Closures against simulation. Both sides are averaged over the samples from `time.average_from`
// on, or taken at the end. Functions that take a communicator are collective and share out cases.
namespace sward {

struct SimulatedCase {
  std::size_t index = 0;                     // in the sweep
  Model model;                               // with a `moments` section
  std::vector<double> density, density_sem;  // [species], not all 0
  // The triplet term over the pair density: the kernel sum that a target feels from all but a
  // partner at this distance. [interaction][partner][r]; empty unless triplets were measured.
  std::vector<double> pair_crowding{}, pair_crowding_sem{};
  std::vector<double> course{};  // [time][species]
};

// The indices of the times that are averaged.
std::vector<std::size_t> averaged_samples(const Model& model, const std::vector<double>& times);

// The sums over those pair times, from which pair_crowding is the ratio.
struct PairCrowdingParts {
  std::vector<double> triplets, pairs;  // both [interaction][partner][r]
};
PairCrowdingParts pair_crowding_parts(const Model& model, const std::vector<double>& triplet_term,
                                      const std::vector<double>& pair_density);

struct ClosureScore {
  Closure closure;
  std::vector<std::vector<double>> density{};        // [case][species]; NaN after a breakdown
  std::vector<std::vector<double>> pair_crowding{};  // [case], each as in SimulatedCase
  // sum |N - simulated N| / sum of simulated N, over species. A breakdown counts as 1.
  std::vector<double> case_error{};
  double error = 0;  // their mean
  int breakdowns = 0;
  double solver_error = 0;                    // the largest of the solver's own estimates
  std::vector<std::vector<double>> course{};  // [case][time][species]
  // By trajectory_gap: over all times, of the worst species.
  std::vector<double> case_trajectory_error{};
  double trajectory_error = 0;  // their mean
};

ClosureScore score_closure(const std::vector<SimulatedCase>& cases, const Closure& closure,
                           const Communicator& group);
// From the densities alone.
ClosureScore score_densities(const std::vector<SimulatedCase>& cases,
                             std::vector<std::vector<double>> density);

// The error that the simulation's noise alone would give an exact closure, on average.
double noise_error(const std::vector<SimulatedCase>& cases);

using ClosureWeights = std::array<double, 3>;

struct WeightSurvey {
  struct Node {
    ClosureWeights weights;  // they add up to 1
    double error = 0;
    int breakdowns = 0;
  };
  std::vector<Node> map;
  ClosureWeights best{};  // to three decimals
};

// Over the triangle of weights, in `divisions` steps along each side, and then down from the best
// node. `score` need not fill in more than score_densities does.
WeightSurvey survey_weights(const std::vector<SimulatedCase>& cases, int divisions,
                            const std::function<ClosureScore(const ClosureWeights&)>& score);
// The same cases with the solver held to three digits and to densities, for many solves.
std::vector<SimulatedCase> for_searching(std::vector<SimulatedCase> cases);
// survey_weights for power 2.
WeightSurvey survey_power_2(const std::vector<SimulatedCase>& cases, int divisions,
                            const Communicator& group);

}  // namespace sward
