#include "run/patterns/checked_fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/model_file/model_file.hpp"
#include "io/model_file/tree.hpp"
#include "io/text/number_text.hpp"
#include "simulation/realization.hpp"

namespace sward {
namespace {

constexpr double kChiSquare95 = 3.841458820694124;  // one degree of freedom

std::string with_digits(double value, int digits) {
  return model_file::yaml_number(*parse_number(fmt::format("{:.{}g}", value, digits)));
}

std::string side_list(const Domain& domain) {
  std::string text;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    text += (axis > 0 ? ", " : "") + model_file::yaml_number(domain.size[axis]);
  }
  return "[" + text + "]";
}

std::string fitted_model(const MappedPattern& pattern, const SpectrumFit& fit) {
  const auto& values = fit.estimate();
  const auto& domain = pattern.domain;
  // Five relaxation times leave under 1% of the start, unless that takes over 500 generations.
  const double end = std::min(5 * fit.relaxation_time(), 500 / values[kBirthOverDeath]);
  const double side =
      *std::min_element(domain.size.begin(), domain.size.begin() + domain.dimension);
  const double r_max = std::min(5 * std::max(values[0], values[1]), side / 2);
  const auto quoted_name = nlohmann::json(pattern.species[0]).dump();  // JSON is YAML too
  return fmt::format(
      "# Written by `sward fit`. A pattern does not show the time scale: the unit of time here is\n"
      "# the mean life without competition. For another, multiply birth, death and strength "
      "alike.\n"
      "title: Fitted to a mapped pattern\n"
      "domain: {{size: {1}}}\n"
      "species:\n"
      "  {0}:\n"
      "    birth: {2}\n"
      "    death: 1\n"
      "    dispersal: {{shape: bessel, lambda: {3}}}\n"
      "    initial: {{density: {4}}}\n"
      "interactions:\n"
      "  - target: {0}\n"
      "    source: {0}\n"
      "    strength: {5}\n"
      "    kernel: {{shape: bessel, lambda: {6}}}\n"
      "time: {{end: {7}}}\n"
      "simulation: {{realizations: 10}}\n"
      "output:\n"
      "  pairs: {{r_max: {8}, bins: 20}}\n"
      "  snapshots: {{realizations: 1}}\n",
      quoted_name, side_list(domain), with_digits(values[kBirthOverDeath], 6),
      with_digits(1 / values[kDispersalScale], 6), with_digits(fit.density(), 6),
      with_digits(values[kStrengthOverDeath], 6), with_digits(1 / values[kCompetitionScale], 6),
      with_digits(end, 2), with_digits(r_max, 2));
}

// A plot with edges is cut from a larger torus, so that its opposite edges are unrelated.
Model model_to_simulate(const MappedPattern& pattern, const PatternFit& fit, std::uint64_t seed) {
  auto model = parse_study(fit.model, "the fitted model").cases.at(0);
  const double margin =
      6 * std::max(fit.estimate[kDispersalScale], fit.estimate[kCompetitionScale]);
  for (int axis = 0; axis < model.domain.dimension; ++axis) {
    if (pattern.domain.wraps(axis)) continue;
    model.domain.size[axis] += std::min(margin, model.domain.size[axis]);
  }
  model.time.every = model.time.end;
  model.simulation = {fit.simulations * pattern.plots.size(), seed};
  model.output.pairs.reset();
  model.output.snapshots->realizations = model.simulation->realizations;
  return model;
}

// Empty if the population explodes.
PointPattern simulate_plot(Simulator& simulator, std::uint64_t realization, const Domain& torus,
                           const Domain& plot) {
  PointPattern points;
  const MapWindow window{plot.dimension, {}, plot.size};
  const SnapshotSink keep = [&](std::size_t, const IndividualSource& source) {
    source.read_all([&](const Individuals& some) {
      for (std::size_t i = 0; i < some.size(); ++i) {
        Point at{};
        std::ranges::transform(some[i].position, torus.size, at.begin(), coordinate);
        add_if_inside(window, at, 0, points);
      }
    });
  };
  try {
    simulator.start(realization);
    while (!simulator.finished()) simulator.advance(keep);
  } catch (const PopulationExplosion&) {
    return {};
  }
  return points;
}

// [simulation]. One that fails counts against every value of every parameter.
struct Refits {
  std::vector<double> density, deviance;
  std::array<std::vector<double>, kFitParameters.size()> profile_at_truth;
};

Refits refit_simulations(const MappedPattern& pattern, const PatternFit& fit, std::uint64_t seed,
                         const Communicator& group) {
  const std::vector<double> zeros(fit.simulations);
  Refits refits{zeros, zeros, {zeros, zeros, zeros, zeros}};
  const auto model = model_to_simulate(pattern, fit, seed);
  const std::uint64_t memory = (std::uint64_t{1} << 30) + 10'000 * fit.count;
  Simulator simulator(model, 0, Communicator::self(), memory);
  for (std::uint64_t k = group.rank(); k < fit.simulations; k += group.size()) {
    MappedPattern simulated{pattern.domain};
    const auto plots = pattern.plots.size();
    for (auto realization = k * plots; realization < (k + 1) * plots; ++realization) {
      simulated.plots.push_back(
          simulate_plot(simulator, realization, model.domain, pattern.domain));
    }
    refits.density[k] = static_cast<double>(simulated.count()) / plots / pattern.domain.volume();
    std::optional<SpectrumFit> refit;
    if (simulated.count() >= kFewestFitPoints / 5) {
      refit.emplace(measure_spectrum(pattern.domain, simulated.plots));
    }
    refits.deviance[k] = refit ? refit->deviance() : INFINITY;
    for (const auto parameter : kFitParameters) {
      refits.profile_at_truth[parameter][k] =
          refit ? refit->profile(parameter, fit.estimate[parameter]) : INFINITY;
    }
  }
  group.sleepy_barrier();
  group.sum_each<double>(refits.density);
  group.sum_each<double>(refits.deviance);
  for (auto& profiles : refits.profile_at_truth) group.sum_each<double>(profiles);
  return refits;
}

// One more draw lies below the k-th of n with probability k / (n + 1).
double simulated_threshold(std::vector<double> profiles) {
  if (profiles.empty()) return kChiSquare95;
  std::sort(profiles.begin(), profiles.end());
  const std::size_t k = (95 * (profiles.size() + 1) + 99) / 100;
  return std::max(kChiSquare95, profiles.at(k - 1));
}

}  // namespace

PatternFit fit_pattern(const MappedPattern& pattern, std::uint64_t simulations, std::uint64_t seed,
                       const Communicator& group) {
  const SpectrumFit best(measure_spectrum(pattern.domain, pattern.plots));
  PatternFit fit{pattern.origin, pattern.species.at(0), pattern.count(), best.density(),
                 best.estimate()};
  fit.gain_over_randomness = best.deviance_of_randomness() - best.deviance();
  fit.simulations = simulations;
  fit.at_closures_limit = best.is_at_closures_limit();
  fit.model = fitted_model(pattern, best);

  const auto refits = refit_simulations(pattern, fit, seed, group);
  for (const auto parameter : kFitParameters) {
    const double threshold = simulated_threshold(refits.profile_at_truth[parameter]);
    if (std::isfinite(threshold) && !fit.at_closures_limit)
      fit.intervals[parameter] = best.interval(parameter, threshold);
  }
  if (simulations == 0) return fit;
  double densities = 0, as_bad = 1;
  for (std::uint64_t k = 0; k < simulations; ++k) {
    densities += refits.density[k];
    if (std::isinf(refits.deviance[k])) {
      ++fit.failed;
    } else if (refits.deviance[k] >= best.deviance()) {
      ++as_bad;
    }
  }
  fit.simulated_density = densities / simulations;
  fit.goodness_of_fit = as_bad / (simulations - fit.failed + 1);
  return fit;
}

}  // namespace sward
