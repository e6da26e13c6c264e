#pragma once

#include "simulation/queue/dice.hpp"
#include "simulation/queue/rates.hpp"
#include "simulation/queue/weight_tree.hpp"

namespace sward::engine {

// The actions that have one bound for all of a species. Their candidates fall on a member at
// random, so no individual needs a bound of its own, and one in time is renewed once for all.
class SharedClocks {
 public:
  SharedClocks(const Epoch& epoch, Rates& rates, Dice& dice);

  // For all rows.
  void fill();
  void insert(Row row);
  void erase(Row row);

  // Of candidates.
  double rate() const { return rates_by_species_.total(); }
  // When the first bound ends. It must then be renewed.
  double next_end() const { return next_end_; }
  void renew_ended();

  struct Candidate {
    Row row;
    const Action* action;  // null if it fails
    bool has_looked;
  };
  // Given a uniform number.
  Candidate draw(double u);

 private:
  struct Group {
    Column<Row> members;
    std::vector<Interval> ranges;  // by action
    double bound = 0, until = INFINITY;
    bool ages = false;
    int misses = 0;
    std::array<RandomBits, 2> ahead{};  // for its next candidates
  };

  void renew(std::size_t species);
  RandomBits next_bits(Group& group);
  void weigh(std::size_t species) {
    rates_by_species_.set(species,
                          double(groups_[species].members.size()) * groups_[species].bound);
  }

  const Epoch& epoch_;
  Rates& rates_;
  Dice& dice_;
  std::vector<Group> groups_;     // by species
  Column<std::uint32_t> places_;  // of the rows, among the members
  WeightTree rates_by_species_;
  double next_end_ = INFINITY;
};

}  // namespace sward::engine
