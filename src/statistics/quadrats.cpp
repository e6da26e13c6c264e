#include "statistics/pattern_summary.hpp"

#include <algorithm>
#include <cmath>

#include "statistics/distance_bins.hpp"

namespace sward {
namespace {

using QuadratGrid = std::array<std::size_t, 3>;

std::size_t quadrat_count(const QuadratGrid& grid) { return grid[0] * grid[1] * grid[2]; }

// Each halves the one before, as long as a quadrat holds two points on average.
std::vector<QuadratGrid> quadrat_grids(const PatternSurvey& survey, std::size_t points) {
  const auto& domain = survey.domain;
  const auto sides =
      std::minmax_element(domain.size.begin(), domain.size.begin() + domain.dimension);
  const double halved = std::max(*sides.first / 2, *sides.second / 64);
  const auto along = quadrats_along(domain, survey.quadrat_side.value_or(halved));
  std::vector<QuadratGrid> grids(1);
  std::copy(along.begin(), along.end(), grids[0].begin());
  while (!survey.quadrat_side) {
    auto finer = grids.back();
    for (int axis = 0; axis < domain.dimension; ++axis) finer[axis] *= 2;
    if (quadrat_count(finer) > std::min<std::size_t>(points / 2, 1 << 20)) break;
    grids.push_back(finer);
  }
  return grids;
}

std::vector<double> merge_quadrats(const std::vector<double>& counts, const QuadratGrid& fine,
                                   const QuadratGrid& coarse) {
  std::vector<double> merged(quadrat_count(coarse));
  auto count = counts.begin();
  for (std::size_t z = 0; z < fine[2]; ++z) {
    for (std::size_t y = 0; y < fine[1]; ++y) {
      double* row = &merged[coarse[0] * (y / 2 + coarse[1] * (z / 2))];
      for (std::size_t x = 0; x < fine[0]; ++x) row[x / 2] += *count++;
    }
  }
  return merged;
}

double variance_to_mean(const std::vector<double>& counts, double total) {
  if (counts.size() < 2 || total == 0) return std::nan("");
  const double mean = total / counts.size();
  double squares = 0;
  for (const double count : counts) squares += (count - mean) * (count - mean);
  return squares / (counts.size() - 1) / mean;
}

}  // namespace

std::array<double, 3> quadrats_along(const Domain& domain, double side) {
  std::array<double, 3> along{1, 1, 1};
  for (int axis = 0; axis < domain.dimension; ++axis) {
    along[axis] = std::max(1.0, std::round(domain.size[axis] / side));
  }
  return along;
}

void add_quadrats(const PatternSurvey& survey, const CellOrder& points, PatternSummary& summary) {
  const auto& domain = survey.domain;
  const auto grids = quadrat_grids(survey, points.original.size());
  for (const auto& grid : grids) {
    auto& size = summary.quadrat_size.emplace_back();
    for (int axis = 0; axis < domain.dimension; ++axis) size[axis] = domain.size[axis] / grid[axis];
  }

  std::vector<std::vector<std::uint32_t>> quadrats_of(survey.species_count);
  for (std::size_t i = 0; i < points.original.size(); ++i) {
    std::size_t quadrat = 0;
    for (int axis = domain.dimension - 1; axis >= 0; --axis) {
      const auto along = grids.back()[axis];
      const double widths = points.position[axis][i] / summary.quadrat_size.back()[axis];
      quadrat =
          quadrat * along + std::min(static_cast<std::size_t>(widths + kEdgeSlack), along - 1);
    }
    quadrats_of[points.species[i]].push_back(quadrat);
  }

  summary.variance_to_mean.resize(survey.species_count * grids.size());
  for (int species = 0; species < survey.species_count; ++species) {
    std::vector<double> counts(quadrat_count(grids.back()));
    for (const auto quadrat : quadrats_of[species]) ++counts[quadrat];
    for (auto scale = grids.size(); scale-- > 0;) {
      summary.variance_to_mean[species * grids.size() + scale] =
          variance_to_mean(counts, summary.count[species]);
      if (scale > 0) counts = merge_quadrats(counts, grids[scale], grids[scale - 1]);
    }
  }
}

}  // namespace sward
