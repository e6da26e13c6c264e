#include "simulation/window/resolve/resolve.hpp"

namespace sward::engine {
namespace {

// Decides what it can, and moves the conditions that stay open to the front. Returns their number.
template <bool kKills>
std::size_t sweep(Column<Condition>& list, Fate* fates) {
  Condition* conditions = list.data();
  std::size_t open = 0;
  for (std::size_t i = 0, n = list.size(); i < n; ++i) {
    const Condition c = conditions[i];
    const Fate witness = fates[c.witness];
    Fate& subject = fates[c.subject];
    const Tick alive = c.tick <= witness.sure ? kNever : 0,
               gone = c.tick > witness.maybe ? kNever : 0;
    const Tick end = std::min(subject.maybe, kKills ? c.tick | ~alive : ~gone);
    subject.maybe = end;
    conditions[i] = conditions[open];
    conditions[open] = c;
    open += int{(alive | gone) == 0} & int{kKills ? c.tick < end : end > 0};
  }
  return open;
}

void release_decided(Column<Condition>& list, std::size_t open, Fate* fates) {
  for (std::size_t i = open; i < list.size(); ++i) {
    Fate& subject = fates[list[i].subject];
    subject.sure = subject.maybe;
  }
  list.resize(open);
}

bool decide_conditions(Window& window) {
  Fate* fates = window.segments.fate.data();
  const std::size_t before = window.births.size() + window.kills.size();
  const std::size_t open_births = sweep<false>(window.births, fates);
  const std::size_t open_kills = sweep<true>(window.kills, fates);
  release_decided(window.births, open_births, fates);
  release_decided(window.kills, open_kills, fates);
  if (open_births + open_kills == before) return false;
  doubt_fates(window);
  return true;
}

bool decide_trials(Window& window, NeighbourSums& sums) {
  Fate* fates = window.segments.fate.data();
  std::vector<Row> decided;
  std::erase_if(window.trials, [&](const Trial& trial) {
    const std::optional<bool> passed = fates[trial.subject].maybe == 0 ? false : sums.passes(trial);
    if (!passed) return false;
    if (!*passed) fates[trial.subject].maybe = 0;
    decided.push_back(trial.subject);
    return true;
  });
  for (const Row row : decided) fates[row].sure = fates[row].maybe;
  doubt_fates(window);
  return !decided.empty();
}

}  // namespace

void doubt_fates(Window& window) {
  Fate* fates = window.segments.fate.data();
  for (const Condition& kill : window.kills) {
    fates[kill.subject].sure = std::min(fates[kill.subject].sure, kill.tick);
  }
  for (const Condition& birth : window.births) fates[birth.subject].sure = 0;
  for (const Trial& trial : window.trials) fates[trial.subject].sure = 0;
}

bool resolve(Window& window, NeighbourSums& sums) {
  // Trials are dear, so they wait until the cheap conditions have told all they can.
  do {
    while (decide_conditions(window)) {
    }
  } while (!window.trials.empty() && decide_trials(window, sums));
  return !window.births.empty() || !window.kills.empty() || !window.trials.empty();
}

}  // namespace sward::engine
