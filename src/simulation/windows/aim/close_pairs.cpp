#include "simulation/windows/aim/close_pairs.hpp"

#include "simulation/space/images.hpp"
#include "simulation/windows/plan/window_length.hpp"
#include "simulation/windows/rows/select.hpp"

namespace sward::engine {
namespace {

// One pair's part of a channel above its close floor.
struct ClosePair {
  ClosePair(const Opening& at, const Channel& of, int target, int source, const Point& apart)
      : opening(at),
        channel(of),
        link(channel.link(target, source)),
        weight(channel.weight[target]),
        offset(apart) {}

  bool varies_in_time() const {
    return channel.varying != nullptr &&
           channel.varying->strength_formula->uses(Variable::Kind::time);
  }
  bool breeds_on() const { return link.cause == kBirth && !link.ends_pair; }
  // The highest rate that the ticks allow, per window. Births end a window by their number instead.
  double fastest() const {
    if (varies_in_time()) return kMostTrials;
    return breeds_on() ? INFINITY : link.ends_pair ? kFastestClock : kMostTrials;
  }

  // `share_at` gives the strength over its bound, by the squared distance and the offset.
  template <class ValueAt, class ShareAt>
  double rate(const Images& images, ValueAt value_at, ShareAt share_at) const {
    const double floor = opening.close_floors[opening.index_of(channel)];
    double excess = 0;
    images.for_each_offset(offset, [&](double r2, const Point& image) {
      const double above = value_at(r2) / link.ratio - floor;
      if (above > 0) excess += above * share_at(r2, image);
    });
    return excess * weight;
  }
  // At its most in a scope, which is exact if that has one time.
  double rate(Scope scope) const {
    return rate(
        Images(opening.torus, link.kernel->range()),
        [&](double r2) { return link.kernel->exact(r2); },
        [&](double r2, const Point& image) {
          if (channel.varying == nullptr) return 1.0;
          scope.separation = image;
          const Formula& formula = *channel.varying->strength_formula;
          const double bound = channel.varying->strength;
          scope.distance = {std::sqrt(r2), std::sqrt(r2)};
          return scope.strengths(formula, bound).high / std::abs(bound);
        });
  }

  const Opening& opening;
  const Channel& channel;
  const Link& link;
  double weight;
  Point offset;
};

Scope scope_of_pair(const Opening& opening, const Onset& target, const Onset& source) {
  Scope scope = opening.scope_of(target);
  scope.times = opening.times_after(std::max(target.tick, source.tick));
  scope.source = source.traits;
  return scope;
}

constexpr auto kPairIsTooFast = [](const Opening& opening, const Channel& channel,
                                   const Onset& target, const Onset& source) -> Verdict {
  const ClosePair pair(opening, channel, target.species, source.species,
                       offset_between(opening.torus, target.position, source.position));
  Scope scope = scope_of_pair(opening, target, source);
  if (pair.rate(scope) * opening.length <= pair.fastest()) return {};
  const double from = scope.times.low;
  return longest_stretch(opening.length, [&](double length) {
    scope.times = opening.times_between(from, from + length);
    return 2 * pair.rate(scope) / pair.fastest();
  });
};

void aim_pair(const Window& window, const Segments& s, const AimPass& pass, const Images& images,
              Row target, Row source, ArrowJudge& judge, Horizon& horizon) {
  const Tick from = std::max(s.start[target], s.start[source]);
  const Tick last = std::min(s.start[target] + window.open_ticks(s, target), s.fate[source].maybe);
  if (from >= last || s.ids()[source] == s.ids()[target]) return;
  const ClosePair pair(window, pass.channel, s.species[target], s.species[source],
                       offset_between(window.torus, s.position_of(target), s.position_of(source)));
  const auto bits = [&](std::uint64_t k) {
    return pass.key.draw(s.stream[target], s.stream[source] + k);
  };

  const double bound =
      window.length *
      pair.rate(
          images, [&](double r2) { return pair.link.kernel->bounds(r2).upper; },
          [&](double, const Point&) { return window.strength_share(pass.channel); });
  // Most pairs have no arrow even at this bound: the first wait is at least u / rate.
  const bool may_be_too_fast = bound > pair.fastest();
  if (!may_be_too_fast && to_uniform(bits(0).first) > bound * (last - from) / kLastTick) return;
  const Onset of_target(s, target), of_source(s, source);
  if (may_be_too_fast && horizon.consult(kPairIsTooFast, pass.channel, of_target, of_source))
    return;
  Scope scope = scope_of_pair(window, of_target, of_source);
  const double rate = std::min(pair.rate(scope), bound / window.length);
  if (rate == 0) return;

  // If the first arrow ends the pair, one that misses has a source that is dead or was never born,
  // so more are of no use. Nor are births beyond those that end the window.
  std::uint64_t left = pair.breeds_on()      ? kMostBirthsPerActor
                       : pair.link.ends_pair ? 1
                                             : UINT64_MAX;
  const double per_tick = rate * window.tick_length();
  Tick tick = from + (pass.channel.consumes ? 1 : 0);
  for (std::uint64_t k = 0; left > 0; ++k) {
    const RandomBits drawn = bits(k);
    const double wait = static_cast<double>(-std::log(1.0L - to_uniform(drawn.first))) / per_tick;
    tick = tick_after(tick, std::min<double>(wait, kLastTick));
    if (tick > last) break;
    scope.times = {window.time_at(tick), window.time_at(tick)};
    if (pair.varies_in_time() && to_uniform(drawn.second) * rate >= pair.rate(scope)) continue;
    judge.add_arrow(pass.channel, target, source, tick);
    --left;
  }
}

}  // namespace

void aim_close_pairs(const Window& window, const Segments& s, const AimPass& pass,
                     const ChannelPlan& plan, const CellIndex& members, ArrowJudge& judge,
                     Horizon& horizon) {
  const CellReach reach(members.frame(), window.torus, plan.close_radius);
  const Images images(window.torus, plan.close_radius);
  const double radius2 = plan.close_radius * plan.close_radius;
  const auto& aims = pass.from_sources ? pass.channel.is_source : pass.channel.is_target;
  Column<Row> rows;
  Column<CellRun> runs;
  select_rows(s, pass.rows, aims.data(), Role::resident, rows);
  with_dimension(s.dimension, [&](auto d) {
    for (const Row row : rows) {
      members.find_runs(s, row, reach, runs);
      const Position position = s.position_of(row);
      for (const CellRun run : runs) {
        for (const Row other : members.rows().subspan(run.first, run.end - run.first)) {
          if (squared_distance<d()>(window.torus, position, s, other) >= radius2 || other == row)
            continue;
          aim_pair(window, s, pass, images, pass.from_sources ? other : row,
                   pass.from_sources ? row : other, judge, horizon);
        }
      }
    }
  });
}

}  // namespace sward::engine
