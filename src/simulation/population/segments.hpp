#pragma once

#include <tuple>

#include "model/columns.hpp"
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

struct RowRange {
  Row first;
  Row end;
};

// Everyone who could exist in a window. A segment is a stretch of a life with one species and,
// but for diffusion, one position. Between windows there is one row per individual.
struct Segments : Points {
  explicit Segments(const Rules& rules);

  // Calls visit with every column in use. Sizing, packing and the memory forecast work from this.
  template <class Self, class Visit>
  static void for_each_column(Self& s, Visit visit) {
    for (int axis = 0; axis < s.dimension; ++axis) visit(s.position[axis]);
    std::apply([&](auto&... column) { (visit(column), ...); },
               std::tie(s.species, s.stream, s.start, s.fate, s.role, s.cause, s.parent));
    if (s.has_labels) visit(s.label);
    if (s.has_depths) visit(s.depth);
    for (auto& column : s.carried) visit(column.words);
  }
  std::size_t bytes_per_row() const;

  void resize(std::size_t rows);
  // Returns the first of `count` new, uninitialised rows.
  Row append(std::size_t count) {
    const Row first = size();
    resize(first + count);
    return first;
  }
  // Between windows.
  void add(const Individuals& individuals);
  // Between windows: the last row takes its place.
  void remove(Row row) {
    for_each_column(*this, [&](auto& column) { column[row] = column[size() - 1]; });
    resize(size() - 1);
  }
  // Gives the columns of a row without a parent their values at the origin.
  void originate(Row row);
  // `id` is the row's id, which only a running window keeps apart from its stream.
  void copy_out(Row row, std::uint64_t id, Individuals& to, std::size_t i) const;

  // Traits are the last of the carried columns, as the bits of doubles.
  Column<std::uint64_t>& trait_words(std::size_t trait) {
    return carried[carried.size() - traits + trait].words;
  }
  const Column<std::uint64_t>& trait_words(std::size_t trait) const {
    return carried[carried.size() - traits + trait].words;
  }
  double trait(std::size_t trait, Row row) const {
    return std::bit_cast<double>(trait_words(trait)[row]);
  }
  void set_trait(std::size_t trait, Row row, double value) {
    trait_words(trait)[row] = std::bit_cast<std::uint64_t>(value);
  }

  // The ids that users see; equal for segments of one life.
  const Column<std::uint64_t>& ids() const { return has_labels ? label : stream; }
  bool alive_after(Row row, Tick tick) const {
    return lives_after(role[row], start[row], fate[row], tick);
  }

  // Calls visit with parts of a range that is all rows so far, or only newcomers of a later
  // generation, in an order that sweeps over space just once.
  template <class Visit>
  void sweep(RowRange range, Visit visit) const {
    if (range.first == 0 && !families.empty()) {
      for (const RowRange& part : families) visit(part);
      range.first = families.back().end;
    }
    visit(range);
  }
  // While these rows are the targets: fetches the rows that are about to become sources.
  void prefetch_ahead(Row first, Row count) const;

  struct Carried {
    CarriedColumn spec;
    std::size_t index;  // in carried_columns()
    Column<std::uint64_t> words{};
  };

  const std::size_t species_count;
  const bool has_labels, has_depths;
  const std::size_t traits;
  Row survivors = 0;               // the first rows: those alive at the window's start
  std::vector<RowRange> families;  // blocks of the first rows, each followed by its descendants
  Column<Tick> start;
  Column<Fate> fate;
  Column<Role> role;
  Column<Cause> cause;  // this and `parent` are not set for those alive at the window's start
  Column<Row> parent;   // who must be alive at its start; kNoRow for immigrants
  Column<std::uint64_t> label;
  std::vector<Carried> carried;
  Column<std::uint8_t> depth;  // how many arrows it takes to bring it about
};

}  // namespace sward::engine
