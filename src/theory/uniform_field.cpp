#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>

#include "model/lattice.hpp"
#include "model/rates.hpp"
#include "theory/mean_field_theory.hpp"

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

}  // namespace

UniformField::UniformField(const Model& model) : model_(model) {
  const auto rate = [&](Affects affects, int species, int transition, Response response,
                        double base) {
    return Rate{affects,  species, transition,
                response, base,    self_effect(model, species, affects, transition)};
  };
  const auto displacement = [&](const KernelSpec& spec) {
    return std::optional(Kernel(spec, model.domain, KernelUse::displacement));
  };
  for (int s = 0; s < std::ssize(model.species); ++s) {
    const Species& species = model.species[s];
    births_.push_back(rate(Affects::birth, s, -1, species.birth_response, species.birth));
    deaths_.push_back(rate(Affects::death, s, -1, species.death_response, species.death));
    establishments_.push_back(
        rate(Affects::establishment, s, -1, species.establishment_response, 1));
    dispersal_.push_back(species.dispersal ? displacement(*species.dispersal) : std::nullopt);
    jumps_.push_back(species.jump ? displacement(species.jump->kernel) : std::nullopt);
  }
  for (int t = 0; t < std::ssize(model.transitions); ++t) {
    const Transition& step = model.transitions[t];
    transitions_.push_back(rate(Affects::transition, step.from, t, Response::linear, step.rate));
  }
  for (const auto& term : model.interactions) {
    kernels_.emplace_back(term.kernel, model.domain, KernelUse::interaction);
  }
  find_scales();
}

void UniformField::find_scales() {
  double strength = 0;
  for (const auto& term : model_.interactions)
    strength = std::max(strength, std::abs(term.strength));
  for (const auto& step : model_.transitions) rate_scale_ = std::max(rate_scale_, step.rate);
  for (const auto& species : model_.species) {
    const double start = expected_initial_density(species.initial, model_.domain);
    rate_scale_ = std::max({rate_scale_, species.birth, species.death, strength * start});
    density_scale_ = std::max(density_scale_, start);
  }
  if (rate_scale_ == 0) rate_scale_ = 1;
  if (strength > 0) density_scale_ = std::max(density_scale_, rate_scale_ / strength);
  for (const auto& species : model_.species) {
    density_scale_ = std::max(density_scale_, species.immigration / rate_scale_);
    scales_.include(std::sqrt(species.diffusion / rate_scale_));
  }
  if (density_scale_ == 0) density_scale_ = 1 / model_.domain.volume();
  for (const Kernel& kernel : kernels_) scales_.include(kernel);
  for (const auto* list : {&dispersal_, &jumps_}) {
    for (const auto& kernel : *list) {
      if (kernel) scales_.include(*kernel);
    }
  }
}

double UniformField::stimulus(const Rate& rate, const Densities& n) const {
  double x = rate.self;
  for (const auto& term : model_.interactions) {
    if (acts_on(term, rate.species, rate.affects, rate.transition))
      x += term.strength * n[term.source];
  }
  return x;
}

double UniformField::value(const Rate& rate, const Densities& n) const {
  return respond(rate.response, rate.base, stimulus(rate, n));
}

Densities UniformField::change(const Densities& n) const {
  Densities result(n.size());
  for (std::size_t s = 0; s < n.size(); ++s) {
    const int young = model_.species[s].offspring;
    result[young] += n[s] * value(births_[s], n) * value(establishments_[young], n);
    result[s] += model_.species[s].immigration - n[s] * value(deaths_[s], n);
  }
  for (const Rate& rate : transitions_) {
    const double flow = n[rate.species] * value(rate, n);
    result[rate.species] -= flow;
    result[model_.transitions[rate.transition].to] += flow;
  }
  return result;
}

UniformField::Linearised UniformField::linearise(const Rate& rate, const Densities& n,
                                                 double q) const {
  const double x = stimulus(rate, n);
  Linearised result{respond(rate.response, rate.base, x), Densities(n.size())};
  double steepness = result.value;  // d respond / dx
  if (rate.response == Response::linear) steepness = rate.base + x >= 0 ? 1 : 0;
  if (rate.response == Response::hyperbolic) steepness /= 1 - x;
  for (std::size_t k = 0; k < kernels_.size(); ++k) {
    const Interaction& term = model_.interactions[k];
    if (!acts_on(term, rate.species, rate.affects, rate.transition)) continue;
    result.slope[term.source] += steepness * term.strength * kernels_[k].transform(q);
  }
  return result;
}

std::vector<double> UniformField::ripple_matrix(const Densities& n, double q) const {
  const std::size_t count = n.size();
  std::vector<double> matrix(count * count);
  // Adds factor * the change of n_from * rate to the row of `to`.
  const auto add_flow = [&](std::size_t to, std::size_t from, const Linearised& rate,
                            double factor) {
    matrix[to * count + from] += factor * rate.value;
    for (std::size_t k = 0; k < count; ++k)
      matrix[to * count + k] += factor * n[from] * rate.slope[k];
  };
  for (std::size_t s = 0; s < count; ++s) {
    const Species& species = model_.species[s];
    const std::size_t young = species.offspring;
    const Linearised birth = linearise(births_[s], n, q);
    const Linearised lives = linearise(establishments_[young], n, q);
    add_flow(young, s, birth, lives.value * (dispersal_[s] ? dispersal_[s]->transform(q) : 1));
    for (std::size_t k = 0; k < count; ++k)
      matrix[young * count + k] += n[s] * birth.value * lives.slope[k];
    add_flow(s, s, linearise(deaths_[s], n, q), -1);
    matrix[s * count + s] -= species.diffusion * q * q;
    if (jumps_[s]) matrix[s * count + s] -= species.jump->rate * (1 - jumps_[s]->transform(q));
  }
  for (const Rate& rate : transitions_) {
    const Linearised flow = linearise(rate, n, q);
    add_flow(rate.species, rate.species, flow, -1);
    add_flow(model_.transitions[rate.transition].to, rate.species, flow, 1);
  }
  return matrix;
}

double expected_initial_density(const InitialPattern& initial, const Domain& domain) {
  using Kind = InitialPattern::Kind;
  if (initial.kind == Kind::none) return 0;
  if (initial.kind == Kind::snapshot) return NAN;
  if (initial.kind == Kind::count) return double(initial.count) / domain.volume();
  if (initial.kind == Kind::points) return double(initial.points.size()) / domain.volume();
  if (initial.kind == Kind::lattice)
    return double(Lattice(domain, initial.spacing).size()) / domain.volume();
  if (!initial.within) return initial.density;
  return initial.density * ball_on_torus(domain, domain.dimension, initial.within->radius) /
         domain.volume();
}

}  // namespace sward
