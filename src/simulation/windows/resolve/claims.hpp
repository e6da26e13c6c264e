#pragma once

#include "simulation/windows/questions.hpp"
#include "simulation/windows/rows/ranks.hpp"

namespace sward::engine {

// An event that changes or consumes an individual claims it for that tick. Two claims on one tick
// would both succeed, and make two of it or eat it twice, so all but that with the lowest stream
// are cancelled. This also brings the meals to their sources' ranks, as kills. Collective.
void settle_claims(const WindowRules& rules, Ranks& ranks, Segments& segments,
                   Questions& questions);

}  // namespace sward::engine
