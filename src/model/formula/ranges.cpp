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

}  // namespace

Interval range_of(const Model& model, Variable variable) {
  using enum Variable::Kind;
  switch (variable.kind) {
    case time:
      return {0, model.time.end};
    case place:
      return {0, model.domain.size[variable.index]};
    case map:
      return kWholeLine;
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
