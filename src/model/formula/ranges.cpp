#include "model/formula/ranges.hpp"

#include <cmath>

namespace sward {
namespace {

Interval range_of_sum(const Model& model, int sum) {
  Interval range{0, 0};
  for (const Interaction& interaction : model.interactions) {
    if (interaction.sum != sum) continue;
    if (std::min(interaction.strength, interaction.opposite) < 0) range.low = kWholeLine.low;
    if (std::max(interaction.strength, interaction.opposite) > 0) range.high = kWholeLine.high;
  }
  return range;
}

// The k-th of a sequence of normal numbers, by Box and Muller.
double normal_sample(int k) {
  const long double u = std::fmod(k * 3.3166247903554, 1.0), turns = k * 3.605551275463989;
  return static_cast<double>(std::sqrt(-2 * std::log(u)) * std::cos(6.283185307179586L * turns));
}

}  // namespace

Interval range_of(const Model& model, Variable variable) {
  using enum Variable::Kind;
  switch (variable.kind) {
    case time:
    case due_time:
      return model.time.whole();
    case place:
      return {0, model.domain.size[variable.index]};
    case map: {
      const MapRange range = model.maps.at(variable.index).range();
      return {range.least, range.greatest};
    }
    case trait:
    case target_trait:
    case source_trait:
    case cause_trait:
      return model.traits[variable.index].range.value_or(kWholeLine);
    case sum:
      return range_of_sum(model, variable.index);
    case environment:
      return model.environment[variable.index].range.value_or(kWholeLine);
    case distance:
    case head_count:
      return {0, kWholeLine.high};
    case uniform:
      return {0, 1};
    case separation:
    case displacement:
    case aggregate:
    case normal:
      break;
  }
  return kWholeLine;
}

double rough_mean(const Model& model, const Formula& formula, Interval times,
                  std::span<const double> sums, int points) {
  // Multiples of these roots of primes fill the unit cube evenly.
  constexpr std::array kSteps{1.4142135623730951, 1.7320508075688772, 2.23606797749979,
                              2.6457513110645907, 3.872983346207417};
  double sum = 0;
  for (int k = 1; k <= points; ++k) {
    const auto share = [&](int axis) { return std::fmod(k * kSteps[axis], 1.0); };
    Point where{};
    for (int axis = 0; axis < model.domain.dimension; ++axis)
      where[axis] = share(axis) * model.domain.size[axis];
    const auto value_of = [&](const auto& self, const Formula& of) -> double {
      using enum Variable::Kind;
      std::array<double, Formula::kMostInputs> values{};
      double* value = values.data();
      for (const auto& [kind, index] : of.inputs()) {
        if (kind == map)
          *value = model.maps[index].random ? normal_sample(k * (index + 1))
                                            : model.maps[index].grid.at(where, model.domain);
        if (kind == time || kind == due_time) *value = std::lerp(times.low, times.high, share(3));
        if (kind == place) *value = where[index];
        if (kind == uniform) *value = std::fmod(share(4) * (1 + 30 * index), 1.0);
        if (kind == normal) *value = normal_sample(k * (index + 7));
        if (kind == environment) *value = model.environment[index].initial;
        if (kind == Variable::Kind::sum && !sums.empty()) *value = sums[index];
        if (kind == trait || kind == target_trait || kind == source_trait || kind == cause_trait)
          *value = model.traits[index].clipped(self(self, model.traits[index].initial));
        ++value;
      }
      return of.unchecked({values.data(), of.inputs().size()});
    };
    const double value = value_of(value_of, formula);
    if (value > 0 && std::isfinite(value)) sum += value;
  }
  return sum / points;
}

double mean_count(const Model& model, const Formula& formula) {
  const auto constant = formula.constant();
  return constant ? whole_count(*constant)
                  : rough_mean(model, formula, model.time.whole(), {}, 256);
}

}  // namespace sward
