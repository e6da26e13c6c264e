#include "simulation/rules/scope.hpp"

#include <fmt/format.h>

#include <bit>

#include "model/errors.hpp"
#include "model/formula/arithmetic.hpp"
#include "model/formula/ranges.hpp"

namespace sward::engine {
namespace {

double normal_from(RandomBits bits) {
  constexpr double kTurn = 6.283185307179586;
  return std::sqrt(-2 * formula::logarithm(to_uniform(bits.first))) *
         formula::sine(kTurn * to_uniform(bits.second), 0);
}

Interval map_range(const MapGrid& map, const Box& box, int dimension) {
  Position first{}, last{};
  for (int axis = 0; axis < dimension; ++axis)
    last[axis] = (first[axis] = box[axis].first) + box[axis].span;
  if (first == last) return {map.at(first), map.at(first)};
  const bool is_all = std::all_of(box.begin(), box.begin() + dimension, std::mem_fn(&Arc::whole));
  const MapRange range = is_all ? map.range() : map.range(first, last);
  return {range.least, range.greatest};
}

Interval place_range(const Torus& torus, int axis, const Arc& arc) {
  const std::uint64_t last = arc.first + arc.span;
  if (arc.whole() || last < arc.first) return {0, torus.side[axis]};
  const double low = torus.rulers[axis](arc.first);
  return {low, arc.span == 0 ? low : torus.rulers[axis](last)};
}

}  // namespace

Box box_around(const Torus& torus, const Position& centre, double margin) {
  Box box{};
  for (int axis = 0; axis < torus.dimension; ++axis) {
    if (margin >= 0.49 * torus.side[axis]) continue;
    const std::uint64_t steps = margin == 0 ? 0 : torus.step(axis, margin), x = centre[axis];
    const bool walled = torus.walled[axis] != 0;
    const std::uint64_t below = walled ? std::min(steps, x) : steps,
                        above = walled ? std::min(steps, ~x) : steps;
    box[axis] = {x - below, below + above};
  }
  return box;
}

Interval Scope::any_range(Variable variable) const {
  using enum Variable::Kind;
  const int k = variable.index;
  double point = 0;
  switch (variable.kind) {
    case time:
      return times;
    case place:
      return place_range(world.torus, k, box[k]);
    case map:
      return map_range(world.maps[k], box, world.torus.dimension);
    case trait:
    case target_trait:
      return own.range(world.model, k);
    case source_trait:
      return source.range(world.model, k);
    case sum:
      return sums != nullptr ? sums[k] : range_of(world.model, variable);
    case Variable::Kind::distance:
      return this->distance;
    case Variable::Kind::separation:
      if (!this->separation) return {-this->distance.high, this->distance.high};
      point = (*this->separation)[k];
      break;
    case environment:
      point = (*world.environment)[k];
      break;
    case displacement:
    case cause_trait:
    case due_time:
      return own.circumstance(world.model, variable);
    case head_count:
      point = head_counts[k];
      break;
    case aggregate:
      point = aggregates[k];
      break;
    case uniform:
      point = to_uniform(key.draw(stream, first_draw + k).first);
      break;
    case normal:
      point = normal_from(key.draw(stream, first_draw + k));
      break;
  }
  return {point, point};
}

std::vector<Interval> Scope::ranges(const Formula& formula) const {
  std::vector<Interval> all;
  for (const Variable input : formula.inputs()) all.push_back(range(input));
  return all;
}

Bounds Scope::bounds(const Formula& formula) const {
  return formula.bounds_with([&](Variable input) { return range(input); });
}

Interval Scope::strengths(const Formula& formula, double bound) const {
  bool is_point = true;
  const Bounds found = formula.bounds_with([&](Variable input) {
    const Interval values = range(input);
    is_point &= values.low == values.high;
    return values;
  });
  const double most = std::abs(bound);
  const double a = unsigned_strength(std::clamp(found.low, -1e300, 1e300), bound),
               b = unsigned_strength(std::clamp(found.high, -1e300, 1e300), bound);
  if (is_point) {
    if (!std::isfinite(found.low)) value(formula);  // which throws
    check_bound(formula, a, most);
    return {a, a};
  }
  if (found.may_be_nan) return {0, most};
  return {std::min({a, b, most}), std::min(std::max(a, b), most)};
}

double Scope::value(const Formula& formula) const {
  return formula.value_with([&](Variable input) { return range(input).low; });
}

double Scope::rate(const Formula& formula) const {
  return formula.rate_with([&](Variable input) { return range(input).low; });
}

double quick_response(Response response, double base, double x) {
  if (response == Response::linear) return std::max(0.0, base + x);
  if (base == 0) return 0;
  return response == Response::exponential ? base * formula::exponential(x) : base / (1 - x);
}

void check_bound(const Formula& formula, double value, double bound) {
  if (value <= bound * (1 + 1e-9)) return;
  throw RunError(
      fmt::format("{}: `{}` gives {:g}, above the bound of {:g} that was found for it; write it in "
                  "a simpler way, or limit it with min()",
                  formula.key(), formula.text(), value, bound));
}

double settled(double sum) {
  // The powers of ten that a double holds exactly.
  static constexpr auto kTens = [] {
    std::array<double, 23> tens{1};
    for (std::size_t k = 1; k < tens.size(); ++k) tens[k] = 10 * tens[k - 1];
    return tens;
  }();
  const double size = std::abs(sum);
  if (!(size >= 1e-12 && size < 1e9)) return sum;
  // 1233 / 4096 is log10(2). The guess is right or one too low.
  const int octave = static_cast<int>(std::bit_cast<std::uint64_t>(size) >> 52) - 1023;
  int decimals = 8 - (octave * 1233 >> 12);
  decimals += size * kTens[decimals] < 1e9 ? 1 : 0;
  return Torus::nearest(sum * kTens[decimals]) / kTens[decimals];
}

}  // namespace sward::engine
