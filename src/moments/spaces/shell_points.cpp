#include "moments/spaces/shell_points.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sward {
namespace {

constexpr double kMostShells = 512;
constexpr double kMostShellPoints = 1e6;

// Evenly in the angle around the last axis and, in space, in the height along it.
void add_sphere(std::vector<PointMass>& points, int dimension, double radius, double mass,
                double step) {
  const double affordable = std::pow(kMostShellPoints * mass, 1.0 / std::max(dimension - 1, 1));
  const int quarter = static_cast<int>(std::max(8.0, std::min(8 * radius / step, affordable / 4)));
  const int turns = dimension > 1 ? 4 * quarter : 2, heights = dimension > 2 ? 2 * quarter : 1;
  for (int level = 0; level < heights; ++level) {
    const double height = (2 * level + 1.0) / heights - 1;
    const double flat = radius * std::sqrt(1 - height * height);
    for (int turn = 0; turn < turns; ++turn) {
      const double angle = 2 * std::numbers::pi * (turn + 0.5) / turns;
      points.push_back(
          {{flat * std::sin(angle), dimension > 1 ? flat * std::cos(angle) : 0, radius * height},
           mass / turns / heights});
    }
  }
}

}  // namespace

std::vector<PointMass> shell_points(const Kernel& kernel, int dimension, double step) {
  const double end = kernel.radius_beyond(kNeglectedMass);
  const double thickness = std::min(step / 4, kernel.radius_within(0.5) / 16);
  const int shells = static_cast<int>(std::min(std::ceil(end / thickness), kMostShells));
  std::vector<PointMass> points;
  double inner = 0;  // the mass within the shell
  for (int shell = 1; shell <= shells; ++shell) {
    const double outer = shell < shells ? kernel.mass_within(end * shell / shells) : 1;
    if (outer <= inner) continue;
    add_sphere(points, dimension, kernel.radius_within((inner + outer) / 2), outer - inner, step);
    inner = outer;
  }
  return points;
}

}  // namespace sward
