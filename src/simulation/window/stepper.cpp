#include "simulation/window/stepper.hpp"

#include "simulation/population/arrivals.hpp"
#include "simulation/window/place/place.hpp"
#include "simulation/window/propose/raised_death.hpp"
#include "simulation/window/resolve/fate_exchange.hpp"
#include "simulation/window/resolve/resolve.hpp"

namespace sward::engine {

Stepper::Stepper(const Rules& rules, Segments& segments, Ranks& ranks, PhaseTimer& timer,
                 std::uint64_t most_rows)
    : window_(rules),
      segments_(segments),
      ranks_(ranks),
      timer_(timer),
      most_rows_(most_rows),
      proposer_(window_, segments, questions_),
      aimer_(window_, layout_, segments, ranks, space_, questions_.kills),
      sums_(window_, layout_, segments, space_),
      committer_(window_, layout_, segments, space_) {}

// docs/method.md tells the same story, and docs/glossary.md explains its words.
bool Stepper::decide_lives(RandomKey key, double length, std::uint64_t individuals) {
  open(key, length, individuals);
  add_immigrants(window_, ranks_.own_box(), segments_);
  proposer_.run_clocks(0);
  timer_.book(Phase::propose);

  layout_.choose(window_, segments_, ranks_.group(), individuals);
  place(0);
  if (window_.rules.productive && !propose_by_arrows()) return false;
  aim_at_everyone();
  resolve_everywhere();
  return true;
}

void Stepper::open(RandomKey key, double length, std::uint64_t individuals) {
  Segments& s = segments_;
  window_.key = key;
  window_.length = length;
  window_.horizon = kWindowTicks;
  stop_ = {};
  load_ = {.length = length, .individuals = individuals};
  runaway_.reset();
  questions_.clear();
  ranks_.ghosts.clear();
  ranks_.followers.clear();
  aimer_.proposals().clear();
  s.survivors = s.size();
  s.families.clear();
  s.resize(s.size());
  s.start.assign(s.size(), 0);
  s.role.assign(s.size(), Role::resident);
  if (s.has_labels) std::copy(s.stream.begin(), s.stream.end(), s.label.begin());
  if (s.has_depths) s.depth.assign(s.size(), 0);
}

void Stepper::place(Row first) {
  if (!ranks_.shared()) return;
  send_to_owners(ranks_, segments_, std::max(first, segments_.survivors));
  const double reach = layout_.plan().halo_reach;
  if (reach > 0) {
    const Halo halo(ranks_.decomposition, ranks_.group().rank(), layout_.grid(), reach);
    exchange_halo(window_.rules, ranks_, segments_, halo, first);
  }
  timer_.book(Phase::place);
}

// Repeats steps 1 to 3 for the pairs that involve a newcomer, until there is none.
bool Stepper::propose_by_arrows() {
  constexpr int kRowsPerProposal = 3;  // its gate, its segment, and about one descendant
  const Segments& s = segments_;
  for (Row first_new = 0, generation = 0;; ++generation) {
    const Row end = s.size();
    aimer_.aim(true, {0, end}, {first_new, end}, 2 * generation + 1, stop_);
    if (generation > 0)
      aimer_.aim(true, {first_new, end}, {0, first_new}, 2 * generation + 2, stop_);
    timer_.book(Phase::aim);

    Column<Proposal>& proposals = aimer_.proposals();
    const auto [most_proposals, minus_earliest_stop, most_rows] = ranks_.group().max_of(std::array{
        std::ssize(proposals), -std::int64_t{runaway_.note(s, window_.horizon, proposals)},
        s.size() + kRowsPerProposal * std::ssize(proposals)});
    if (most_proposals == 0) return true;
    if (static_cast<std::uint64_t>(most_rows) > most_rows_) return false;
    window_.horizon = static_cast<Tick>(-minus_earliest_stop);
    const auto too_late = [&](const Proposal& proposal) { return proposal.tick > window_.horizon; };
    proposals.resize(std::remove_if(proposals.begin(), proposals.end(), too_late) -
                     proposals.begin());
    load_.proposals += proposals.size();

    first_new = s.size();
    proposer_.adopt(proposals);
    proposals.clear();
    timer_.book(Phase::propose);
    place(first_new);
  }
}

// The arrows that end lives. They bring no newcomers, so one pass is enough.
void Stepper::aim_at_everyone() {
  const RowRange everyone{0, segments_.size()};
  aimer_.aim(false, everyone, everyone, 0, stop_);
  if (layout_.plan().has_close_pairs) agree_on_stop();
  if (window_.rules.guards) {
    proposer_.adopt(aimer_.proposals());
    aimer_.proposals().clear();
    sums_.prepare(ranks_.own_box());
  }
  if (window_.rules.raises_death) {
    const std::vector<DeathBound> bounds = bound_raised_deaths(window_, segments_, sums_, stop_);
    agree_on_stop();
    propose_raised_deaths(window_, bounds, segments_, questions_);
  }
  timer_.book(Phase::aim);
}

// Moves the horizon to the earliest stop that any rank has asked for.
void Stepper::agree_on_stop() {
  const std::int64_t wish = std::min(stop_.tick, window_.horizon);
  window_.horizon = static_cast<Tick>(ranks_.group().min(wish));
  if (stop_.tick > window_.horizon) stop_.longest_next = INFINITY;
}

void Stepper::resolve_everywhere() {
  swap_idle_memory();
  collect_conditions(window_, segments_, questions_);
  load_.events = questions_.kills.size() + questions_.trials.size();
  doubt_fates(questions_, segments_.fate.data());
  bool waiting = resolve(questions_, segments_.fate.data(), sums_);
  timer_.book(Phase::resolve);
  if (ranks_.shared()) {
    FateExchange exchange(ranks_, segments_, questions_);
    while (exchange.swap_news(waiting)) {
      timer_.book(Phase::exchange);
      waiting = resolve(questions_, segments_.fate.data(), sums_);
      timer_.book(Phase::resolve);
    }
    timer_.book(Phase::exchange);
  }
  swap_idle_memory();
}

// Only to save memory. In a model without gates, the table of counts is needed only before
// resolving and the list of births only during it, so the two take turns in one block.
void Stepper::swap_idle_memory() {
  if (window_.rules.guards || window_.rules.productive) return;
  space_.counts.swap_memory(questions_.births);
  questions_.births.clear();
}

WindowLoad Stepper::commit() {
  committer_.commit(ranks_.own_box());
  std::array sums{load_.events, load_.proposals};
  ranks_.group().sum_each(std::span<std::uint64_t>(sums));
  const auto [deepest, minus_longest_next, fullest_rank] = ranks_.group().max_of(
      std::array{double(runaway_.deepest()), -stop_.longest_next, double(segments_.size())});
  return {.length = load_.length,
          .share_run = double(window_.horizon) / kWindowTicks,
          .individuals = load_.individuals,
          .events = sums[0],
          .proposals = sums[1],
          .deepest = int(deepest),
          .longest_next = -minus_longest_next,
          .fullest_rank = std::uint64_t(fullest_rank)};
}

void Stepper::release_work_space() {
  space_.members.release();
  space_.index.release();
  space_.counts.release();
  questions_.births.release();
  questions_.kills.release();
}

}  // namespace sward::engine
