#pragma once

#include <map>
#include <optional>

#include "simulation/measure/sample.hpp"
#include "simulation/neighbours/neighbourhood.hpp"

namespace sward::engine {

// The sums over neighbours that some formulas read, or that the young of some species need.
class WantedSums {
 public:
  explicit WantedSums(const Rules& rules) : rules_(rules) {}

  void add(const Formula& formula);
  void add_named(int name);
  // Its mates, and the establishment of its young.
  void add_births(int species);

  bool empty() const { return sums.empty(); }

  // In place of the index of a name.
  static constexpr int kMates = -1, kEstablishment = -2;
  std::map<std::pair<int, int>, Sum> sums;  // by species and name

 private:
  void add(int species, int name, Sum sum);

  const Rules& rules_;
};

// A copy of the pattern at one moment, in which sums are worked out.
class SampleSums {
 public:
  // Collective.
  SampleSums(const Setting& setting, const Census& census, WantedSums wanted);

  // These are for a row of the sample. It may be a guest, added since within this rank's box, and
  // is no neighbour of one who has its id.
  double named(int name, Row row);
  // A guest that is not yet part of the pattern.
  double chance_to_establish(Row young);
  // Drawn with a uniform number; kNoRow if there is none. It may be the row itself.
  Row mate(Row row, double u);

  Sample sample;

 private:
  // The sources of a term that is one number, with their weights added up.
  struct Lottery {
    std::vector<Row> rows;
    std::vector<double> cumulative;
  };

  Scope scope_of(Row row) const;
  const Sum& sum_of(int name, Row row) const {
    return wanted_.sums.at({sample.species[row], name});
  }
  double value(const Sum& sum, Row row, bool is_member);
  // Without its sign. Leaves the neighbours of a term that has some in near_.
  double part(const Term& term, Row row, bool is_member);
  Row draw_source(const Term& term, Row row, double u);

  const Rules& rules_;
  const World& world_;
  const WantedSums wanted_;
  const double time_;
  const Row members_;
  std::map<const Term*, double> totals_;
  std::map<const Term*, Lottery> lotteries_;
  std::map<const KernelTable*, NeighbourCells> cells_;
  Neighbourhood near_;
  PairStrengths strengths_;
  std::vector<double> parts_;
  std::vector<Interval> named_;
};

}  // namespace sward::engine
