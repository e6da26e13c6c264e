#include "moments/equations/initial_moments.hpp"

#include <numbers>

#include "model/lattice.hpp"
#include "moments/spaces/grid_space.hpp"

namespace sward {
namespace {

std::vector<Point> fixed_points(const Domain& domain, const InitialPattern& pattern) {
  std::vector<Point> points;
  for_each_fixed_point(domain, pattern, [&](const Point& point) { points.push_back(point); });
  return points;
}

// A delta of mass 1 / volume at the lag of every ordered pair of distinct points.
Field fixed_pair_density(const Model& model, int i, int j, const GridSpace& space) {
  const InitialPattern& pattern = model.species[i].initial;
  const auto firsts = fixed_points(model.domain, pattern);
  const auto seconds = fixed_points(model.domain, model.species[j].initial);
  // Every site of a lattice sees the same others.
  const bool alike = i == j && pattern.kind == InitialPattern::Kind::lattice;
  const double copies = alike ? double(firsts.size()) : (i == j ? 2 : 1);
  const double mass = copies / model.domain.volume();
  return space.deposit([&](const auto& add) {
    for (std::size_t a = 0; a < (alike ? 1 : firsts.size()); ++a) {
      for (std::size_t b = i == j ? a + 1 : 0; b < seconds.size(); ++b) {
        const Point& from = firsts[a];
        add({seconds[b][0] - from[0], seconds[b][1] - from[1], seconds[b][2] - from[2]}, mass);
      }
    }
  });
}

Field initial_covariance(const Model& model, int i, int j, View densities, Space& space) {
  const InitialPattern& pattern = model.species[i].initial;
  Field c(space.node_count());
  if (is_fixed(pattern) && is_fixed(model.species[j].initial)) {
    c = fixed_pair_density(model, i, j, dynamic_cast<const GridSpace&>(space));
    for (double& value : c) value -= densities[i] * densities[j];
  } else if (i == j && pattern.kind == InitialPattern::Kind::count && !space.shape().radial) {
    c.assign(c.size(), -densities[i] / model.domain.volume());  // C = n (n - 1) / V^2
  } else if (i == j && pattern.kind == InitialPattern::Kind::clusters) {
    // Each has cluster_size siblings on average, two Gaussian steps away.
    const KernelSpec siblings{KernelShape::gaussian, std::numbers::sqrt2 * pattern.cluster_sigma};
    c = space.displacement(Kernel(siblings, model.domain, KernelUse::displacement)).nodes;
    for (double& value : c) value *= densities[i] * pattern.cluster_size;
  }
  return c;
}

}  // namespace

bool is_fixed(const InitialPattern& pattern) {
  return pattern.kind == InitialPattern::Kind::lattice ||
         pattern.kind == InitialPattern::Kind::points;
}

int origin_of(const Model& model, int species) {
  const InitialPattern& pattern = model.species[species].initial;
  return pattern.kind == InitialPattern::Kind::share ? pattern.share_of : species;
}

std::uint64_t fixed_count(const Domain& domain, const InitialPattern& pattern) {
  if (pattern.kind != InitialPattern::Kind::lattice) return pattern.points.size();
  return Lattice(domain, pattern.spacing).size();
}

void for_each_fixed_point(const Domain& domain, const InitialPattern& pattern,
                          const std::function<void(const Point&)>& visit) {
  for (const Point& point : pattern.points) visit(point);
  if (pattern.kind != InitialPattern::Kind::lattice) return;
  const Lattice lattice(domain, pattern.spacing);
  for (std::uint64_t site = 0; site < lattice.size(); ++site) {
    Point point = lattice.fraction(site);
    for (int axis = 0; axis < domain.dimension; ++axis) point[axis] *= domain.size[axis];
    visit(point);
  }
}

Field initial_state(const Model& model, const MomentEquations& equations) {
  const Field densities = initial_densities(model);
  Field state = equations.uncorrelated_state(densities);
  if (equations.space().shape().dimension == 0) return state;
  // Shares are random labels, so each takes its part of the whole pattern's covariance.
  Field wholes(densities.size());
  std::vector<bool> is_shared(densities.size());
  for (int i = 0; i < equations.species_count(); ++i) {
    wholes[origin_of(model, i)] += densities[i];
    if (origin_of(model, i) != i) is_shared[origin_of(model, i)] = true;
  }
  std::map<std::pair<int, int>, Field> patterns;  // those that several pairs need
  for (const auto& [i, j] : equations.pairs().list()) {
    if (j >= equations.species_count() || densities[i] == 0 || densities[j] == 0) continue;
    const int a = origin_of(model, i), b = origin_of(model, j);
    const auto [known, is_new] = patterns.try_emplace({a, b});
    if (is_new) known->second = initial_covariance(model, a, b, wholes, equations.space());
    Field c = known->second;
    if (!is_shared[a] && !is_shared[b]) patterns.erase(known);
    for (double& value : c) value *= densities[i] / wholes[a] * (densities[j] / wholes[b]);
    equations.layout().set_nodes(state, equations.pairs().index(i, j), c);
  }
  return state;
}

}  // namespace sward
