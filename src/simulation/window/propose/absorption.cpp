#include "simulation/window/propose/absorption.hpp"

#include "model/formula/arithmetic.hpp"

namespace sward::engine {

// A bridge between two points at distances a and b from a wall touches it with the chance
// exp(-2 a b / variance). Beyond this a b / variance, that is below 1e-13.
constexpr double kClearOfWall = 15;
// The time of a touch is found to so many ticks.
constexpr Tick kShortestBridge = 128;

template <class Visit>
void Absorber::for_each_wall(const Bridge& bridge, Tick length, Visit visit) const {
  const Segments& s = segments_;
  const double deviation = window_.deviation[s.species[bridge.row]];
  const double variance =
      deviation * deviation * (bridge.low + length - std::max(bridge.low, s.start[bridge.row]));
  for (int axis = 0; axis < s.dimension; ++axis) {
    if (window_.rules.model.domain.edges[axis] != Edge::absorbing) continue;
    const double side = window_.torus.side[axis],
                 origin = coordinate(s.position[axis][bridge.row], side);
    const double from = origin + deviation * bridge.from[axis],
                 to = origin + deviation * bridge.to[axis];
    // An end that is outside has touched for sure.
    const bool outside = to <= 0 || to >= side;
    visit(outside ? 0 : std::max(0.0, from) * to / variance, outside);
    visit(std::max(0.0, side - from) * std::max(0.0, side - to) / variance, false);
  }
}

void Absorber::keep_if_near(const Bridge& bridge, Tick length) {
  Tick& end = ends_[bridge.row - first_];
  if (bridge.low >= end || bridge.low + length <= segments_.start[bridge.row]) return;
  bool near = false;
  for_each_wall(bridge, length, [&](double clearance, bool outside) {
    near |= clearance < kClearOfWall;
    if (outside) end = std::min(end, bridge.low + length);
  });
  if (near) halves_.push_back(bridge);
}

void Absorber::begin(Row first, std::size_t n) {
  const Segments& s = segments_;
  std::size_t count = 0;
  for (Row row = first; row < first + n; ++row) {
    const double diffusion = window_.rules.species[s.species[row]].diffusion;
    if (s.role[row] != Role::resident || diffusion == 0) continue;
    double nearest = INFINITY;
    for (int axis = 0; axis < s.dimension; ++axis) {
      const std::uint64_t x = s.position[axis][row];
      if (window_.rules.model.domain.edges[axis] == Edge::absorbing)
        nearest = std::min(nearest, coordinate(std::min(x, ~x), window_.torus.side[axis]));
    }
    if (nearest > window_.rules.stray(diffusion, window_.length)) continue;
    ends_[row - first] = std::min(s.fate[row].maybe, window_.horizon);
    paths_.stream[count] = s.stream[row];
    paths_.tick[count] = paths_.start[count] = s.start[row];
    near_[count++] = row;
  }
  halves_.clear();
  if (count > 0) paths_.trace(window_.path_key, s.dimension, count, 0, false);
  for (std::size_t i = 0; i < count; ++i) {
    keep_if_near(
        {near_[i], 0, {}, {paths_.at_high[0][i], paths_.at_high[1][i], paths_.at_high[2][i]}},
        kWindowTicks);
  }
}

// Each row's bridges stay in the order of time.
void Absorber::halve(Tick length) {
  std::swap(bridges_, halves_);
  halves_.clear();
  for (std::size_t done = 0; done < bridges_.size(); done += kBatch) {
    const auto batch = std::span(bridges_).subspan(done, std::min(kBatch, bridges_.size() - done));
    for (std::size_t i = 0; i < batch.size(); ++i) {
      paths_.stream[i] = segments_.stream[batch[i].row];
      paths_.start[i] = segments_.start[batch[i].row];
      paths_.tick[i] = paths_.low[i] = batch[i].low;
      for (int axis = 0; axis < segments_.dimension; ++axis) {
        paths_.at_low[axis][i] = batch[i].from[axis];
        paths_.at_high[axis][i] = batch[i].to[axis];
      }
    }
    paths_.halve(window_.path_key, segments_.dimension, batch.size(), length);
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const Point middle{paths_.at_high[0][i], paths_.at_high[1][i], paths_.at_high[2][i]};
      keep_if_near({batch[i].row, batch[i].low, batch[i].from, middle}, length);
      keep_if_near({batch[i].row, batch[i].low + length, middle, batch[i].to}, length);
    }
  }
}

void Absorber::run(Row first, std::size_t n, std::uint8_t* died) {
  first_ = first;
  begin(first, n);
  for (Tick length = kWindowTicks / 2; length >= kShortestBridge && !halves_.empty(); length /= 2)
    halve(length);

  const RandomKey key = window_.key.derive(Purpose::absorption);
  for (const Bridge& bridge : halves_) {
    const Tick end = bridge.low + kShortestBridge;
    if (end > segments_.fate[bridge.row].maybe) continue;
    double stays = 1;
    for_each_wall(bridge, kShortestBridge, [&](double clearance, bool) {
      if (clearance < kClearOfWall) stays *= 1 - formula::exponential(-2 * clearance);
    });
    if (to_uniform(key.draw(segments_.stream[bridge.row], bridge.low).first) < stays) continue;
    segments_.fate[bridge.row] = {end, end};
    died[bridge.row - first] = 1;
  }
}

}  // namespace sward::engine
