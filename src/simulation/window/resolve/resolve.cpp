#include "simulation/window/resolve/resolve.hpp"

namespace sward::engine {
namespace {

// All bits set or none, so that choices need no branch: they are too random to predict.
Tick mask_if(bool condition) { return condition ? kNever : 0; }

// The engine's central rule. At a condition's tick its witness is surely alive, surely gone, or
// not known yet:
//   a kill   ends its subject at that tick if the witness is alive, and is void if it is gone;
//   a birth  cancels its subject if the witness is gone, and is met if it is alive.
// A condition stays open while the witness is not known and the answer still matters. Moves those
// to the front, and returns their number.
template <bool kKills>
std::size_t sweep(Column<Condition>& list, Fate* fates) {
  Condition* conditions = list.data();
  std::size_t open = 0;
  for (std::size_t i = 0, n = list.size(); i < n; ++i) {
    const Condition c = conditions[i];
    const Fate witness = fates[c.witness];
    const Tick alive = mask_if(c.tick <= witness.sure), gone = mask_if(c.tick > witness.maybe);
    const Tick killed_at = c.tick | ~alive;  // alive ? c.tick : kNever
    const Tick cancelled_at = ~gone;         // gone ? 0 : kNever
    const Tick end = std::min(fates[c.subject].maybe, kKills ? killed_at : cancelled_at);
    fates[c.subject].maybe = end;
    const bool matters = kKills ? c.tick < end : end > 0;
    conditions[i] = conditions[open];
    conditions[open] = c;
    open += int{(alive | gone) == 0} & int{matters};
  }
  return open;
}

// A subject is as sure as can be, until doubt_fates() finds that others of its conditions are open.
void release_decided(Column<Condition>& list, std::size_t open, Fate* fates) {
  for (std::size_t i = open; i < list.size(); ++i) {
    Fate& subject = fates[list[i].subject];
    subject.sure = subject.maybe;
  }
  list.resize(open);
}

bool decide_conditions(Questions& questions, Fate* fates) {
  const std::size_t before = questions.births.size() + questions.kills.size();
  const std::size_t open_births = sweep<false>(questions.births, fates);
  const std::size_t open_kills = sweep<true>(questions.kills, fates);
  release_decided(questions.births, open_births, fates);
  release_decided(questions.kills, open_kills, fates);
  if (open_births + open_kills == before) return false;
  doubt_fates(questions, fates);
  return true;
}

bool decide_trials(Questions& questions, Fate* fates, NeighbourSums& sums) {
  std::vector<Row> decided;
  std::erase_if(questions.trials, [&](const Trial& trial) {
    const std::optional<bool> passed = fates[trial.subject].maybe == 0 ? false : sums.passes(trial);
    if (!passed) return false;
    if (!*passed) fates[trial.subject].maybe = 0;
    decided.push_back(trial.subject);
    return true;
  });
  for (const Row row : decided) fates[row].sure = fates[row].maybe;
  doubt_fates(questions, fates);
  return !decided.empty();
}

}  // namespace

void doubt_fates(const Questions& questions, Fate* fates) {
  for (const Condition& kill : questions.kills) {
    fates[kill.subject].sure = std::min(fates[kill.subject].sure, kill.tick);
  }
  for (const Condition& birth : questions.births) fates[birth.subject].sure = 0;
  for (const Trial& trial : questions.trials) fates[trial.subject].sure = 0;
}

bool resolve(Questions& questions, Fate* fates, NeighbourSums& sums) {
  // Trials are dear, so they wait until the cheap conditions have told all they can.
  do {
    while (decide_conditions(questions, fates)) {
    }
  } while (!questions.trials.empty() && decide_trials(questions, fates, sums));
  return !questions.empty();
}

}  // namespace sward::engine
