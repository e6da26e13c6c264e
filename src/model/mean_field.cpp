#include "model/mean_field.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>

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

}  // namespace sward
