#include "simulation/windows/propose/runaway.hpp"

#include <map>
#include <numeric>

namespace sward::engine {

namespace {

// Later generations mostly propose anew what has happened already. Once they bring this many rows
// for each of the first, and the spare ones too, a new window is cheaper than going on.
constexpr std::int64_t kRowsPerFirstRow = 4;

constexpr auto kIsTooDeep = [](const Opening& /*opening*/, const ArrowOnset& arrow) {
  return arrow.depth >= kDeepestProposal ? kEndHere : Verdict();
};

// Of one actor.
struct BirthCount {
  explicit BirthCount(const Opening& /*opening*/) {}
  void see(const ArrowOnset& /*birth*/) { ++births; }
  Verdict verdict() const { return births >= kMostBirthsPerActor ? kEndHere : Verdict(); }
  int births = 0;
};

}  // namespace

void RunawayWatch::open(std::uint64_t individuals) {
  budget_ = most_arrow_rows(individuals);
  spare_rows_ = spare_arrow_rows(individuals);
  rows_ = first_rows_ = 0;
  is_first_ = true;
  if (!window_.rules.productive) return;
  rows_by_species_.clear();
  for (const SpeciesRules& species : window_.rules.species) {
    rows_by_species_.push_back(rows_of_newcomer(species, window_.length));
  }
  noted_rows_.clear();
  excess_rows_.clear();
  noted_births_.clear();
  per_actor_.clear();
}

std::uint64_t RunawayWatch::rows_of(const Proposal& proposal) const {
  const std::uint16_t species = segments_.species[proposal.actor];
  const double young = proposal.cause == kBirth ? window_.rules.species[species].brood : 1;
  return static_cast<std::uint64_t>(young) *
         rows_by_species_[window_.rules.successor(species, proposal.cause)];
}

RunawayWatch::Review RunawayWatch::review(std::span<const Proposal> waiting, std::size_t first_new,
                                          std::uint64_t sources) {
  std::array<std::uint64_t, 3> sums{};
  auto& [new_rows, waiting_rows, ranks_that_stop] = sums;
  note(waiting.subspan(first_new), new_rows);
  waiting_rows = new_rows;
  for (const Proposal& proposal : waiting.first(first_new)) waiting_rows += rows_of(proposal);
  ranks_that_stop = horizon_.has_news() ? 1 : 0;
  group_.sum_each(std::span<std::uint64_t>(sums));
  if (ranks_that_stop > 0) horizon_.agree(group_);

  rows_ += new_rows;
  if (is_first_) first_rows_ = new_rows;
  if (new_rows > 0 && rows_ > budget_) horizon_.limit(noted_rows_, group_, budget_);
  if (new_rows > 0 && rows_ > first_rows_ + spare_rows_)
    horizon_.limit(excess_rows_, group_, spare_rows_);

  // If each row goes on to bring as many as the last ones did, only so many fit in the budget. The
  // earliest go first, since they decide where the window ends.
  const double fertility =
      double(new_rows) / double(is_first_ ? kLeastRowsOfNewcomer * sources + 1 : last_adopted_);
  const double fitting = double(std::min(budget_, spare_rows_ + kRowsPerFirstRow * first_rows_)) /
                         std::max(fertility, 1.0);
  is_first_ = false;
  Tick adopt_until = horizon_.tick();
  last_adopted_ = waiting_rows;
  if (double(waiting_rows) > fitting) {
    TickHistogram of_waiting;
    of_waiting.clear();
    for (const Proposal& proposal : waiting) of_waiting.add(proposal.tick, rows_of(proposal));
    adopt_until = std::min(adopt_until, of_waiting.passes(group_, std::uint64_t(fitting)));
    last_adopted_ = std::max<std::int64_t>(1, of_waiting.up_to(adopt_until));
  }
  return {adopt_until, waiting_rows};
}

void RunawayWatch::note(std::span<const Proposal> proposals, std::uint64_t& rows) {
  const Segments& s = segments_;
  bool overworked = false;
  for (const Proposal& proposal : proposals) {
    const auto brought = static_cast<std::int64_t>(rows_of(proposal));
    rows += brought;
    noted_rows_.add(proposal.tick, brought);
    excess_rows_.add(proposal.tick, is_first_ ? (1 - kRowsPerFirstRow) * brought : brought);
    horizon_.consult(
        kIsTooDeep,
        ArrowOnset{proposal.tick, 0, s.depth[proposal.actor] + s.depth[proposal.source] + 1});
    if (proposal.cause != kBirth) continue;
    noted_births_.emplace_back(proposal.actor, proposal.tick);
    if (per_actor_.size() < s.size()) per_actor_.resize(s.size(), 0);
    std::uint8_t& count = per_actor_[proposal.actor];
    count = std::min(count + 1, kMostBirthsPerActor);
    overworked |= count == kMostBirthsPerActor;
  }
  if (overworked) follow_overworked_actors();
}

void RunawayWatch::follow_overworked_actors() {
  std::map<Row, std::vector<ArrowOnset>> busy;
  for (const auto& [actor, tick] : noted_births_) {
    if (per_actor_[actor] == kMostBirthsPerActor) busy[actor].push_back({tick, 0, 0});
  }
  for (auto& births : busy) horizon_.follow<BirthCount>(std::span(births.second));
}

}  // namespace sward::engine
