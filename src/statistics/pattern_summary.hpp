#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "model/domain.hpp"
#include "statistics/cell_order.hpp"
#include "statistics/pair_counts.hpp"
#include "statistics/region/region.hpp"

// What is measured on one mapped pattern; docs/data.md defines each estimate.
namespace sward {

struct PatternSurvey {
  Domain domain{};  // an axis that does not wrap is at least r_max long
  int species_count = 1;
  RadialBins bins{};
  std::optional<double> quadrat_side{};  // else a series of halvings
  // The series ends where this many points leave two to a quadrat; by default the pattern's own.
  std::optional<std::size_t> typical_count{};
  // If only a part of the rectangle was mapped: that part, and its overlaps up to r_max.
  std::shared_ptr<const Region> region{};
  std::shared_ptr<const Overlaps> overlaps{};
  // The box that the quadrats tile, if the domain is one of several windows that all hold it. They
  // then go on from the lower corner as far as they fit.
  std::optional<Point> tiled_size{};

  double volume() const { return region ? region->area() : domain.volume(); }
};

// NaN stands where there are too few points.
struct PatternSummary {
  std::vector<double> count, density;  // [species]
  // [species][neighbour][bin]. The last three hold at each bin's upper edge.
  std::vector<double> pair_density, g, covariance, k, l, neighbour_pairs;
  std::vector<Point> quadrat_size;       // [scale]
  std::vector<double> variance_to_mean;  // [species][scale]

  // What the ratios above were divided by, and so their weights among replicates.
  double volume = 1;                 // for the densities
  std::vector<double> at_random;     // [species][neighbour], for g and K
  std::vector<double> centres;       // [species][neighbour][bin], for neighbour_pairs
  std::vector<double> quadrat_mean;  // [species][scale]
};

PatternSummary summarize_pattern(const PatternSurvey& survey, const PointPattern& pattern);

// The same species, placed uniformly and independently: a function of the three numbers.
PointPattern scattered(const PatternSurvey& survey, PointPattern pattern, std::uint64_t seed,
                       std::uint64_t number, std::uint64_t replicate = 0);

inline constexpr double kMostQuadrats = 1 << 24;

// How many quadrats of about this side tile the domain along each axis.
std::array<double, 3> quadrats_along(const Domain& domain, double side);

// Fills in quadrat_size and variance_to_mean, from the largest quadrats to the smallest.
void add_quadrats(const PatternSurvey& survey, const CellOrder& points, PatternSummary& summary);

}  // namespace sward
