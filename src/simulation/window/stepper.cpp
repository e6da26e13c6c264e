#include "simulation/window/stepper.hpp"

#include "simulation/population/arrivals.hpp"
#include "simulation/window/place/place.hpp"
#include "simulation/window/propose/raised_death.hpp"
#include "simulation/window/resolve/conditions.hpp"
#include "simulation/window/resolve/fate_exchange.hpp"
#include "simulation/window/resolve/resolve.hpp"

namespace sward::engine {

Stepper::Stepper(Window& window, PhaseTimer& timer, std::uint64_t most_rows)
    : window_(window),
      timer_(timer),
      most_rows_(most_rows),
      proposer_(window),
      aimer_(window, layout_, space_),
      sums_(window, layout_, space_),
      committer_(window, layout_, space_) {
  for (const SpeciesRules& species : window.rules.species) {
    has_raised_deaths_ |= species.death.method == RateRule::Method::raised;
  }
}

bool Stepper::decide_lives(RandomKey key, double length, std::uint64_t individuals) {
  open(key, length);
  add_immigrants(window_);
  proposer_.run_clocks(0);
  timer_.book(Phase::propose);
  layout_.choose(window_, individuals);
  place(0);
  if (window_.productive && !propose_by_arrows()) return false;

  const RowRange everyone{0, window_.segments.size()};
  aimer_.aim(false, everyone, everyone, 0);
  if (layout_.plan().has_close_pairs) window_.agree_on_stop();
  if (window_.rules.guards) {
    proposer_.adopt(aimer_.proposals());
    aimer_.proposals().clear();
    sums_.prepare();
  }
  if (has_raised_deaths_) propose_raised_deaths(window_, sums_);
  timer_.book(Phase::aim);

  // Without gates nothing reads the counts any more, and no birth is listed yet.
  const bool borrow = !window_.rules.guards && !window_.productive;
  if (borrow) {
    space_.counts.swap_memory(window_.births);
    window_.births.clear();
  }
  collect_conditions(window_);
  window_.load.events = window_.kills.size() + window_.trials.size();
  resolve_everywhere();
  if (borrow) space_.counts.swap_memory(window_.births);
  return true;
}

void Stepper::open(RandomKey key, double length) {
  Segments& s = window_.segments;
  window_.key = key;
  window_.length = length;
  window_.horizon = kWindowTicks;
  window_.asked_stop = kNever;
  window_.survivors = s.size();
  window_.load = {};
  window_.families.clear();
  window_.births.clear();
  window_.kills.clear();
  window_.trials.clear();
  window_.ghosts.clear();
  window_.followers.clear();
  aimer_.proposals().clear();
  s.resize(s.size());
  s.start.assign(s.size(), 0);
  s.role.assign(s.size(), Role::resident);
  if (s.has_labels) std::copy(s.stream.begin(), s.stream.end(), s.label.begin());
  if (s.has_depths) s.depth.assign(s.size(), 0);
}

void Stepper::place(Row first) {
  if (!window_.shared()) return;
  send_to_owners(window_, std::max(first, window_.survivors));
  const double reach = layout_.plan().halo_reach;
  if (reach > 0) {
    exchange_halo(
        window_, Halo(window_.decomposition, window_.group().rank(), layout_.grid(), reach), first);
  }
  timer_.book(Phase::place);
}

// Repeats steps 1 to 3 for the pairs that involve a newcomer, until there is none.
bool Stepper::propose_by_arrows() {
  const Segments& s = window_.segments;
  runaway_.reset();
  for (Row first_new = 0, generation = 0;; ++generation) {
    const Row end = s.size();
    aimer_.aim(true, {0, end}, {first_new, end}, 2 * generation + 1);
    if (generation > 0) aimer_.aim(true, {first_new, end}, {0, first_new}, 2 * generation + 2);
    timer_.book(Phase::aim);

    Column<Proposal>& proposals = aimer_.proposals();
    const Tick stop = runaway_.note(window_, proposals);
    std::array<std::int64_t, 3> most{std::ssize(proposals), -std::int64_t{stop},
                                     s.size() + 3 * std::ssize(proposals)};
    window_.group().max_each(std::span<std::int64_t>(most));
    if (most[0] == 0) return true;
    if (static_cast<std::uint64_t>(most[2]) > most_rows_) return false;
    window_.horizon = static_cast<Tick>(-most[1]);
    const auto too_late = [&](const Proposal& proposal) { return proposal.tick > window_.horizon; };
    proposals.resize(std::remove_if(proposals.begin(), proposals.end(), too_late) -
                     proposals.begin());
    window_.load.proposals += proposals.size();

    first_new = s.size();
    proposer_.adopt(proposals);
    proposals.clear();
    timer_.book(Phase::propose);
    place(first_new);
  }
}

void Stepper::resolve_everywhere() {
  doubt_fates(window_);
  bool waiting = resolve(window_, sums_);
  timer_.book(Phase::resolve);
  if (!window_.shared()) return;
  FateExchange exchange(window_);
  while (exchange.swap_news(waiting)) {
    timer_.book(Phase::exchange);
    waiting = resolve(window_, sums_);
    timer_.book(Phase::resolve);
  }
  timer_.book(Phase::exchange);
}

void Stepper::release_work_space() {
  space_.members.release();
  space_.index.release();
  space_.counts.release();
  window_.births.release();
  window_.kills.release();
}

}  // namespace sward::engine
