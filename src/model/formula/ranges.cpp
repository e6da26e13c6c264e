#include "model/formula/ranges.hpp"

#include <cmath>

namespace sward {
namespace {

Interval range_of_sum(const Model& model, int sum) {
  Interval range{0, 0};
  for (const Interaction& interaction : model.interactions) {
    if (interaction.sum != sum) continue;
    if (interaction.strength < 0) range.low = kWholeLine.low;
    if (interaction.strength > 0) range.high = kWholeLine.high;
  }
  return range;
}

// For a random map, the k-th of a sequence of normal numbers, by Box and Muller.
double sample_of(const MapSpec& map, const Point& place, const Domain& domain, int k) {
  if (!map.random) return map.grid.at(place, domain);
  const long double u = std::fmod(k * 3.3166247903554, 1.0), turns = k * 3.605551275463989;
  return static_cast<double>(std::sqrt(-2 * std::log(u)) * std::cos(6.283185307179586L * turns));
}

}  // namespace

Interval range_of(const Model& model, Variable variable) {
  using enum Variable::Kind;
  switch (variable.kind) {
    case time:
      return {0, model.time.end};
    case place:
      return {0, model.domain.size[variable.index]};
    case map: {
      const MapRange range = model.maps.at(variable.index).range();
      return {range.least, range.greatest};
    }
    case trait:
    case target_trait:
    case source_trait:
      return model.traits[variable.index].range.value_or(kWholeLine);
    case sum:
      return range_of_sum(model, variable.index);
    case distance:
      return {0, kWholeLine.high};
    case uniform:
      return {0, 1};
    case normal:
      break;
  }
  return kWholeLine;
}

double rough_mean(const Model& model, const Formula& formula, Interval times) {
  // Multiples of these roots of primes fill the unit cube evenly.
  constexpr std::array kSteps{1.4142135623730951, 1.7320508075688772, 2.23606797749979,
                              2.6457513110645907};
  constexpr int kPoints = 4096;
  double sum = 0;
  std::vector<double> values;
  for (int k = 1; k <= kPoints; ++k) {
    const auto share = [&](int axis) { return std::fmod(k * kSteps[axis], 1.0); };
    Point place{};
    for (int axis = 0; axis < model.domain.dimension; ++axis)
      place[axis] = share(axis) * model.domain.size[axis];
    values.clear();
    for (const Variable& input : formula.inputs()) {
      if (input.kind == Variable::Kind::map) {
        values.push_back(
            sample_of(model.maps[input.index], place, model.domain, k * (input.index + 1)));
        continue;
      }
      values.push_back(input.kind == Variable::Kind::time
                           ? std::lerp(times.low, times.high, share(3))
                           : place[input.index]);
    }
    const double value = formula.unchecked(values);
    if (value > 0 && std::isfinite(value)) sum += value;
  }
  return sum / kPoints;
}

}  // namespace sward
