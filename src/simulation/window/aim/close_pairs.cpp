#include "simulation/window/aim/close_pairs.hpp"

#include "simulation/plan/window_length.hpp"
#include "simulation/population/select.hpp"
#include "simulation/space/images.hpp"

namespace sward::engine {
namespace {

void aim_pair(const Window& window, const Segments& s, const AimPass& pass, const ChannelPlan& plan,
              const Images& images, Row target, Row source, ArrowJudge& judge, StopRequest& stop) {
  const Tick from = std::max(s.start[target], s.start[source]);
  const Tick last = std::min(s.start[target] + window.open_ticks(s, target), s.fate[source].maybe);
  if (from >= last || s.ids()[source] == s.ids()[target]) return;

  const Link& link = pass.channel.link(s.species[target], s.species[source]);
  const Point offset = offset_between(window.torus, s.position_of(target), s.position_of(source));
  const auto bits = [&](std::uint64_t k) {
    return pass.key.draw(s.stream[target], s.stream[source] + k);
  };
  const Interaction* varying = pass.channel.varying;
  const bool in_time = varying != nullptr && varying->strength_formula->uses(Variable::Kind::time);
  const bool repeats = in_time || (!link.ends_pair && link.cause != kBirth) || link.guarded;
  const double fastest = repeats ? kMostTrials : kFastestClock;
  // With a tick, at the strength that the pair has then; otherwise at its bound.
  const auto rate_from = [&](auto value_at, std::optional<Tick> tick = {}) {
    double excess = 0;
    images.for_each(offset, [&](double r2) {
      const double above = std::max(0.0, value_at(r2) / link.ratio - plan.close_floor);
      excess += above > 0 && tick ? above * judge.share_of_strength(pass.channel, target, source,
                                                                    *tick, std::sqrt(r2))
                                  : above;
    });
    return excess * (tick ? 1 : window.strength_share(pass.channel)) *
           pass.channel.weight[s.species[target]];
  };
  // Most pairs have no arrow even at a bound from the table: the first wait is at least u / rate.
  const double bound =
      rate_from([&](double r2) { return link.kernel->bounds(r2).upper; }) * window.length;
  if (bound < fastest && to_uniform(bits(0).first) > bound * (last - from) / kWindowTicks) return;

  const auto exact = [&](double r2) { return link.kernel->exact(r2); };
  const double rate = varying != nullptr && !in_time ? rate_from(exact, from) : rate_from(exact);
  if (rate == 0) return;
  const bool breeds_on = link.cause == kBirth && !link.ends_pair;
  if ((!breeds_on || in_time) && rate * window.length > fastest)
    return stop.ask(from, fastest / 2 / rate);

  // If the first arrow ends the pair, one that misses has a source that is dead or was never born,
  // so more are of no use. Nor are births beyond those that end the window.
  std::uint64_t left = breeds_on ? kMostBirthsPerActor : link.ends_pair ? 1 : UINT64_MAX;
  const double per_tick = rate * window.tick_length();
  Tick tick = from + (pass.channel.consumes ? 1 : 0);
  for (std::uint64_t k = 0; left > 0; ++k) {
    const RandomBits drawn = bits(k);
    const double wait = static_cast<double>(-std::log(1.0L - to_uniform(drawn.first))) / per_tick;
    tick = tick_after(tick, std::min<double>(wait, kWindowTicks));
    if (tick > last) break;
    if (in_time && to_uniform(drawn.second) * rate >= rate_from(exact, tick)) continue;
    judge.add_arrow(pass.channel, target, source, tick);
    --left;
  }
}

}  // namespace

void aim_close_pairs(const Window& window, const Segments& s, const AimPass& pass,
                     const ChannelPlan& plan, const CellIndex& members, ArrowJudge& judge,
                     StopRequest& stop) {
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
          aim_pair(window, s, pass, plan, images, pass.from_sources ? other : row,
                   pass.from_sources ? row : other, judge, stop);
        }
      }
    }
  });
}

}  // namespace sward::engine
