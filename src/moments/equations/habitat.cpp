#include "moments/equations/habitat.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <set>

#include "model/formula/ranges.hpp"
#include "model/map/map_covariance.hpp"
#include "moments/spaces/grid_space.hpp"
#include "moments/spaces/kernel_traits.hpp"

namespace sward {
namespace {

// Unit vectors with no negative part, spread evenly.
std::vector<Point> even_directions(int dimension) {
  if (dimension == 1) return {{1, 0, 0}};
  constexpr int kDirections = 64;
  std::vector<Point> directions;
  for (int k = 0; k < kDirections; ++k) {
    const double share = (k + 0.5) / kDirections;
    const double height = dimension == 3 ? share : 0;
    const double angle =
        std::numbers::pi / 2 * (dimension == 3 ? std::fmod(k * std::numbers::phi, 1.0) : share);
    const double flat = std::sqrt(1 - height * height);
    directions.push_back({flat * std::cos(angle), flat * std::sin(angle), height});
  }
  return directions;
}

}  // namespace

void for_each_rate_formula(const Model& model,
                           const std::function<void(const Formula&, int)>& visit) {
  const auto take = [&](const std::optional<Formula>& formula, int species) {
    if (formula) visit(*formula, species);
  };
  for (int i = 0; i < std::ssize(model.species); ++i) {
    const Species& own = model.species[i];
    for (const auto* formula : {&own.birth_formula, &own.death_formula, &own.establishment_formula,
                                &own.immigration_formula}) {
      take(*formula, i);
    }
    if (own.jump) take(own.jump->rate_formula, i);
  }
  for (const Transition& change : model.transitions) take(change.rate_formula, change.from);
  for (const Interaction& term : model.interactions) take(term.strength_formula, term.target);
}

std::vector<int> maps_in_rates(const Model& model) {
  std::set<int> maps;
  for_each_rate_formula(model, [&](const Formula& formula, int) {
    for (const Variable& input : formula.inputs()) {
      if (input.kind == Variable::Kind::map) maps.insert(input.index);
    }
  });
  return {maps.begin(), maps.end()};
}

MapScales::MapScales(const MapSpec& map, const Domain& domain) : length(HUGE_VAL) {
  if (map.random) {
    const Kernel kernel(map.random->kernel, domain, KernelUse::displacement);
    const double cell = domain.size[0] / map.cells()[0];
    length = std::max(std::numbers::sqrt2 * kernel_scale(kernel, domain.dimension), cell / 2);
    return;
  }
  const View values = map.grid.values();
  const double mean = map.mean();
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  if (squares > 0) deviation = std::sqrt(squares / double(values.size()));
  // Neighbouring cells differ, in the mean square, by the variance times (cell / length)^2.
  std::size_t stride = 1;
  for (int axis = 0; axis < domain.dimension; stride *= map.cells()[axis++]) {
    double steps = 0;
    for (std::size_t k = 0; k < values.size(); ++k) {
      const double step = values[(k + stride) % values.size()] - values[k];
      steps += step * step;
    }
    if (steps == 0) continue;
    length = std::min(length, domain.size[axis] / map.cells()[axis] * std::sqrt(squares / steps));
  }
}

Dual habitat_covariance(const MapSpec& a, const MapSpec& b, const Domain& domain, Space& space) {
  if (space.shape().dimension == 0) return {};
  const MapCovariance covariance(a, b, domain);
  const int mirrors = 1 << domain.dimension;
  const double scale =
      1 / (MapScales(a, domain).deviation * MapScales(b, domain).deviation * mirrors);
  const auto mirrored = [&](const Point& lag) {
    double sum = 0;
    for (int flips = 0; flips < mirrors; ++flips) {
      Point image = lag;
      for (int axis = 0; axis < domain.dimension; ++axis) {
        if (2 * std::abs(lag[axis]) > domain.size[axis] * (1 + 1e-9)) return 0.0;
        if ((flips >> axis & 1) != 0) image[axis] = -image[axis];
      }
      sum += covariance.at(image);
    }
    return scale * sum;
  };
  if (const auto* grid = dynamic_cast<const GridSpace*>(&space))
    return space.from_nodes(grid->at_cells(mirrored));
  const auto directions = even_directions(domain.dimension);
  Field nodes = space.distances();
  for (double& value : nodes) {
    double sum = 0;
    for (const Point& unit : directions)
      sum += mirrored({value * unit[0], value * unit[1], value * unit[2]});
    value = sum / double(directions.size());
  }
  return space.from_nodes(std::move(nodes));
}

std::vector<std::string> habitat_warnings(const Model& model) {
  std::vector<std::string> lines;
  const auto usual_range = [&](Variable input) {
    const Interval all = range_of(model, input);
    if (input.kind != Variable::Kind::map) return all;
    const MapSpec& map = model.maps[input.index];
    const double spread = 2 * MapScales(map, model.domain).deviation;
    return Interval{std::max(all.low, map.mean() - spread),
                    std::min(all.high, map.mean() + spread)};
  };
  for_each_rate_formula(model, [&](const Formula& formula, int species) {
    if (!formula.uses(Variable::Kind::map)) return;
    const Interval reached = formula.extremes_with(usual_range).reached;
    const auto& chance = model.species[species].establishment_formula;
    const bool too_high = chance && &*chance == &formula && reached.high > 1 + 1e-9;
    if (reached.low >= -1e-9 * std::abs(reached.high) && !too_high) return;
    lines.push_back(
        fmt::format("{} goes {} within two standard deviations of a map; the simulation clips it "
                    "there, which the equations cannot follow",
                    formula.key(), too_high ? "above 1" : "below 0"));
  });
  return lines;
}

}  // namespace sward
