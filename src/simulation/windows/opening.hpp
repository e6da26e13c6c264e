#pragma once

#include <vector>

#include "model/schedule.hpp"
#include "simulation/rules/scope.hpp"
#include "simulation/windows/plan/channels.hpp"
#include "simulation/windows/rows/segments.hpp"

namespace sward::engine {

// How a row starts. It tells nothing of its end, or of any other row.
struct Onset {
  Onset(const Segments& s, Row row)
      : tick(s.start[row]),
        order(s.stream[row]),
        species(s.species[row]),
        position(s.position_of(row)),
        traits(s, row) {}

  Tick tick;
  std::uint64_t order;  // among those of one tick
  std::uint16_t species;
  Position position;
  Traits traits;
};

// All that is fixed when a window opens, from the model and the past alone.
struct Opening : World {
  Opening(const World& world, const WindowRules& model_rules)
      : World(world), rules(model_rules), channels(make_channels(rules)) {}

  double tick_length() const { return length * (1.0 / kLastTick); }
  double end_of(Tick tick) const { return start_time + tick * tick_length(); }
  // What formulas see of the ticks after one.
  Interval times_after(Tick tick) const { return {std::min(end_of(tick), times.high), times.high}; }
  // Somewhere within the tick, so that no rhythm of a formula can keep step with the ticks.
  double time_at(Tick tick) const {
    const double early = to_uniform(scramble(tick));
    return std::clamp(start_time + (tick - early) * tick_length(), times.low, times.high);
  }
  // The tick in which a time lies, or kNever. Those of the next date lie in none after its tick.
  Tick tick_of(double time) const {
    const double ticks = std::max(0.0, (time - start_time) / tick_length());
    const Tick tick = ticks < kLastTick ? static_cast<Tick>(ticks) + 1 : kNever;
    return time <= same_until(model.time, date) ? std::min(tick, date_tick) : tick;
  }

  // What a row's formulas may read until the window ends.
  Scope scope_of(const Onset& one) const {
    const bool stays = rules.species[one.species].diffusion == 0;
    return {*this, times_after(one.tick), stays ? box_around(torus, one.position) : Box{},
            one.traits};
  }
  std::size_t index_of(const Channel& channel) const { return &channel - channels.data(); }
  double strength_share(const Channel& channel) const {
    return channel.varying == nullptr ? 1 : strength_shares[index_of(channel)];
  }

  const WindowRules& rules;
  const std::vector<Channel> channels;

  double start_time = 0;
  double length = 0;
  Interval times{};  // that formulas see
  // No earlier window has shown what the rates are, or what they are in this environment.
  bool is_first = false, follows_date = false;
  double date = INFINITY;
  Tick date_tick = kNever;  // if it falls in this window
  int most_links = 0;       // a row with so many ends the window
  // By channel, if any strength varies: how much of its bound it can reach with the traits that
  // this window allows.
  std::vector<double> strength_shares;
  std::vector<Interval> allowed_traits;
  std::vector<double> close_floors;   // by channel: see ChannelPlan
  std::vector<double> shared_bounds;  // of WindowRules::shared_clocks
};

}  // namespace sward::engine
