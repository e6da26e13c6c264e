#include "statistics/pattern_summary.hpp"

#include <algorithm>
#include <cmath>

#include "model/errors.hpp"
#include "statistics/distance_bins.hpp"

namespace sward {
namespace {

using QuadratGrid = std::array<std::size_t, 3>;

std::size_t quadrat_count(const QuadratGrid& grid) { return grid[0] * grid[1] * grid[2]; }

// Each halves the one before, as long as a quadrat holds two points on average.
std::vector<QuadratGrid> quadrat_grids(const PatternSurvey& survey, const Domain& domain,
                                       std::size_t points) {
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

// [scale][quadrat]: whether it lies wholly in the window. Empty if they tile it.
std::vector<std::vector<bool>> whole_quadrats(const PatternSurvey& survey,
                                              const std::vector<QuadratGrid>& grids,
                                              const std::vector<Point>& sizes) {
  std::vector<std::vector<bool>> whole(grids.size());
  for (std::size_t scale = 0; scale < grids.size() && (survey.region || survey.tiled_size);
       ++scale) {
    const auto& grid = grids[scale];
    const double width = sizes[scale][0], height = sizes[scale][1];
    const auto fits = [&](int axis, std::size_t k) {
      return k == 0 || double(k + 1) <= survey.domain.size[axis] / sizes[scale][axis] + kEdgeSlack;
    };
    for (std::size_t i = 0; i < quadrat_count(grid); ++i) {
      const std::size_t x = i % grid[0], y = i / grid[0] % grid[1], z = i / grid[0] / grid[1];
      if (!survey.region) {
        whole[scale].push_back(fits(0, x) && fits(1, y) && fits(2, z));
        continue;
      }
      const bool in_whole = scale > 0 && whole[scale - 1][x / 2 + grid[0] / 2 * (y / 2)];
      whole[scale].push_back(
          in_whole ||
          survey.region->holds_box({x * width, y * height}, {(x + 1) * width, (y + 1) * height}));
    }
  }
  return whole;
}

struct Dispersion {
  double mean = 0, variance_to_mean = NAN;
};

Dispersion dispersion_of(const std::vector<double>& counts, const std::vector<bool>& whole) {
  const auto is_used = [&](std::size_t i) { return whole.empty() || whole[i]; };
  double used = 0, total = 0, squares = 0;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    used += is_used(i);
    total += is_used(i) ? counts[i] : 0;
  }
  if (used < 2 || total == 0) return {};
  const double mean = total / used;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    squares += is_used(i) ? (counts[i] - mean) * (counts[i] - mean) : 0;
  }
  return {mean, squares / (used - 1) / mean};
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
  const Domain tiled{domain.dimension, survey.tiled_size.value_or(domain.size)};
  auto grids = quadrat_grids(survey, tiled, survey.typical_count.value_or(points.original.size()));
  summary.quadrat_size.resize(grids.size());
  for (int axis = 0; axis < domain.dimension; ++axis) {
    for (std::size_t scale = 0; scale < grids.size(); ++scale) {
      summary.quadrat_size[scale][axis] = tiled.size[axis] / grids[scale][axis];
      if (!survey.tiled_size) continue;
      const double largest =
          std::ceil(domain.size[axis] / summary.quadrat_size[0][axis] - kEdgeSlack);
      grids[scale][axis] = static_cast<std::size_t>(largest) << scale;
    }
  }
  if (double(grids.back()[0]) * double(grids.back()[1]) * double(grids.back()[2]) > kMostQuadrats) {
    throw InputError(
        "the windows differ so much that the largest has too many quadrats: give a larger "
        "--quadrat");
  }
  const auto whole = whole_quadrats(survey, grids, summary.quadrat_size);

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
  summary.quadrat_mean.resize(summary.variance_to_mean.size());
  for (int species = 0; species < survey.species_count; ++species) {
    std::vector<double> counts(quadrat_count(grids.back()));
    for (const auto quadrat : quadrats_of[species]) ++counts[quadrat];
    for (auto scale = grids.size(); scale-- > 0;) {
      const auto dispersion = dispersion_of(counts, whole[scale]);
      summary.variance_to_mean[species * grids.size() + scale] = dispersion.variance_to_mean;
      summary.quadrat_mean[species * grids.size() + scale] = dispersion.mean;
      if (scale > 0) counts = merge_quadrats(counts, grids[scale], grids[scale - 1]);
    }
  }
}

}  // namespace sward
