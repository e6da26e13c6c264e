#pragma once

#include <vector>

#include "simulation/engine.hpp"
#include "simulation/rules/shaper.hpp"
#include "simulation/schedule/surroundings.hpp"

namespace sward::engine {

// Something that happens to many at once, while an engine stands still. Every formula sees the
// population as it was before. Ids are streams here, and all calls are collective.
class GroupEvent {
 public:
  // `formulas` are all that will be read of the `members`, who are rows in increasing order.
  // `breeding` are the species that may have young.
  GroupEvent(Realization& run, Team& ranks, Population& everyone, RandomKey key,
             std::vector<Row> members, std::vector<const Formula*> formulas,
             std::span<const int> breeding);

  const std::vector<Row>& members() const { return members_; }
  // Calls visit with each of some members and its value. `use` tells its random numbers apart.
  using Method = void (FormulaReader::*)(const Formula&, const Subjects&, double*);
  void work_out(const Formula& formula, Method method, int use, std::span<const Row> rows,
                const std::function<void(Row, double)>& visit);

  // Each has so many young, with one mate.
  void breed(std::span<const Row> parents, const std::function<const Formula*(int species)>& young);
  void change(std::span<const Row> rows, const EventKind& kind);
  void add(const InitialPattern& pattern, int species);
  // Takes out those who are gone, and brings the clock's counts up to date.
  void finish();

 private:
  struct Litter {
    Row parent, mate;
    std::uint64_t size;
  };
  struct Young {
    Row row, parent, mate;
  };

  Surroundings survey(std::span<const Formula* const> formulas, std::span<const int> breeding);
  Surroundings::Describe describer(std::span<const Row> rows) const;
  // Appends a row for each, whose formulas read the sums of its actor.
  Row shape(std::span<const Proposal> proposals, bool is_complete = true);
  template <class Visit>
  void shape_each(std::span<const Row> rows, Cause cause, bool is_complete, Visit visit);
  std::vector<std::uint64_t> sums_after_move(std::span<const Row> rows, const EventKind& kind);
  void find_mates(std::vector<Litter>& litters);
  std::vector<Young> bear(std::span<const Litter> litters);
  void establish(std::span<const Young> young);
  void drop(Row row);
  void count(Cause cause, int species) { ++counts_[run_.rules.slots.of(cause, species)]; }

  Realization& run_;
  Team& ranks_;
  Population& everyone_;
  const RandomKey key_;
  const double time_ = run_.clock.time;
  const std::vector<Row> members_;
  const std::vector<std::uint64_t> population_;  // before
  std::vector<std::uint8_t> needs_mate_;         // by species
  bool tests_young_ = false;
  Surroundings surroundings_;
  std::vector<std::uint64_t> sums_;  // [row][name], for members
  Shaper shaper_;
  std::span<const Proposal> shaping_;
  Row first_draft_ = kNoRow;
  // Of the rows that are being changed, where they land: [place in `shaping_`][name].
  const std::uint64_t* moved_sums_ = nullptr;
  std::vector<bool> is_gone_;
  std::vector<std::uint64_t> counts_;  // by slot
};

}  // namespace sward::engine
