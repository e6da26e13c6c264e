#include "moments/field/field_start.hpp"

#include <cmath>

#include "model/errors.hpp"
#include "moments/equations/initial_moments.hpp"
#include "moments/field/field_formula.hpp"
#include "moments/spaces/quadrature.hpp"
#include "parallel/failure.hpp"

namespace sward {
namespace {

// Each cell's share of the region whose nearest image is within the radius.
Field confined_shares(const InitialPattern::Ball& ball, const FieldGrid& grid) {
  const Domain& domain = grid.domain();
  Field shares = grid.inside();
  for (const std::size_t cell : grid.cells()) {
    Point offset = grid.place(cell);
    for (int axis = 0; axis < domain.dimension; ++axis) {
      offset[axis] -= ball.center[axis];
      if (domain.wraps(axis)) offset[axis] = std::remainder(offset[axis], domain.size[axis]);
    }
    shares[cell] = share_inside_ball(domain.dimension, offset, grid.space().step(), ball.radius);
  }
  return shares;
}

Field field_of_pattern(const Model& model, const InitialPattern& pattern, FieldGrid& grid) {
  if (is_fixed(pattern)) {
    return grid.deposit([&](const auto& add) {
      for_each_fixed_point(model.domain, pattern, [&](const Point& point) { add(point, 1); });
    });
  }
  Field density = pattern.within ? confined_shares(*pattern.within, grid) : grid.inside();
  if (pattern.density_formula) {
    FieldFormula formula(*pattern.density_formula, {0, HUGE_VAL}, model, grid);
    std::ranges::transform(density, formula.at(model.time.start), density.begin(),
                           std::multiplies());
    fail_together(grid.group(), [&] {
      if (const auto fault = formula.take_fault(); !fault.empty()) throw RunError(fault);
    });
    return density;
  }
  const double volume = (pattern.within ? grid.mean(density) : 1) * model.domain.volume();
  const bool counted = pattern.kind == InitialPattern::Kind::count;
  for (double& value : density) value *= counted ? double(pattern.count) / volume : pattern.density;
  return density;
}

}  // namespace

Field initial_field(const Model& model, int species, FieldGrid& grid) {
  const InitialPattern& own = model.species[species].initial;
  const bool is_share = own.kind == InitialPattern::Kind::share;
  double share = is_share ? own.share : 1;
  for (const Species& other : model.species) {
    if (other.initial.share_of == species) share = std::max(0.0, share - other.initial.share);
  }
  Field density =
      field_of_pattern(model, is_share ? model.species[own.share_of].initial : own, grid);
  for (double& value : density) value *= share;
  return density;
}

}  // namespace sward
