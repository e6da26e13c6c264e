#pragma once

#include "statistics/cell_order.hpp"
#include "statistics/pattern_summary.hpp"

namespace sward {

inline constexpr double kMostQuadrats = 1 << 24;

// How many quadrats of about this side tile the domain along each axis.
std::array<double, 3> quadrats_along(const Domain& domain, double side);

// Fills in quadrat_size and variance_to_mean, from the largest quadrats to the smallest.
void add_quadrats(const PatternSurvey& survey, const CellOrder& points, PatternSummary& summary);

}  // namespace sward
