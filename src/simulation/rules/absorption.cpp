#include "simulation/rules/absorption.hpp"

#include "model/formula/arithmetic.hpp"

namespace sward::engine {

// A bridge between two points at distances a and b from a wall touches it with the chance
// exp(-2 a b / variance). Beyond this a b / variance, that is below 1e-13.
constexpr double kClearOfWall = 15;
// The time of a touch is found to so many ticks.
constexpr Tick kShortestBridge = 128;

template <class Visit>
void Absorber::for_each_wall(const Bridge& bridge, Tick length, Visit visit) const {
  const Population& s = population_;
  const double deviation = motion_.deviation_of(s, bridge.row);
  const double variance =
      deviation * deviation * (bridge.low + length - std::max(bridge.low, s.start[bridge.row]));
  for (int axis = 0; axis < s.dimension; ++axis) {
    if (motion_.world.model.domain.edges[axis] != Edge::absorbing) continue;
    const double side = motion_.world.torus.side[axis],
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
  Tick& end = ends_[bridge.item];
  if (bridge.low >= end || bridge.low + length <= population_.start[bridge.row]) return;
  bool near = false;
  for_each_wall(bridge, length, [&](double clearance, bool outside) {
    near |= clearance < kClearOfWall;
    if (outside) end = std::min(end, bridge.low + length);
  });
  if (near) halves_.push_back(bridge);
}

void Absorber::begin(std::span<const Row> rows) {
  const Population& s = population_;
  std::size_t count = 0;
  for (std::uint32_t item = 0; item < rows.size(); ++item) {
    const Row row = rows[item];
    double nearest = INFINITY;
    for (int axis = 0; axis < s.dimension; ++axis) {
      const std::uint64_t x = s.position[axis][row];
      if (motion_.world.model.domain.edges[axis] == Edge::absorbing)
        nearest = std::min(nearest, coordinate(std::min(x, ~x), motion_.world.torus.side[axis]));
    }
    const double stray = kSureDeviations * motion_.deviation_of(s, row) * std::sqrt(kLastTick);
    if (nearest >= stray) continue;
    paths_.stream[count] = s.stream[row];
    paths_.tick[count] = paths_.start[count] = s.start[row];
    near_[count++] = item;
  }
  halves_.clear();
  if (count > 0) paths_.trace(motion_.path_key, s.dimension, count, 0, false);
  for (std::size_t i = 0; i < count; ++i) {
    const Point end{paths_.at_high[0][i], paths_.at_high[1][i], paths_.at_high[2][i]};
    keep_if_near({rows[near_[i]], near_[i], 0, {}, end}, kLastTick);
  }
}

// Each row's bridges stay in the order of time.
void Absorber::halve(Tick length) {
  std::swap(bridges_, halves_);
  halves_.clear();
  for (std::size_t done = 0; done < bridges_.size(); done += kBatch) {
    const auto batch = std::span(bridges_).subspan(done, std::min(kBatch, bridges_.size() - done));
    for (std::size_t i = 0; i < batch.size(); ++i) {
      paths_.stream[i] = population_.stream[batch[i].row];
      paths_.start[i] = population_.start[batch[i].row];
      paths_.tick[i] = paths_.low[i] = batch[i].low;
      for (int axis = 0; axis < population_.dimension; ++axis) {
        paths_.at_low[axis][i] = batch[i].from[axis];
        paths_.at_high[axis][i] = batch[i].to[axis];
      }
    }
    paths_.halve(motion_.path_key, population_.dimension, batch.size(), length);
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const Point middle{paths_.at_high[0][i], paths_.at_high[1][i], paths_.at_high[2][i]};
      keep_if_near({batch[i].row, batch[i].item, batch[i].low, batch[i].from, middle}, length);
      keep_if_near({batch[i].row, batch[i].item, batch[i].low + length, middle, batch[i].to},
                   length);
    }
  }
}

void Absorber::run(std::span<const Row> rows, const Tick* last, Tick* touches) {
  std::copy_n(last, rows.size(), ends_.data());
  std::fill_n(touches, rows.size(), kNever);
  begin(rows);
  for (Tick length = kLastTick / 2; length >= kShortestBridge && !halves_.empty(); length /= 2)
    halve(length);

  const RandomKey key = motion_.absorption_key;
  for (const Bridge& bridge : halves_) {
    const Tick end = bridge.low + kShortestBridge;
    if (end > std::min(last[bridge.item], touches[bridge.item])) continue;
    double stays = 1;
    for_each_wall(bridge, kShortestBridge, [&](double clearance, bool) {
      if (clearance < kClearOfWall) stays *= 1 - formula::exponential(-2 * clearance);
    });
    if (to_uniform(key.draw(population_.stream[bridge.row], bridge.low).first) < stays) continue;
    touches[bridge.item] = end;
  }
}

}  // namespace sward::engine
