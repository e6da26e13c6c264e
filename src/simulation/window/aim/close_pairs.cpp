#include "simulation/window/aim/close_pairs.hpp"

#include "simulation/plan/window_length.hpp"
#include "simulation/space/images.hpp"

namespace sward::engine {
namespace {

void aim_pair(const Window& window, const Segments& s, const AimPass& pass, const ChannelPlan& plan,
              const Images& images, Row target, Row source, ArrowJudge& judge, StopRequest& stop) {
  const Tick from = std::max(s.start[target], s.start[source]);
  const Tick last = std::min(s.start[target] + window.open_ticks(s, target), s.fate[source].maybe);
  if (from >= last || s.ids()[source] == s.ids()[target]) return;

  const Link& link = pass.channel.link(s.species[target], s.species[source]);
  double excess = 0;
  images.for_each(offset_between(window.torus, s.position_of(target), s.position_of(source)),
                  [&](double r2) {
                    excess += std::max(0.0, link.kernel->exact(r2) / link.ratio - plan.close_floor);
                  });
  const double rate = excess * pass.channel.weight[s.species[target]];
  if (rate == 0) return;
  const double fastest = link.guarded ? kMostTrials : kFastestClock;
  if (link.cause != kBirth && rate * window.length > fastest)
    return stop.ask(from, fastest / 2 / rate);

  // A source that misses with its first arrow is dead or was never born, so more are of no use.
  // Nor are births beyond those that end the window.
  const std::uint64_t most = link.cause == kBirth ? kMostBirthsPerActor
                             : link.guarded       ? UINT64_MAX
                                                  : 1;
  const double per_tick = rate * window.tick_length();
  Tick tick = from;
  for (std::uint64_t k = 0; k < most; ++k) {
    const double u = to_uniform(pass.key.draw(s.stream[target], s.stream[source] + k).first);
    const double wait = static_cast<double>(-std::log(static_cast<long double>(u))) / per_tick;
    tick = tick_after(tick, std::min<double>(wait, kWindowTicks));
    if (tick > last) break;
    judge.add_arrow(pass.channel, target, source, tick);
  }
}

}  // namespace

void aim_close_pairs(const Window& window, const Segments& s, const AimPass& pass,
                     const ChannelPlan& plan, const CellIndex& sources, ArrowJudge& judge,
                     StopRequest& stop) {
  const auto spans = sources.frame().spans(plan.close_radius);
  const Images images(window.torus, plan.close_radius);
  const double radius2 = plan.close_radius * plan.close_radius;
  Column<Row> nearby;
  const auto aim_rows = [&](auto d, RowRange rows) {
    for (Row target = rows.first; target < rows.end; ++target) {
      if (s.role[target] != Role::resident || pass.channel.weight[s.species[target]] == 0) continue;
      const Position position = s.position_of(target);
      sources.gather(position, spans, nearby);
      std::size_t close = 0;
      for (const Row source : nearby) {
        nearby[close] = source;
        close += int{squared_distance<d()>(window.torus, position, s, source) < radius2} &
                 int{source != target};
      }
      for (std::size_t i = 0; i < close; ++i)
        aim_pair(window, s, pass, plan, images, target, nearby[i], judge, stop);
    }
  };
  s.sweep(pass.targets,
          [&](RowRange rows) { with_dimension(s.dimension, [&](auto d) { aim_rows(d, rows); }); });
}

}  // namespace sward::engine
