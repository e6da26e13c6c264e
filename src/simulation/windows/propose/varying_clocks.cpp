#include "simulation/windows/propose/varying_clocks.hpp"

#include <algorithm>

#include "simulation/windows/plan/window_length.hpp"

namespace sward::engine {
namespace {

using Bound = RateRule::Bound;

double with_self(const RateRule& rate, double base, const Scope& scope) {
  return quick_response(rate.response, std::clamp(base, 0.0, rate.base),
                        rate.own.range_in(scope).high);
}

bool is_lasting_death(const RateRule& rate) {
  return rate.cause == kDeath && !rate.is_gated && rate.bound == Bound::value;
}

// The candidates that one individual may expect in a window, if this is its only clock.
double most_events(const Opening& opening, const RateRule& rate) {
  // A lineage grows by e to the number of its births. Everyone's rate may rise at once if it is a
  // formula of time, and the first window has no past to go by.
  constexpr double kBirths = 4, kSuddenBirths = 1.5, kFirstEvents = 0.6, kYoung = 64, kDeaths = 16;
  if (rate.cause == kDeath) return is_lasting_death(rate) ? INFINITY : kDeaths;
  const double brood = rate.cause == kBirth ? opening.rules.species[rate.species].brood : 1;
  if (opening.is_first) return kFirstEvents / brood;
  if (rate.cause != kBirth) return kMostBranchings;
  const bool sudden = rate.bound != Bound::value || opening.follows_date;
  const RateRule& of_young =
      opening.rules.species[opening.rules.species[rate.species].offspring].birth;
  if (of_young.varies || of_young.clock > 0) return (sudden ? kSuddenBirths : kBirths) / brood;
  return (sudden ? kBirths : kYoung) / std::sqrt(brood);
}

// What a candidate costs, beside a new segment. Those that are thinned away cost little.
double cost_of_candidate(const RateRule& rate) {
  if (!rate.is_thinned()) return 1.5;
  if (rate.cause == kDeath) return is_lasting_death(rate) ? 0 : 0.03;
  return rate.bound == Bound::value ? 1 : 0.6;
}

double bound_in(const Opening& opening, const RateRule& rate, const Scope& scope) {
  return rate.bound == Bound::shared ? opening.shared_bounds[rate.shared]
                                     : own_rate_bound(rate, scope);
}

// The last window has shown what its rate of just before allows, but not what a pulse will.
double fit_raised_death(const Opening& opening, const RateRule& death, double length) {
  if (death.method != RateRule::Method::raised || !death.formula ||
      !death.formula->uses(Variable::Kind::time))
    return length;
  constexpr double kMostRise = 4;
  const std::vector sums(opening.model.sums.size(), Interval{-1, 1});
  const auto pace = [&](double from, double to) {
    const Scope scope{
        .world = opening, .times = opening.times_between(from, to), .sums = sums.data()};
    return std::max(0.0, scope.bounds(*death.formula).high);
  };
  const double start = opening.start_time;
  return longest_stretch(
      length, [&](double trial) { return pace(start, start + trial); },
      kMostRise * pace(time_before(start), start));
}

constexpr auto kEnvelopeIsTooHigh = [](const Opening& opening, const Onset& one) -> Verdict {
  Scope scope = opening.scope_of(one);
  const auto pace = [&] {
    double sum = 0;
    for (const Cause cause : opening.rules.species[one.species].varying) {
      const RateRule& rate = opening.rules.rate(one.species, cause);
      sum += bound_in(opening, rate, scope) / most_events(opening, rate);
    }
    return sum;
  };
  if (pace() * opening.length <= 1) return {};
  const double from = scope.times.low;
  return longest_stretch(opening.length, [&](double length) {
    scope.times = opening.times_between(from, from + length);
    return 1.1 * pace();
  });
};

}  // namespace

double own_rate_bound(const RateRule& rate, const Scope& scope) {
  if (!rate.formula) return with_self(rate, rate.base, scope);
  double base = scope.bounds(*rate.formula).high;
  if (std::isinf(base) && std::isinf(rate.base))
    base = rate.formula->upper_bound(scope.ranges(*rate.formula), 0.5);
  if (base == INFINITY && rate.sums.empty()) {
    // If it has no value even now, the user should hear of that.
    rate.formula->rate_with([&](Variable input) {
      const Interval range = scope.range(input);
      return input.kind == Variable::Kind::time ? range.low : (range.low + range.high) / 2;
    });
  }
  return with_self(rate, base, scope);
}

double VaryingClocks::shared_bound(const RateRule& rate, Interval times) {
  // Splitting ranges tightens a bound, but is dear beside a small population's window.
  constexpr double kTolerance = 0.1;
  constexpr int kBoxesInTime = 12;
  const Scope scope{window_, times};
  if (!rate.formula) return with_self(rate, rate.base, scope);
  KnownBound& known = known_[rate.shared];
  std::vector<Interval> box = scope.ranges(*rate.formula);
  if (std::isnan(known.bound) || box != known.box) {
    const bool in_time = rate.formula->uses(Variable::Kind::time);
    known.bound = in_time ? rate.formula->upper_bound(box, kTolerance, kBoxesInTime) : INFINITY;
    if (known.bound == INFINITY) known.bound = rate.formula->upper_bound(box);
    known.box = std::move(box);
  }
  return with_self(rate, known.bound, scope);
}

double VaryingClocks::fit(std::span<const std::uint64_t> population, double length) {
  const WindowRules& rules = window_.rules;
  const double start = window_.start_time;
  for (int species = 0; species < std::ssize(population); ++species) {
    if (population[species] == 0) continue;
    length = longest_stretch(length, [&](double trial) {
      double pace = 0;
      for (const Cause cause : rules.species[species].varying) {
        const RateRule& rate = rules.rate(species, cause);
        if (rate.bound != Bound::shared) continue;
        pace += shared_bound(rate, window_.times_between(start, start + trial)) /
                most_events(window_, rate);
      }
      return 1.1 * pace;
    });
    length = fit_raised_death(window_, rules.species[species].death, length);
  }
  return length;
}

void VaryingClocks::open(Opening& opening) {
  starts_ = 0;
  fastest_ = 0;
  opening.shared_bounds.clear();
  for (const RateRule* rate : opening.rules.shared_clocks)
    opening.shared_bounds.push_back(shared_bound(*rate, opening.times));
}

double VaryingClocks::drawn_at(const RateRule& rate, Row row) const {
  if (rate.bound == Bound::shared) return window_.shared_bounds[rate.shared];
  return own_rate_bound(rate, window_.scope_of(Onset(segments_, row)));
}

// Fills bounds_, and loads_, which is negative for a row at whose start the window ends.
void VaryingClocks::find_envelopes(int species, std::size_t n) {
  const Segments& s = segments_;
  const std::vector<Cause>& causes = window_.rules.species[species].varying;
  if (bounds_.size() < causes.size()) bounds_.resize(causes.size());
  std::fill_n(loads_.data(), n, 0);
  std::fill_n(costs_.data(), n, 0);
  for (std::size_t k = 0; k < causes.size(); ++k) {
    const RateRule& rate = window_.rules.rate(species, causes[k]);
    double* bounds = bounds_[k].data();
    if (rate.bound == Bound::value) {
      reader_.own_rates(rate, {n, rows_.data(), ticks_.data(), true}, bounds);
    } else {
      for (std::size_t i = 0; i < n; ++i) bounds[i] = drawn_at(rate, rows_[i]);
    }
    const double load = window_.length / most_events(window_, rate),
                 cost = window_.length * cost_of_candidate(rate);
    for (std::size_t i = 0; i < n; ++i) {
      loads_[i] += bounds[i] * load;
      costs_[i] += bounds[i] * cost;
    }
  }
  for (std::size_t i = 0; i < n; ++i) {
    if (loads_[i] > 1) {
      if (horizon_.consult(kEnvelopeIsTooHigh, Onset(s, rows_[i]))) loads_[i] = -1;
      continue;
    }
    if (rows_[i] < s.survivors) starts_ += static_cast<std::int64_t>(costs_[i] / kStartUnit);
    // Half the room is left for the rates to rise. The first window had less.
    if (!window_.is_first) fastest_ = std::max(fastest_, 2 * loads_[i]);
  }
}

void VaryingClocks::run(Row first, std::size_t n, std::uint8_t* died, Column<Proposal>& proposals) {
  const Segments& s = segments_;
  const WindowRules& rules = window_.rules;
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
    find_envelopes(int(species), items.size());
    const std::vector<Cause>& causes = rules.species[species].varying;
    for (std::size_t k = 0; k < causes.size(); ++k) {
      const RateRule& rate = rules.rate(int(species), causes[k]);
      if (is_lasting_death(rate)) {
        draw_first_death(bounds_[k].data(), items.size(), first, died);
      } else {
        draw(rate, bounds_[k].data(), items.size(), first, died, proposals);
      }
    }
  });
}

// A rate that lasts needs no candidates, however high it is.
void VaryingClocks::draw_first_death(const double* rates, std::size_t n, Row first,
                                     std::uint8_t* died) {
  draw_bits(window_.key.derive(Purpose::varying_clock, kDeath), streams_.data(), nullptr, n,
            first_bits_.data(), second_bits_.data());
  to_exponential(first_bits_.data(), n, means_.data());
  for (std::size_t i = 0; i < n; ++i) {
    const Row row = rows_[i];
    const double wait = std::min<double>(kLastTick, means_[i] / (rates[i] * window_.tick_length()));
    const Tick end = std::min(tick_after(segments_.start[row], wait), segments_.fate[row].maybe);
    died[row - first] |= end < segments_.fate[row].maybe ? 1 : 0;
    segments_.fate[row] = {end, end};
  }
}

void VaryingClocks::draw(const RateRule& rate, const double* bounds, std::size_t n, Row first,
                         std::uint8_t* died, Column<Proposal>& proposals) {
  Segments& s = segments_;
  const RandomKey key = window_.key.derive(Purpose::varying_clock, rate.cause);
  const RandomKey event_key = key.derive(Purpose::side_event),
                  thinning_key = key.derive(Purpose::trial);
  const bool thins = rate.is_thinned() && rate.bound != Bound::value;
  for (std::size_t i = 0; i < n; ++i) {
    open_ticks_[i] = loads_[i] < 0 ? 0 : window_.open_ticks(s, rows_[i]);
    means_[i] = open_ticks_[i] == 0 ? 0 : bounds[i] * open_ticks_[i] * window_.tick_length();
  }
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
      const double bound = bounds[expansion_.item[e]];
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
