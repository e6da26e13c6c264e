#include "model/mean_field.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <numeric>

#include "model/formula/ranges.hpp"
#include "model/lattice.hpp"

namespace sward {
namespace {

// The volume, along the first `axes` axes, of the points whose nearest image is within `radius`.
double ball_on_torus(const Domain& domain, int axes, double radius) {
  if (axes == 1) return std::min(2 * radius, domain.size[0]);
  if (2 * radius <= *std::min_element(domain.size.begin(), domain.size.begin() + axes)) {
    return ball_volume(axes, radius);
  }
  const auto slice = [&](double angle) {
    const double chord = radius * std::cos(angle);
    return 2 * chord * ball_on_torus(domain, axes - 1, chord);
  };
  const double widest = std::asin(std::min(1.0, domain.size[axes - 1] / (2 * radius)));
  return boost::math::quadrature::gauss_kronrod<double, 31>::integrate(slice, 0, widest, 12, 1e-8);
}

double expected_density(const InitialPattern& initial, const Domain& domain) {
  using Kind = InitialPattern::Kind;
  const double volume = domain.volume();
  if (initial.kind == Kind::snapshot) return NAN;
  if (initial.kind == Kind::count) return double(initial.count) / volume;
  if (initial.kind == Kind::points) return double(initial.points.size()) / volume;
  if (initial.kind == Kind::lattice)
    return double(Lattice(domain, initial.spacing).size()) / volume;
  if (!initial.within) return initial.density;
  return initial.density * ball_on_torus(domain, domain.dimension, initial.within->radius) / volume;
}

// Gives the rates that are formulas their means at these densities.
void set_mean_rates(const Model& model, const Densities& density, int points,
                    Processes& processes) {
  std::vector<double> sums(model.sums.size());
  const auto set = [&](Rate& rate, int species) {
    if (!rate.formula) return;
    std::ranges::fill(sums, 0);
    for (const Interaction& one : model.interactions) {
      if (one.affects != Affects::sum || !one.has_target(species)) continue;
      for (const int source : one.sources()) sums[one.sum] += one.strength * density[source];
    }
    rate.base = rough_mean(model, *rate.formula, {0, model.time.end}, sums, points);
  };
  for (Process& process : processes.list) {
    set(process.rate, process.from);
    if (process.establishment) set(*process.establishment, process.to);
  }
}

// A formula's bound would overstate how many arrive, and how strongly they act.
Model with_means(Model model) {
  for (Interaction& one : model.interactions) {
    // A negative strength keeps its bound.
    if (one.strength_formula && one.strength > 0) {
      const double mean = rough_mean(model, *one.strength_formula, {0, model.time.end}, {}, 256);
      if (mean > 0) one.strength = mean;
    }
  }
  for (Species& species : model.species) {
    InitialPattern& start = species.initial;
    if (start.density_formula && !start.within)
      start.density = rough_mean(model, *start.density_formula, {0, 0});
    if (species.immigration_formula)
      species.immigration = rough_mean(model, *species.immigration_formula, {0, model.time.end});
  }
  return model;
}

}  // namespace

Densities initial_densities(const Model& model) {
  Densities n;
  for (const Species& own : model.species) n.push_back(expected_density(own.initial, model.domain));
  const Densities whole = n;
  for (std::size_t i = 0; i < n.size(); ++i) {
    const InitialPattern& initial = model.species[i].initial;
    if (initial.kind != InitialPattern::Kind::share) continue;
    n[i] = initial.share * whole[initial.share_of];
    n[initial.share_of] = std::max(n[initial.share_of] - n[i], 0.0);
  }
  return n;
}

double mean_field_effect(const Rate& rate, const Densities& n) {
  double x = 0;
  for (const Influence& influence : rate.influences) x += influence.strength * n[influence.source];
  return x;
}

MeanFieldFlows::MeanFieldFlows(const Processes& processes, const Densities& n)
    : gain(processes.immigration), loss(n.size()) {
  const auto value = [&](const Rate& rate) { return rate.clipped_at(mean_field_effect(rate, n)); };
  for (const Process& process : processes.list) {
    const double rate = value(process.rate);
    if (!process.is_birth()) loss[process.from] += rate;
    if (process.to < 0) continue;
    gain[process.to] +=
        n[process.from] * rate * (process.establishment ? value(*process.establishment) : 1);
  }
}

MeanFieldCourse::MeanFieldCourse(const Model& model) {
  constexpr double kChangePerStep = 0.05, kMostIndividuals = 1e30;
  const Model typical = with_means(model);
  const double volume = model.domain.volume(), end = model.time.end;
  Densities n = initial_densities(typical);
  for (double& density : n) {
    if (std::isnan(density)) density = 0;
    initial_counts.push_back(density * volume);
  }
  const auto headcount = [&] { return volume * std::accumulate(n.begin(), n.end(), 0.0); };
  initial_individuals = peak_individuals = headcount();

  Processes processes(typical);
  set_mean_rates(typical, n, 256, processes);
  for (const Process& process : processes.list)
    typical_rate = std::max(typical_rate, process.rate.at(0));
  if (typical_rate == 0) typical_rate = processes.typical_rate;
  const double most_steps = 1e7 / (double(n.size()) * double(model.interactions.size()) +
                                   (model.sums.empty() ? 2e3 : 1e4));
  for (double time = 0; time < end;) {
    if (!model.sums.empty()) set_mean_rates(typical, n, 8, processes);
    const auto [gain, loss] = MeanFieldFlows(processes, n);
    double events = 0, fastest = 10 / end;
    for (std::size_t s = 0; s < n.size(); ++s) {
      events += volume * (gain[s] + (loss[s] + processes.movement[s].jump_rate) * n[s]);
      if (n[s] * volume > std::min(0.5, 1e-3 * peak_individuals))
        fastest = std::max({fastest, loss[s], gain[s] / n[s]});
    }
    const bool goes_on = std::isfinite(events) && peak_individuals < kMostIndividuals &&
                         double(steps.size()) < most_steps;
    const double step = std::min(kChangePerStep / fastest, end - time);
    for (std::size_t s = 0; goes_on && s < n.size(); ++s)
      n[s] = (n[s] + step * gain[s]) / (1 + step * loss[s]);
    time = goes_on && step < end - time ? time + step : end;
    steps.push_back({time, std::isfinite(events) ? events : 0, headcount()});
    peak_individuals = std::max(peak_individuals, headcount());
  }
}

}  // namespace sward
