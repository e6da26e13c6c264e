#pragma once

#include <span>

#include "model/records.hpp"
#include "simulation/numerics/ticks.hpp"
#include "simulation/plan/rules.hpp"
#include "simulation/space/points.hpp"

namespace sward::engine {

// What is known of a life (start, end]: it lasts at least until `sure` and at most until `maybe`.
// Both are 0 for one that never begins.
struct Fate {
  Tick sure;
  Tick maybe;

  bool operator==(const Fate&) const = default;
};

enum class Role : std::uint8_t {
  resident,  // a segment that this rank owns
  halo,      // a copy of a nearby one
  witness,   // stands in for a row of another rank, but is nobody's neighbour here
  gate,      // no individual, but an event that may happen: it "begins" if it does
};

// Whether a decided row is an individual of this rank just after a tick.
inline bool lives_after(Role role, Tick start, Fate fate, Tick tick) {
  return static_cast<bool>(int{role == Role::resident} & int{start <= tick} &
                           int{tick < fate.maybe});
}

// One row on its way to another rank.
struct PackedSegment {
  Position position;
  std::uint64_t stream, label, founder;
  Tick start, end;
  std::int32_t rank;  // where it lives
  Row row, parent;    // there
  std::uint16_t species;
  Cause cause;
  Role role;
  std::uint8_t depth;
};

// Everyone who could exist in a window. A segment is a stretch of a life with one species and,
// but for diffusion, one position. Between windows there is one row per individual.
struct Segments : Points {
  Segments(const Rules& rules, bool productive)
      : Points(rules.model.domain.dimension),
        has_labels(rules.continues),
        has_founders(rules.model.output.snapshots.has_value()),
        has_depths(productive) {}

  void resize(std::size_t rows);
  // Returns the first of `count` new, uninitialised rows.
  Row append(std::size_t count) {
    const Row first = size();
    resize(first + count);
    return first;
  }
  // Between windows.
  void add(std::span<const Individual> individuals);

  // The ids that users see; equal for segments of one life.
  const Column<std::uint64_t>& ids() const { return has_labels ? label : stream; }
  bool alive_after(Row row, Tick tick) const {
    return lives_after(role[row], start[row], fate[row], tick);
  }

  // While these rows are the targets: fetches the rows that are about to become sources.
  void prefetch_ahead(Row first, Row count) const;

  PackedSegment pack(Row row, int rank) const;
  Row unpack(const PackedSegment& packed, Role as);

  const bool has_labels, has_founders, has_depths;
  Column<Tick> start;
  Column<Fate> fate;
  Column<Role> role;
  Column<Cause> cause;  // this and `parent` are not set for those alive at the window's start
  Column<Row> parent;   // who must be alive at its start; kNoRow for immigrants
  Column<std::uint64_t> label, founder;
  Column<std::uint8_t> depth;  // how many arrows it takes to bring it about
};

}  // namespace sward::engine
