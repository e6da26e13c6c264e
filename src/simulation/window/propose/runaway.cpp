#include "simulation/window/propose/runaway.hpp"

#include <numeric>

#include "simulation/numerics/octave_bins.hpp"

namespace sward::engine {

namespace {

// The rows of one bin can be several times all the earlier ones only if those grew by e^40.
using TickBins = OctaveBins<5>;
constexpr std::size_t kTickBins = 31 * TickBins::kPerOctave + 1;

// Later generations mostly propose anew what has happened already. Once they bring this many rows
// for each of the first, and the spare ones too, a new window is cheaper than going on.
constexpr std::int64_t kRowsPerFirstRow = 4;

std::size_t tick_bin(Tick tick) { return TickBins::bin(tick) - TickBins::bin(1); }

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
  noted_rows_.assign(kTickBins, 0);
  noted_births_.clear();
  per_actor_.clear();
}

std::uint64_t RunawayWatch::rows_of(const Proposal& proposal) const {
  return rows_by_species_[window_.rules.successor(segments_.species[proposal.actor],
                                                  proposal.cause)];
}

RunawayWatch::Verdict RunawayWatch::review(std::span<const Proposal> waiting, std::size_t first_new,
                                           std::uint64_t sources) {
  std::array<std::uint64_t, 3> sums{};
  auto& [new_rows, waiting_rows, ranks_that_stop] = sums;
  Tick horizon = note(waiting.subspan(first_new), new_rows);
  waiting_rows = new_rows;
  for (const Proposal& proposal : waiting.first(first_new)) waiting_rows += rows_of(proposal);
  ranks_that_stop = horizon < window_.horizon ? 1 : 0;
  group_.sum_each(std::span<std::uint64_t>(sums));
  if (ranks_that_stop > 0) horizon = static_cast<Tick>(group_.min(std::int64_t{horizon}));

  rows_ += new_rows;
  if (is_first_) {
    first_rows_ = new_rows;
    noted_first_rows_ = noted_rows_;
  }
  if (new_rows > 0) horizon = std::min(horizon, tick_of_runaway());

  // If each row goes on to bring as many as the last ones did, only so many fit in the budget. The
  // earliest go first, since they decide where the window ends.
  const double fertility =
      double(new_rows) / double(is_first_ ? kLeastRowsOfNewcomer * sources + 1 : last_adopted_);
  const double fitting = double(std::min(budget_, spare_rows_ + kRowsPerFirstRow * first_rows_)) /
                         std::max(fertility, 1.0);
  is_first_ = false;
  Tick adopt_until = horizon;
  last_adopted_ = waiting_rows;
  if (double(waiting_rows) > fitting) {
    Histogram of_waiting(kTickBins, 0);
    for (const Proposal& proposal : waiting)
      of_waiting[tick_bin(proposal.tick)] += rows_of(proposal);
    adopt_until = std::min(horizon, tick_past(of_waiting, static_cast<std::uint64_t>(fitting)));
    last_adopted_ = std::max<std::int64_t>(
        1,
        std::accumulate(&of_waiting[0], &of_waiting[tick_bin(std::max<Tick>(adopt_until, 1))] + 1,
                        std::int64_t{0}));
  }
  return {horizon, adopt_until, waiting_rows};
}

// Collective.
Tick RunawayWatch::tick_of_runaway() const {
  Tick tick = kWindowTicks;
  if (rows_ > budget_) {
    Histogram all = noted_rows_;
    tick = tick_past(all, budget_);
  }
  if (rows_ > first_rows_ + spare_rows_) {
    Histogram excess = noted_rows_;
    for (std::size_t bin = 0; bin < kTickBins; ++bin)
      excess[bin] -= kRowsPerFirstRow * noted_first_rows_[bin];
    tick = std::min(tick, tick_past(excess, spare_rows_));
  }
  return tick;
}

// Collective: the last tick of the bin in which the rows of all ranks pass a number.
Tick RunawayWatch::tick_past(Histogram& histogram, std::uint64_t rows) const {
  group_.sum_each(std::span(histogram));
  std::int64_t so_far = 0;
  for (std::size_t bin = 0; bin + 1 < kTickBins; ++bin) {
    so_far += histogram[bin];
    if (so_far > std::int64_t(rows))
      return static_cast<Tick>(
                 std::ceil(TickBins::lower_edge(TickBins::bin(1) + std::int64_t(bin) + 1))) -
             1;
  }
  return kWindowTicks;
}

// Returns the earliest stop among this rank's proposals so far.
Tick RunawayWatch::note(std::span<const Proposal> proposals, std::uint64_t& rows) {
  const Segments& s = segments_;
  Tick stop = window_.horizon;
  bool overworked = false;
  for (const Proposal& proposal : proposals) {
    rows += rows_of(proposal);
    noted_rows_[tick_bin(proposal.tick)] += rows_of(proposal);
    if (s.depth[proposal.actor] + s.depth[proposal.source] + 1 >= kDeepestProposal)
      stop = std::min(stop, proposal.tick);
    if (proposal.cause != kBirth) continue;
    noted_births_.emplace_back(proposal.actor, proposal.tick);
    if (per_actor_.size() < s.size()) per_actor_.resize(s.size(), 0);
    std::uint8_t& count = per_actor_[proposal.actor];
    count = std::min(count + 1, kMostBirthsPerActor);
    overworked |= count == kMostBirthsPerActor;
  }
  return overworked ? std::min(stop, first_overworked_actor()) : stop;
}

Tick RunawayWatch::first_overworked_actor() {
  std::vector<std::pair<Row, Tick>> busy;
  std::copy_if(
      noted_births_.begin(), noted_births_.end(), std::back_inserter(busy),
      [&](const auto& proposal) { return per_actor_[proposal.first] == kMostBirthsPerActor; });
  std::sort(busy.begin(), busy.end());
  Tick first = kNever;
  for (std::size_t last = kMostBirthsPerActor - 1; last < busy.size(); ++last) {
    if (busy[last].first == busy[last + 1 - kMostBirthsPerActor].first)
      first = std::min(first, busy[last].second);
  }
  return first;
}

}  // namespace sward::engine
