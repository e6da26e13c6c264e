#include "simulation/window/propose/steep_death.hpp"

#include "simulation/population/site.hpp"

namespace sward::engine {

// For the ticks after `from` up to `to`, within a margin of a place.
double SteepDeath::bound_near(const RateRule& rate, Row row, const Position& centre, double margin,
                              Tick from, Tick to) const {
  const Torus& torus = window_.torus;
  Region region{window_, {window_.time_at(from + 1), window_.time_at(to)}, {}};
  for (int axis = 0; axis < torus.dimension; ++axis) {
    if (margin >= 0.49 * torus.side[axis]) continue;
    const std::uint64_t steps = torus.step(axis, margin), x = centre[axis];
    const bool walled = torus.walled[axis] != 0;
    const std::uint64_t below = walled ? std::min(steps, x) : steps,
                        above = walled ? std::min(steps, ~x) : steps;
    region.box[axis] = {x - below, below + above};
  }
  const Bounds bounds = rate.formula->bounds_with([&](Variable variable) {
    double value = 0;
    if (variable.kind == Variable::Kind::trait) {
      value = segments_.trait(variable.index, row);
    } else if (variable.kind == Variable::Kind::map && margin == 0) {
      value = window_.maps[variable.index].at(centre);
    } else {
      return region(variable);
    }
    return Interval{value, value};
  });
  return quick_response(rate.response, std::clamp(bounds.high, 0.0, rate.base), rate.self);
}

double SteepDeath::bound(const RateRule& rate, Row row) const {
  const double margin =
      window_.rules.stray(window_.rules.species[rate.species].diffusion, window_.length);
  return bound_near(rate, row, segments_.position_of(row), margin, segments_.start[row],
                    kWindowTicks);
}

double SteepDeath::bound_of_stretch(const RateRule& rate, Row row, Tick from, Tick to) {
  Position place = segments_.position_of(row);
  if (window_.rules.species[rate.species].diffusion == 0)
    return bound_near(rate, row, place, 0, from, to);
  paths_.ask(0, window_, segments_, row, from + 1);
  paths_.trace(window_, 1);
  for (int axis = 0; axis < segments_.dimension; ++axis)
    place[axis] = paths_.moved(window_.torus, 0, axis, place[axis]);
  // A path strays this far with a probability below 1e-12.
  const double margin = 7.5 * window_.deviation[rate.species] * std::sqrt(double(to - from));
  return bound_near(rate, row, place, margin, from, to);
}

double SteepDeath::rate_at(const RateRule& rate, Row row, Tick tick) {
  double value = 0;
  reader_.own_rates(rate, {1, &row, &tick}, &value);
  return value;
}

Tick SteepDeath::find(const RateRule& rate, Row row, Tick open_ticks) {
  const RandomKey key = window_.key.derive(Purpose::varying_clock, kDeath).derive(Purpose::life);
  const Tick last = segments_.start[row] + open_ticks;
  std::uint64_t stretch = kWindowTicks, draws = 0;
  // Past the model's end the time stands still, and the formula need have no value.
  for (Tick from = segments_.start[row];
       from < last && window_.time_at(from) < window_.rules.model.time.end;) {
    stretch = std::min<std::uint64_t>(stretch, kWindowTicks - from);
    const auto to = static_cast<Tick>(from + stretch);
    const double bound =
        stretch == 1 ? rate_at(rate, row, to) : bound_of_stretch(rate, row, from, to);
    const double per_tick = bound * window_.tick_length();
    if (stretch > 1 && per_tick * double(stretch) > kMostCandidates) {
      stretch /= 2;
      continue;
    }
    const RandomBits bits = key.draw(segments_.stream[row], draws++);
    const double wait = -formula::logarithm(to_uniform(bits.first)) / per_tick;
    if (wait >= double(stretch)) {
      from = to;
      stretch *= 2;
      continue;
    }
    from += 1 + static_cast<Tick>(wait);
    if (from > last) break;
    const double value = rate_at(rate, row, from);
    check_bound(*rate.formula, value, bound);
    if (to_uniform(bits.second) * bound < value) return from;
  }
  return kNever;
}

}  // namespace sward::engine
