#pragma once

#include "simulation/windows/propose/varying_clocks.hpp"
#include "simulation/windows/resolve/trials.hpp"
#include "simulation/windows/rows/ranks.hpp"

namespace sward::engine {

// Once every row is on its rank: lists what each new segment and gate depends on.
void collect_conditions(const Window& window, Ranks& ranks, Segments& segments,
                        VaryingClocks& clocks, Questions& questions);

// Step 4: decides every condition and trial that the known fates allow, until none is left that
// this rank can decide. Each depends only on earlier ticks, so the outcome is the same in any
// order, and nothing is ever taken back. Returns whether some still wait for other ranks.
bool resolve(Questions& questions, Fate* fates, TrialJudge& judge);

// Lowers `sure` to what the open conditions and trials allow; needed once before resolve().
void doubt_fates(const Questions& questions, Fate* fates);

}  // namespace sward::engine
