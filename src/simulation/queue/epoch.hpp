#pragma once

#include <vector>

#include "simulation/queue/plan.hpp"
#include "simulation/rules/motion.hpp"

namespace sward::engine {

// The rows of the queue. One whose individual has gone is free for the next.
struct Agents final : Population {
  explicit Agents(const Model& model) : Population(model, Keeps::labels) {}

  // For rows that have their ids as streams.
  void adopt_rows() {
    std::ranges::copy(stream, label.begin());
    start.assign(size(), 0);
    is_alive.assign(size(), 1);
    free_rows.clear();
  }
  bool lives(Row row) const { return is_alive[row] != 0; }

  Column<std::uint8_t> is_alive;  // a draft of a successor has none
  std::vector<Row> free_rows;
};

// A stretch of the run for which all is built anew from the individuals. Pairs are bounded up to
// its end, which is infinite unless they can change while nothing happens.
struct Epoch {
  Epoch(const QueuePlan& queue_plan, const World& of_realization)
      : plan(queue_plan), world(of_realization), agents(world.model) {}

  Tick tick_at(double time) const {
    if (!plan.rules.diffuses) return 0;
    return static_cast<Tick>(std::min((time - start) / (end - start), 1.0) * kLastTick);
  }
  Tick tick() const { return tick_at(now); }
  double time_of(Tick at) const {
    return at == kLastTick ? end : start + at * ((end - start) / kLastTick);
  }
  // How far diffusion surely carries no one, or no pair, in so long.
  static double stray(double diffusion, double length) {
    return diffusion == 0 ? 0 : kSureDeviations * std::sqrt(2 * diffusion * length);
  }
  // The same up to the last time at which the epoch looks at anyone.
  double stray(double diffusion) const { return stray(diffusion, time_before(end) - start); }
  const Habits& habits(Row row) const { return plan.species[agents.species[row]]; }
  // Where it may be during the epoch.
  Box haunts(Row row) const {
    return box_around(world.torus, agents.position_of(row), stray(habits(row).diffusion));
  }
  // Where it is now.
  Position locate(Row row) const {
    const Position place = agents.position_of(row);
    if (habits(row).diffusion == 0 || agents.start[row] == tick()) return place;
    const Look look{agents.stream[row], tick()};
    if (look == last_look_) return last_place_;
    paths_.ask(0, motion, agents, row, tick());
    paths_.trace(motion, 1);
    last_look_ = look;
    return last_place_ = paths_.place(world.torus, 0, place);
  }

  void begin(RandomKey epoch_key, double time, double length, double next_date) {
    key = epoch_key;
    date = next_date;
    now = start = time;
    end = std::max(time + length, time_after(time));
    if (plan.rules.diffuses) motion.begin(key, start, end - start);
    last_look_ = {};
    work = 0;
  }

  const QueuePlan& plan;
  const World& world;
  Agents agents;
  Motion motion{world};
  RandomKey key{};
  double start = 0, end = 0, now = 0;
  double date = INFINITY;  // it closes there, but nothing is drawn in view of that
  // Roughly in neighbours met. It decides where the epoch ends, so nothing may count that looks at
  // a path beyond the present.
  mutable std::uint64_t work = 0;
  // All other effort since the last pause, in the same unit. It decides only the next pause.
  mutable std::uint64_t toil = 0;

 private:
  using Look = std::pair<std::uint64_t, Tick>;
  mutable Paths paths_;
  mutable Look last_look_{};
  mutable Position last_place_{};
};

}  // namespace sward::engine
