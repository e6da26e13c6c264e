#include "closures/ranking.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "model/schedule.hpp"
#include "moments/moment_solver.hpp"
#include "moments/solve/second_opinion.hpp"

namespace sward {
namespace {

double total_of(const std::vector<double>& values) {
  return std::reduce(values.begin(), values.end());
}

// The course, the mean densities, then the pair crowding if it was simulated, then the solver's
// error.
std::vector<double> predict_case(const SimulatedCase& simulated, const Closure& closure) {
  const Model& model = simulated.model;
  const MomentRecord record = solve_moments(model, closure);
  const auto samples = averaged_samples(model, sample_times(model));
  std::vector<double> values(model.species.size());
  for (const std::size_t sample : samples) {
    for (std::size_t s = 0; s < values.size(); ++s) {
      values[s] += record.density[sample * values.size() + s] / double(samples.size());
    }
  }
  if (!simulated.pair_crowding.empty()) {
    const auto parts = pair_crowding_parts(model, record.triplet_term, record.pair_density);
    for (std::size_t k = 0; k < parts.pairs.size(); ++k)
      values.push_back(parts.triplets[k] / parts.pairs[k]);
  }
  values.insert(values.begin(), record.density.begin(), record.density.end());
  values.push_back(record.error_estimate);
  return values;
}

}  // namespace

std::vector<std::size_t> averaged_samples(const Model& model, const std::vector<double>& times) {
  const double from = model.time.average_from.value_or(model.time.end);
  std::vector<std::size_t> samples;
  for (std::size_t k = 0; k < times.size(); ++k) {
    if (same_until(model.time, times[k]) >= from) samples.push_back(k);
  }
  return samples;
}

PairCrowdingParts pair_crowding_parts(const Model& model, const std::vector<double>& triplet_term,
                                      const std::vector<double>& pair_density) {
  const std::size_t species = model.species.size();
  const std::size_t row = species * model.output.pairs->bins.count;  // [partner][r]
  const std::size_t size = model.interactions.size() * row;
  PairCrowdingParts parts{std::vector<double>(size), std::vector<double>(size)};
  for (const std::size_t sample : averaged_samples(model, pair_times(model))) {
    for (std::size_t k = 0; k < size; ++k) {
      parts.triplets[k] += triplet_term[sample * size + k];
      for (const int target : model.interactions[k / row].targets()) {
        parts.pairs[k] += pair_density[(sample * species + target) * row + k % row];
      }
    }
  }
  return parts;
}

ClosureScore score_densities(const std::vector<SimulatedCase>& cases,
                             std::vector<std::vector<double>> density) {
  ClosureScore score{{}, std::move(density)};
  for (std::size_t c = 0; c < cases.size(); ++c) {
    double gap = 0;
    for (std::size_t s = 0; s < cases[c].density.size(); ++s)
      gap += std::abs(score.density[c][s] - cases[c].density[s]);
    score.breakdowns += std::isfinite(gap) ? 0 : 1;
    score.case_error.push_back(std::isfinite(gap) ? gap / total_of(cases[c].density) : 1);
  }
  score.error = total_of(score.case_error) / double(cases.size());
  return score;
}

ClosureScore score_closure(const std::vector<SimulatedCase>& cases, const Closure& closure,
                           const Communicator& group) {
  std::vector<std::vector<double>> predictions(cases.size());
  for (std::size_t c = group.rank(); c < cases.size(); c += group.size())
    predictions[c] = predict_case(cases[c], closure);
  std::vector<std::vector<double>> course, density, pair_crowding;
  double solver_error = 0;
  for (std::size_t c = 0; c < cases.size(); ++c) {
    auto& values = predictions[c];
    group.broadcast(values, static_cast<int>(c % group.size()));
    const auto means =
        values.begin() + std::ssize(sample_times(cases[c].model)) * std::ssize(cases[c].density);
    const auto middle = means + std::ssize(cases[c].density);
    course.emplace_back(values.begin(), means);
    density.emplace_back(means, middle);
    pair_crowding.emplace_back(middle, values.end() - 1);
    solver_error = std::max(solver_error, values.back());
  }
  ClosureScore score = score_densities(cases, std::move(density));
  score.closure = closure;
  score.pair_crowding = std::move(pair_crowding);
  score.solver_error = solver_error;
  for (std::size_t c = 0; c < cases.size(); ++c) {
    score.case_trajectory_error.push_back(
        trajectory_gap(course[c], cases[c].course, cases[c].density.size()));
  }
  score.trajectory_error = total_of(score.case_trajectory_error) / double(cases.size());
  score.course = std::move(course);
  return score;
}

double noise_error(const std::vector<SimulatedCase>& cases) {
  double sum = 0;
  for (const auto& simulated : cases)
    sum += total_of(simulated.density_sem) / total_of(simulated.density);
  return std::sqrt(2 / std::numbers::pi) * sum / double(cases.size());
}

std::vector<SimulatedCase> for_searching(std::vector<SimulatedCase> cases) {
  for (auto& simulated : cases) {
    simulated.pair_crowding.clear();
    simulated.model.output = {};
    simulated.model.moments->tolerance = std::max(simulated.model.moments->tolerance, 1e-3);
  }
  return cases;
}

WeightSurvey survey_power_2(const std::vector<SimulatedCase>& cases, int divisions,
                            const Communicator& group) {
  const auto rough = for_searching(cases);
  return survey_weights(cases, divisions, [&](const ClosureWeights& weights) {
    return score_closure(rough, {.power = 2, .weights = weights}, group);
  });
}

}  // namespace sward
