#pragma once

#include "simulation/window/formula_reader.hpp"

namespace sward::engine {

// Deaths by a formula that is very high at some times or places, as at the end of a life span or
// in a lethal zone. Only the first event of such a clock matters, so each life is followed in
// stretches short enough for their bounds, and nobody else's window need be short.
class SteepDeath {
 public:
  // The candidates that one stretch may expect.
  static constexpr double kMostCandidates = 4;

  SteepDeath(const Window& window, const Segments& segments)
      : window_(window), segments_(segments), reader_(window, segments) {}

  // Of the rate, for all of the row's time in the window. It may be infinite.
  double bound(const RateRule& rate, Row row) const;
  // The tick of its death, or kNever if that is not within so many ticks of its start.
  Tick find(const RateRule& rate, Row row, Tick open_ticks);

 private:
  double bound_near(const RateRule& rate, Row row, const Position& centre, double margin, Tick from,
                    Tick to) const;
  double bound_of_stretch(const RateRule& rate, Row row, Tick from, Tick to);
  double rate_at(const RateRule& rate, Row row, Tick tick);

  const Window& window_;
  const Segments& segments_;
  FormulaReader reader_;
  Paths paths_;
};

}  // namespace sward::engine
