#pragma once

#include "model/map/map_grid.hpp"
#include "simulation/numerics/random.hpp"
#include "simulation/plan/channels.hpp"
#include "simulation/population/segments.hpp"

namespace sward::engine {

// The stretch of time at hand, and the model that holds in it. Only the Stepper changes it.
struct Window {
  explicit Window(const Rules& model_rules)
      : rules(model_rules), channels(make_channels(rules)), torus(rules.model.domain) {}

  double tick_length() const { return length * (1.0 / kWindowTicks); }
  // The last window runs past the model's end, where a formula may have no value or no bound.
  double time_at(Tick tick) const {
    return std::min(start_time + tick * tick_length(), rules.model.time.end);
  }
  Tick open_ticks(const Segments& segments, Row row) const {
    return engine::open_ticks(segments.start[row], segments.fate[row].maybe, horizon);
  }
  double strength_share(const Channel& channel) const {
    return channel.varying == nullptr ? 1 : strength_shares[&channel - channels.data()];
  }

  const Rules& rules;
  const std::vector<Channel> channels;
  const Torus torus;

  std::span<const MapGrid> maps;  // of this realization

  RandomKey key, path_key;
  double start_time = 0;
  double length = 0;
  std::vector<double> deviation;  // by species: of its diffusion along an axis in one tick
  // By channel, if any strength varies: how much of its bound it can reach in this window.
  std::vector<double> strength_shares;
  Tick horizon = kWindowTicks;  // earlier if a stopping time ends the window
};

// A wish to end the window at a tick from which some rate is too high for it.
struct StopRequest {
  // The tick must be a stopping time: nothing later may have a say in it.
  void ask(Tick at, double longest_next_window) {
    if (at < tick) longest_next = INFINITY;
    if (at <= tick) longest_next = std::min(longest_next, longest_next_window);
    tick = std::min(tick, at);
  }

  Tick tick = kNever;
  double longest_next = INFINITY;
};

}  // namespace sward::engine
