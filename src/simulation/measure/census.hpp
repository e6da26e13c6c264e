#pragma once

#include "simulation/realization.hpp"
#include "simulation/window/window.hpp"

namespace sward::engine {

// This rank's segments that are alive just after a tick of a decided window, where they then are.
IndividualSource alive_at(const Window& window, const Segments& segments, Tick tick);

// This rank's individuals between windows.
IndividualSource individuals_of(const Model& model, const Segments& segments);

// Collective: a hash of everyone's species, position and traits, in any order.
std::uint64_t fingerprint(const Communicator& group, const IndividualSource& source);

}  // namespace sward::engine
