#pragma once

#include <tuple>

#include "simulation/rules/population.hpp"
#include "simulation/windows/plan/window_rules.hpp"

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

// Everyone who could exist in a window. A segment is a stretch of a life with one species and,
// but for diffusion, one position. Between windows there is one row per individual.
struct Segments final : Population {
  explicit Segments(const WindowRules& rules);

  // Calls visit with every column in use. Sizing, packing and the memory forecast work from this.
  template <class Self, class Visit>
  static void for_each_column(Self& s, Visit visit) {
    Population::for_each_column(s, visit);
    std::apply([&](auto&... column) { (visit(column), ...); },
               std::tie(s.fate, s.role, s.cause, s.parent));
    if (s.has_depths) visit(s.depth);
    if (s.has_links) visit(s.links);
    if (!s.has_history) return;
    visit(s.actor_id);
    visit(s.source_id);
    visit(s.handover);
  }

  std::size_t bytes_per_row() const;

  void resize(std::size_t rows) override;
  // Between windows: the last row takes its place.
  void remove(Row row) {
    for_each_column(*this, [&](auto& column) { column[row] = column[size() - 1]; });
    resize(size() - 1);
  }
  // For rows that no event of this window has made.
  void clear_history(RowRange rows);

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

  const std::size_t species_count;
  const bool has_depths, has_links, has_history;
  Row survivors = 0;               // the first rows: those alive at the window's start
  std::vector<RowRange> families;  // blocks of the first rows, each followed by its descendants
  Column<Fate> fate;
  Column<Role> role;
  Column<Cause> cause;  // this and `parent` are not set for those alive at the window's start
  Column<Row> parent;   // who must be alive at its start; kNoRow for immigrants
  Column<std::uint8_t> depth;  // how many arrows it takes to bring it about
  // How many delays it takes, or kFrozen if the window ends as it starts.
  Column<std::uint8_t> links;
  static constexpr std::uint8_t kFrozen = 255;

  // Only for the log. Whose event it was, and its mate or cause, or 0.
  Column<std::uint64_t> actor_id, source_id;
  // The tick at which a segment goes on in another by its own clock, or at which a gate lets its
  // actor do so. Otherwise 0.
  Column<Tick> handover;
};

}  // namespace sward::engine
