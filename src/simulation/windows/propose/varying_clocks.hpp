#pragma once

#include <vector>

#include "simulation/windows/questions.hpp"
#include "simulation/windows/row_reader.hpp"

namespace sward::engine {

// A bound on a rate without neighbours. It may be infinite.
double own_rate_bound(const RateRule& rate, const Scope& scope);

// The own clocks whose rates are formulas. Candidates come at a bound over the window, and are
// thinned at once unless that needs the neighbours. All of a row's bounds together, its envelope,
// must suit the window's length, or else the window ends where the row starts.
class VaryingClocks {
 public:
  VaryingClocks(const Window& window, Segments& segments, Horizon& horizon)
      : window_(window),
        segments_(segments),
        horizon_(horizon),
        reader_(window, segments),
        known_(window.rules.shared_clocks.size()) {}

  // Shortens a window that is too long for the bounds that a whole species shares.
  double fit(std::span<const std::uint64_t> population, double length);
  // Once the length is fixed.
  void open(Opening& opening);

  // For n rows that have their own ends. A death shortens the life, and is marked in `died`.
  void run(Row first, std::size_t n, std::uint8_t* died, Column<Proposal>& proposals);

  // The rate at which a row's candidates are drawn; the same on whichever rank it is asked.
  double drawn_at(const RateRule& rate, Row row) const;

  // This rank's share of what WindowLoad holds; the first in units of kStartUnit.
  static constexpr double kStartUnit = 0x1p-16;
  std::uint64_t starts() const { return starts_; }
  double fastest() const { return fastest_; }

 private:
  struct KnownBound {
    std::vector<Interval> box;
    double bound = NAN;  // over that box
  };

  double shared_bound(const RateRule& rate, Interval times);
  void find_envelopes(int species, std::size_t n);
  void draw(const RateRule& rate, const double* bounds, std::size_t n, Row first,
            std::uint8_t* died, Column<Proposal>& proposals);
  void draw_first_death(const double* rates, std::size_t n, Row first, std::uint8_t* died);

  const Window& window_;
  Segments& segments_;
  Horizon& horizon_;
  RowReader reader_;
  std::vector<KnownBound> known_;  // by shared clock
  std::uint64_t starts_ = 0;
  double fastest_ = 0;
  // Per row of one species.
  Batch<Row> rows_;
  Batch<std::uint64_t> streams_;
  Batch<Tick> open_ticks_;
  Batch<double> loads_, costs_, means_;
  std::vector<Batch<double>> bounds_;  // for each of its clocks
  Batch<std::uint32_t> counts_;
  // Per candidate.
  Expansion expansion_;
  Batch<Row> actors_;
  Batch<Tick> ticks_;
  Batch<std::uint64_t> of_events_, first_bits_, second_bits_, third_bits_;
  Batch<double> rates_;
};

}  // namespace sward::engine
