#include "simulation/window/propose/varying_clocks.hpp"

#include "model/formula/ranges.hpp"

namespace sward::engine {
namespace {

double with_self(const RateRule& rate, double base) {
  return quick_response(rate.response, std::clamp(base, 0.0, rate.base), rate.self);
}

}  // namespace

Interval variable_range(const Window& window, const Segments& s, Variable variable, Row row,
                        Tick from, Tick to) {
  const bool in_place = row != kNoRow && window.rules.species[s.species[row]].diffusion == 0;
  double value = 0;
  if (variable.kind == Variable::Kind::time) return {window.time_at(from), window.time_at(to)};
  if (variable.kind == Variable::Kind::trait) {
    value = s.trait(variable.index, row);
  } else if (variable.kind == Variable::Kind::map) {
    const MapGrid& map = window.maps[variable.index];
    if (!in_place) return {map.range().least, map.range().greatest};
    value = map.at(s.position_of(row));
  } else if (variable.kind == Variable::Kind::place && in_place) {
    value = coordinate(s.position[variable.index][row], window.torus.side[variable.index]);
  } else {
    return range_of(window.rules.model, variable);
  }
  return {value, value};
}

double own_rate_bound(const Window& window, const Segments& s, const RateRule& rate, Row row,
                      Tick from, Tick to, std::span<const Interval> sums) {
  if (!rate.formula) return with_self(rate, rate.base);
  std::array<Interval, Formula::kMostInputs> ranges;
  std::size_t n = 0;
  for (const Variable input : rate.formula->inputs()) {
    ranges[n++] = input.kind == Variable::Kind::sum && !sums.empty()
                      ? sums[input.index]
                      : variable_range(window, s, input, row, from, to);
  }
  const std::span<const Interval> box(ranges.data(), n);
  double base = rate.formula->bounds(box).high;
  if (std::isinf(base) && std::isinf(rate.base)) base = rate.formula->upper_bound(box, 0.5);
  if (std::isinf(base) && rate.sums.empty()) {
    // If it has no value even now, the user should hear of that.
    rate.formula->value_with([&](Variable input) {
      const Interval range = variable_range(window, s, input, row, from, from);
      return (range.low + range.high) / 2;
    });
  }
  return with_self(rate, base);
}

void VaryingClocks::open() {
  starts_ = 0;
  fastest_ = 0;
  for (auto& entry : shared_) entry.second.is_current = false;
}

VaryingClocks::Bound VaryingClocks::bound_of(const RateRule& rate) const {
  if (!rate.formula) return Bound::shared;
  using enum Variable::Kind;
  const Formula& formula = *rate.formula;
  const bool wanders = window_.rules.species[rate.species].diffusion > 0 &&
                       (formula.uses(place) || formula.uses(map));
  if (!wanders && !formula.uses(time) && rate.sums.empty() && rate.own.varying.empty())
    return Bound::value;
  return formula.uses(trait) ? Bound::of_row : Bound::shared;
}

// The candidates that one individual may expect before the window stops.
double VaryingClocks::most_events(const RateRule& rate) const {
  // A lineage grows by e to the number of its births. Everyone's rate may rise at once if it is a
  // formula of time, and the first window has no past to go by.
  constexpr double kBirths = 4, kSuddenBirths = 1.5, kFirstEvents = 0.6;
  constexpr double kYoung = 64, kChanges = 16;
  if (rate.cause == kDeath) return kChanges;
  if (window_.start_time == 0) return kFirstEvents;
  const bool sudden = bound_of(rate) != Bound::value;
  if (rate.cause != kBirth) return sudden ? kChanges / 4 : kChanges;
  const RateRule& of_young =
      window_.rules.species[window_.rules.species[rate.species].offspring].birth;
  if (of_young.varies || of_young.clock > 0) return sudden ? kSuddenBirths : kBirths;
  return sudden ? kBirths : kYoung;
}

template <class BoundUntil>
VaryingClocks::Limit VaryingClocks::find_limit(double most, Tick start,
                                               BoundUntil bound_until) const {
  // Few enough that the part of a window which is run still has many ticks.
  constexpr int kHalvings = 12;
  double too_high = bound_until(kWindowTicks);
  if (too_high * window_.length <= most) return {too_high};
  Limit limit{0, start};
  Tick too_late = kWindowTicks;
  for (int k = 0; k < kHalvings; ++k) {
    const Tick middle = limit.until + (too_late - limit.until) / 2;
    const double bound = bound_until(middle);
    if (bound * middle * window_.tick_length() <= most) {
      limit = {bound, middle};
    } else {
      too_late = middle;
      too_high = bound;
    }
  }
  limit.longest_next =
      std::isinf(too_high) ? std::ldexp(window_.length, -kHalvings) : 0.9 * most / too_high;
  return limit;
}

const VaryingClocks::Limit& VaryingClocks::shared_limit(const RateRule& rate) {
  // Splitting ranges tightens a bound, but is dear beside a small population's window.
  constexpr double kTolerance = 0.1;
  constexpr int kBoxesInTime = 12;
  Shared& shared = shared_[&rate];
  if (std::exchange(shared.is_current, true)) return shared.limit;
  const bool in_time = rate.formula && rate.formula->uses(Variable::Kind::time);
  std::vector<Interval> box;
  shared.limit = find_limit(most_events(rate), 0, [&](Tick until) {
    if (!rate.formula) return with_self(rate, rate.base);
    box.clear();
    for (const Variable input : rate.formula->inputs())
      box.push_back(variable_range(window_, segments_, input, kNoRow, 0, until));
    if (box != shared.box) {
      shared.box = box;
      shared.bound = in_time ? rate.formula->upper_bound(box, kTolerance, kBoxesInTime) : INFINITY;
      if (std::isinf(shared.bound)) shared.bound = rate.formula->upper_bound(box);
    }
    return with_self(rate, shared.bound);
  });
  return shared.limit;
}

VaryingClocks::Limit VaryingClocks::limit_of(const RateRule& rate, Row row) {
  const Tick start = segments_.start[row];
  const Bound kind = bound_of(rate);
  if (kind == Bound::shared) return shared_limit(rate);
  double value = 0;
  if (kind == Bound::value) {
    reader_.own_rates(rate, {1, &row, &start, true}, rates_.data());
    value = rates_[0];
  }
  return find_limit(most_events(rate), start, [&](Tick until) {
    return kind == Bound::value ? value
                                : own_rate_bound(window_, segments_, rate, row, start, until);
  });
}

// Fills bounds_ and open_ticks_.
void VaryingClocks::find_limits(const RateRule& rate, std::size_t n) {
  const Segments& s = segments_;
  const Bound kind = bound_of(rate);
  const double most = most_events(rate), length = window_.length;
  if (kind == Bound::value)
    reader_.own_rates(rate, {n, rows_.data(), ticks_.data(), true}, bounds_.data());
  const Limit shared = kind == Bound::shared ? shared_limit(rate) : Limit{};
  // What a candidate costs, beside a new segment. Those that are thinned away cost little.
  const double weight = !rate.is_thinned()     ? 1.5
                        : rate.cause == kDeath ? 0.2
                        : kind == Bound::value ? 1
                                               : 0.6;
  double fastest = 0;
  std::uint64_t starts = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const Row row = rows_[i];
    const Limit limit = kind == Bound::shared                                 ? shared
                        : kind == Bound::value && bounds_[i] * length <= most ? Limit{bounds_[i]}
                                                                              : limit_of(rate, row);
    if (limit.until < kWindowTicks)
      stop_.ask(std::max(limit.until, s.start[row]), limit.longest_next);
    bounds_[i] = limit.rate;
    open_ticks_[i] =
        open_ticks(s.start[row], s.fate[row].maybe, std::min(limit.until, window_.horizon));
    fastest = std::max(fastest, limit.rate);
    starts +=
        row < s.survivors
            ? static_cast<std::int64_t>(std::min(limit.rate * length, 1e4) * (weight / kStartUnit))
            : 0;
  }
  starts_ += starts;
  // Half the room is left for the rate to rise. The first window had less.
  if (window_.start_time > 0) fastest_ = std::max(fastest_, 2 * fastest * length / most);
}

void VaryingClocks::run(Row first, std::size_t n, std::uint8_t* died, Column<Proposal>& proposals) {
  const Segments& s = segments_;
  const Rules& rules = window_.rules;
  const auto species_of = [&](std::uint32_t i) {
    return s.role[first + i] != Role::resident ||
                   rules.species[s.species[first + i]].varying.empty()
               ? -1
               : int{s.species[first + i]};
  };
  for_each_group(n, species_of, [&](std::int64_t species, std::span<const std::uint32_t> items) {
    for (std::size_t i = 0; i < items.size(); ++i) {
      rows_[i] = first + items[i];
      streams_[i] = s.stream[rows_[i]];
    }
    for (const Cause cause : rules.species[species].varying) {
      const RateRule& rate = rules.rate(int(species), cause);
      if (cause == kDeath && !rate.is_gated && bound_of(rate) == Bound::value) {
        reader_.own_rates(rate, {items.size(), rows_.data(), ticks_.data(), true}, bounds_.data());
        draw_first_death(items.size(), first, died);
      } else if (cause == kDeath && !rate.is_gated && rate.formula) {
        limit_deaths(rate, items.size(), first, died);
        draw(rate, items.size(), first, died, proposals);
      } else {
        find_limits(rate, items.size());
        draw(rate, items.size(), first, died, proposals);
      }
    }
  });
}

// As find_limits, but it never stops the window: a row whose bound is high is followed on its own.
void VaryingClocks::limit_deaths(const RateRule& rate, std::size_t n, Row first,
                                 std::uint8_t* died) {
  Segments& s = segments_;
  const auto is_mild = [&](double bound) {
    return bound * window_.length <= SteepDeath::kMostCandidates;
  };
  const Limit shared = bound_of(rate) == Bound::shared ? shared_limit(rate) : Limit{INFINITY};
  const bool shares = shared.until == kWindowTicks && is_mild(shared.rate);
  for (std::size_t i = 0; i < n; ++i) {
    const Row row = rows_[i];
    open_ticks_[i] = window_.open_ticks(s, row);
    bounds_[i] = shares ? shared.rate : open_ticks_[i] == 0 ? 0 : steep_.bound(rate, row);
    if (is_mild(bounds_[i])) continue;
    bounds_[i] = 0;
    const Tick end = steep_.find(rate, row, open_ticks_[i]);
    if (end == kNever) continue;
    s.fate[row] = {end, end};
    died[row - first] = 1;
  }
}

// A rate that lasts needs no candidates, however high it is.
void VaryingClocks::draw_first_death(std::size_t n, Row first, std::uint8_t* died) {
  draw_bits(window_.key.derive(Purpose::varying_clock, kDeath), streams_.data(), nullptr, n,
            first_bits_.data(), second_bits_.data());
  to_exponential(first_bits_.data(), n, means_.data());
  for (std::size_t i = 0; i < n; ++i) {
    const Row row = rows_[i];
    const double wait =
        std::min<double>(kWindowTicks, means_[i] / (bounds_[i] * window_.tick_length()));
    const Tick end = std::min(tick_after(segments_.start[row], wait), segments_.fate[row].maybe);
    died[row - first] |= end < segments_.fate[row].maybe ? 1 : 0;
    segments_.fate[row] = {end, end};
  }
}

void VaryingClocks::draw(const RateRule& rate, std::size_t n, Row first, std::uint8_t* died,
                         Column<Proposal>& proposals) {
  Segments& s = segments_;
  const RandomKey key = window_.key.derive(Purpose::varying_clock, rate.cause);
  const RandomKey event_key = key.derive(Purpose::side_event),
                  thinning_key = key.derive(Purpose::trial);
  const bool thins = rate.is_thinned() && bound_of(rate) != Bound::value;
  for (std::size_t i = 0; i < n; ++i)
    means_[i] = bounds_[i] * open_ticks_[i] * window_.tick_length();
  draw_bits(key, streams_.data(), nullptr, n, first_bits_.data(), second_bits_.data());
  to_poisson(key, streams_.data(), first_bits_.data(), means_.data(), n, counts_.data());
  expansion_.run(counts_.data(), n, [&](std::size_t events) {
    for (std::size_t e = 0; e < events; ++e) of_events_[e] = streams_[expansion_.item[e]];
    draw_bits(event_key, of_events_.data(), expansion_.ordinal.data(), events, first_bits_.data(),
              second_bits_.data());
    for (std::size_t e = 0; e < events; ++e) {
      actors_[e] = rows_[expansion_.item[e]];
      ticks_[e] =
          tick_within(s.start[actors_[e]], open_ticks_[expansion_.item[e]], second_bits_[e]);
    }
    if (thins) {
      reader_.own_rates(rate, {events, actors_.data(), ticks_.data()}, rates_.data());
      draw_bits(thinning_key, first_bits_.data(), nullptr, events, third_bits_.data(),
                second_bits_.data());
    }
    std::size_t size = proposals.size();
    proposals.resize(size + events);
    for (std::size_t e = 0; e < events; ++e) {
      const double bound = bounds_[expansion_.item[e]];
      if (thins && rates_[e] > bound && rate.formula) check_bound(*rate.formula, rates_[e], bound);
      const bool kept = !thins || to_uniform(third_bits_[e]) * bound < rates_[e];
      if (rate.cause != kDeath || rate.is_gated) {
        proposals[size] = {first_bits_[e], actors_[e], kNoRow, ticks_[e], rate.cause};
        size += kept ? 1 : 0;
      } else if (kept && ticks_[e] < s.fate[actors_[e]].maybe) {
        s.fate[actors_[e]] = {ticks_[e], ticks_[e]};
        died[actors_[e] - first] = 1;
      }
    }
    proposals.resize(size);
  });
}

}  // namespace sward::engine
