#pragma once

#include <map>

#include "simulation/window/formula_reader.hpp"
#include "simulation/window/propose/steep_death.hpp"
#include "simulation/window/questions.hpp"

namespace sward::engine {

// The values that a variable can take from one tick to another: for a row, or with kNoRow for any.
Interval variable_range(const Window& window, const Segments& segments, Variable variable, Row row,
                        Tick from, Tick to);

// A bound on a rate without neighbours, for a row from one tick to another. `sums` are the ranges
// of the named sums; if empty, they may be anything.
double own_rate_bound(const Window& window, const Segments& segments, const RateRule& rate, Row row,
                      Tick from, Tick to, std::span<const Interval> sums = {});

// The own clocks whose rates are formulas. Candidates come at a bound, and are thinned at once
// unless that needs the neighbours. A window stops before any bound grows too high for it.
class VaryingClocks {
 public:
  VaryingClocks(const Window& window, Segments& segments, StopRequest& stop)
      : window_(window),
        segments_(segments),
        stop_(stop),
        reader_(window, segments),
        steep_(window, segments) {}

  void open();
  // For n rows that have their own ends. A death shortens the life, and is marked in `died`.
  void run(Row first, std::size_t n, std::uint8_t* died, Column<Proposal>& proposals);

  // The rate at which a row's candidates are drawn; the same on whichever rank it is asked.
  double drawn_at(const RateRule& rate, Row row) { return limit_of(rate, row).rate; }

  // This rank's share of what WindowLoad holds; the first in units of kStartUnit.
  static constexpr double kStartUnit = 0x1p-16;
  std::uint64_t starts() const { return starts_; }
  double fastest() const { return fastest_; }

 private:
  // What bounds a rate: its value, which lasts for a segment; or bounds for each row, or for all.
  enum class Bound { value, of_row, shared };
  // A bound holds up to a tick, where the window must stop if that is not its last.
  struct Limit {
    double rate = 0;
    Tick until = kWindowTicks;
    double longest_next = INFINITY;
  };
  struct Shared {
    std::vector<Interval> box;
    double bound = 0;  // over that box
    Limit limit;
    bool is_current = false;
  };

  Bound bound_of(const RateRule& rate) const;
  double most_events(const RateRule& rate) const;
  template <class BoundUntil>
  Limit find_limit(double most, Tick start, BoundUntil bound_until) const;
  Limit limit_of(const RateRule& rate, Row row);
  const Limit& shared_limit(const RateRule& rate);
  void find_limits(const RateRule& rate, std::size_t n);
  void limit_deaths(const RateRule& rate, std::size_t n, Row first, std::uint8_t* died);
  void draw(const RateRule& rate, std::size_t n, Row first, std::uint8_t* died,
            Column<Proposal>& proposals);
  void draw_first_death(std::size_t n, Row first, std::uint8_t* died);

  const Window& window_;
  Segments& segments_;
  StopRequest& stop_;
  FormulaReader reader_;
  SteepDeath steep_;
  std::map<const RateRule*, Shared> shared_;
  std::uint64_t starts_ = 0;
  double fastest_ = 0;

  // Per row of one species.
  Batch<Row> rows_;
  Batch<std::uint64_t> streams_;
  Batch<Tick> open_ticks_;
  Batch<double> bounds_, means_;
  Batch<std::uint32_t> counts_;
  // Per candidate.
  Expansion expansion_;
  Batch<Row> actors_;
  Batch<Tick> ticks_;
  Batch<std::uint64_t> of_events_, first_bits_, second_bits_, third_bits_;
  Batch<double> rates_;
};

}  // namespace sward::engine
