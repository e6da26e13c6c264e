#pragma once

#include "simulation/space/cell_index.hpp"
#include "simulation/windows/aim/arrows.hpp"
#include "simulation/windows/aim/thinning.hpp"

namespace sward::engine {

// Aims the part of a channel above plan.close_floor, with one clock per pair. This copes with
// kernels that are infinite at 0 or very strong, where thinning would waste most candidates.
void aim_close_pairs(const Window& window, const Segments& segments, const AimPass& pass,
                     const ChannelPlan& plan, const CellIndex& members, ArrowJudge& judge,
                     Horizon& horizon);

}  // namespace sward::engine
