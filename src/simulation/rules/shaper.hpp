#pragma once

#include <deque>
#include <functional>

#include "simulation/rules/delays.hpp"
#include "simulation/rules/formula_reader.hpp"
#include "simulation/rules/motion.hpp"

namespace sward::engine {

// Something that may happen to an actor, by its own clock or by a source's doing.
struct Proposal {
  std::uint64_t stream;
  Row actor;
  Row source;  // its mate or its cause; kNoRow for the actor's own clock
  Tick tick;
  Cause cause;
  bool consumes = false;  // it ends its source
};

// Makes the young of births, and what jumps and transitions make of their actors: see EventKind.
class Shaper {
 public:
  enum class Outcome : std::uint8_t { placed, lost, refused };  // lost beyond an absorbing wall

  // `key` is read at each use. `time_at` gives the time that formulas see at a tick. Without a
  // motion, actors are at their positions.
  Shaper(const Rules& rules, const World& world, const Motion* motion, const RandomKey& key,
         std::function<double(Tick)> time_at, Population& population)
      : reader(world, population),
        delays(rules, world, population),
        rules_(rules),
        torus_(world.torus),
        motion_(motion),
        key_(key),
        time_at_(std::move(time_at)),
        population_(population) {}

  // Appends a row for each of up to kBatch proposals, where it starts, and returns the first. Its
  // chance is left to the caller.
  Row shape(std::span<const Proposal> proposals);
  // The same, but they keep their actors' traits and delays.
  Row place(std::span<const Proposal> proposals);

  // Calls visit(kind, items, subjects) for each kind of event that is `wanted`, with those of its
  // rows from the last call of shape() that are still placed.
  template <class Wanted, class Visit>
  void for_each_kind(RowRange rows, Wanted wanted, Visit visit) {
    const auto slot_of = [&](std::uint32_t i) -> std::int64_t {
      const EventKind& kind = *kinds_[i];
      return outcomes[i] == Outcome::placed && wanted(kind) ? &kind - rules_.kinds.data() : -1;
    };
    for_each_group(rows.end - rows.first, slot_of, [&](std::int64_t slot, Items items) {
      visit(rules_.kinds[slot], items, subjects_of(items, rows.first));
    });
  }

  using Items = std::span<const std::uint32_t>;
  Batch<Outcome> outcomes;
  FormulaReader reader;
  Delays delays;
  bool has_moved = false;  // whether the formulas now being read are at the new places

 private:
  double time_of(std::size_t item, Row first) const {
    return kinds_[item]->delay >= 0 ? dues_[item] : time_at_(population_.start[first + item]);
  }
  Subjects subjects_of(Items items, Row first);

  void inherit(std::span<const Proposal> proposals, Row first);
  void follow_paths(std::span<const Proposal> proposals, Row first);
  template <int D>
  void displace(RowRange rows);
  void compute_moves(RowRange rows);
  void aim(const Move& move, Items items, Subjects subjects);
  void note_circumstances(std::span<const Proposal> proposals, Row first);
  void note_displacements(RowRange rows);
  void draw_delays(std::span<const Proposal> proposals, Row first);
  std::uint64_t anywhere(Row row, int axis) const {
    return key_.derive(Purpose::anywhere).draw(population_.stream[row], axis).first;
  }
  void place_anywhere(std::size_t i, Row row, bool is_global);
  void move_along(int axis, RowRange rows);
  void assign_traits(RowRange rows);

  // Beyond so many sides a double no longer tells where a displacement ends.
  static constexpr double kMostTurns = 0x1p30;

  const Rules& rules_;
  const Torus& torus_;
  const Motion* motion_;
  const RandomKey& key_;
  KeyMemo keys_;
  std::function<double(Tick)> time_at_;
  Population& population_;
  Paths paths_;
  Batch<const EventKind*> kinds_;
  Batch<std::uint64_t> length_bits_, direction_bits_;
  Batch<double> lengths_, values_, times_;
  std::array<Batch<double>, 3> heading_, shifts_, pulls_;
  Batch<double> dues_;  // of the delays that end
  Batch<int> redrawn_;
  Batch<Row> rows_;
  std::deque<Batch<double>> new_traits_;
};

}  // namespace sward::engine
