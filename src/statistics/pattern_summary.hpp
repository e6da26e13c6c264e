#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "model/domain.hpp"
#include "statistics/cell_order.hpp"
#include "statistics/pair_counts.hpp"

// What is measured on one mapped pattern; docs/data.md defines each estimate.
namespace sward {

struct PatternSurvey {
  Domain domain{};
  bool periodic = false;  // else a rectangle, whose shortest side is at least r_max
  int species_count = 1;
  RadialBins bins{};
  std::optional<double> quadrat_side{};  // else a series of halvings
};

// NaN stands where there are too few points.
struct PatternSummary {
  std::vector<double> count, density;  // [species]
  // [species][neighbour][bin]. The last three hold at each bin's upper edge.
  std::vector<double> pair_density, g, covariance, k, l, neighbour_pairs;
  std::vector<Point> quadrat_size;       // [scale]
  std::vector<double> variance_to_mean;  // [species][scale]
};

PatternSummary summarize_pattern(const PatternSurvey& survey, const PointPattern& pattern);

// The same species, placed uniformly and independently: a function of the seed and the number.
PointPattern scattered(const Domain& domain, PointPattern pattern, std::uint64_t seed,
                       std::uint64_t number);

inline constexpr double kMostQuadrats = 1 << 24;

// How many quadrats of about this side tile the domain along each axis.
std::array<double, 3> quadrats_along(const Domain& domain, double side);

// Fills in quadrat_size and variance_to_mean, from the largest quadrats to the smallest.
void add_quadrats(const PatternSurvey& survey, const CellOrder& points, PatternSummary& summary);

}  // namespace sward
