#include "simulation/windows/resolve/resolve.hpp"

namespace sward::engine {
namespace {

enum class Kind { birth, kill, veto };

// All bits set or none, so that choices need no branch: they are too random to predict.
Tick mask_if(bool condition) { return condition ? kNever : 0; }

// The engine's central rule. At a condition's tick its witness is surely alive, surely gone, or
// not known yet:
//   a kill   ends its subject at that tick if the witness is alive, and is void if it is gone;
//   a birth  cancels its subject if the witness is gone, and is met if it is alive;
//   a veto   cancels its subject if the witness is alive, and is void if it is gone.
// A condition stays open while the witness is not known and the answer still matters. Moves those
// to the front, and returns their number.
template <Kind kKind>
std::size_t sweep(Column<Condition>& list, Fate* fates) {
  Condition* conditions = list.data();
  std::size_t open = 0;
  for (std::size_t i = 0, n = list.size(); i < n; ++i) {
    const Condition c = conditions[i];
    const Fate witness = fates[c.witness];
    const Tick alive = mask_if(c.tick <= witness.sure), gone = mask_if(c.tick > witness.maybe);
    const Tick killed_at = c.tick | ~alive;                           // alive ? c.tick : kNever
    const Tick cancelled_at = kKind == Kind::birth ? ~gone : ~alive;  // 0 if it is cancelled
    const Tick end =
        std::min(fates[c.subject].maybe, kKind == Kind::kill ? killed_at : cancelled_at);
    fates[c.subject].maybe = end;
    const bool matters = kKind == Kind::kill ? c.tick < end : end > 0;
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
  const std::size_t before =
      questions.births.size() + questions.kills.size() + questions.vetoes.size();
  const std::size_t open_vetoes = sweep<Kind::veto>(questions.vetoes, fates);
  const std::size_t open_births = sweep<Kind::birth>(questions.births, fates);
  const std::size_t open_kills = sweep<Kind::kill>(questions.kills, fates);
  release_decided(questions.vetoes, open_vetoes, fates);
  release_decided(questions.births, open_births, fates);
  release_decided(questions.kills, open_kills, fates);
  if (open_births + open_kills + open_vetoes == before) return false;
  doubt_fates(questions, fates);
  return true;
}

bool decide_trials(Questions& questions, Fate* fates, TrialJudge& judge) {
  if (!judge.decide(questions.trials)) return false;
  doubt_fates(questions, fates);
  return true;
}

}  // namespace

void doubt_fates(const Questions& questions, Fate* fates) {
  for (const Condition& kill : questions.kills) {
    fates[kill.subject].sure = std::min(fates[kill.subject].sure, kill.tick);
  }
  for (const Condition& birth : questions.births) fates[birth.subject].sure = 0;
  for (const Condition& veto : questions.vetoes) fates[veto.subject].sure = 0;
  for (const Trial& trial : questions.trials) fates[trial.subject].sure = 0;
}

bool resolve(Questions& questions, Fate* fates, TrialJudge& judge) {
  // Trials are dear, so they wait until the cheap conditions have told all they can.
  do {
    while (decide_conditions(questions, fates)) {
    }
  } while (!questions.trials.empty() && decide_trials(questions, fates, judge));
  return !questions.empty();
}

}  // namespace sward::engine
