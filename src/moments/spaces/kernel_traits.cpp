#include "moments/spaces/kernel_traits.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace sward {
namespace {

// The value at this share of the range, relative to the value at the median distance.
double height_near_end(const Kernel& kernel, double share) {
  if (std::isinf(kernel.range()) || is_ring(kernel)) return 0;
  const double median = kernel.radius_within(0.5);
  return kernel.value(share * kernel.range()) / kernel.maximum(median, kernel.range());
}

}  // namespace

double kernel_scale(const Kernel& kernel, int dimension) {
  constexpr std::array kGaussianMedians{0.6745, 1.1774, 1.5382};
  return kernel.radius_within(0.5) / kGaussianMedians.at(dimension - 1);
}

std::optional<double> jump_radius(const Kernel& kernel) {
  if (height_near_end(kernel, 1 - 1e-12) > 1e-5) return kernel.range();
  return std::nullopt;
}

bool has_large_jump(const Kernel& kernel) { return height_near_end(kernel, 1 - 1e-12) > 1e-2; }

bool is_pointed(const Kernel& kernel) {
  if (kernel.is_global()) return false;
  if (kernel.is_singular()) return true;
  // Twice as far from 0, a cusp has fallen twice as much and a smooth peak four times.
  const double step = 1e-3 * kernel.radius_within(0.5);
  const double near = std::abs(kernel.value(0) - kernel.value(step));
  const double far = std::abs(kernel.value(0) - kernel.value(2 * step));
  return near > 1e-9 * kernel.value(0) && far < 3 * near;
}

bool has_thin_shell(const Kernel& kernel, double step) {
  if (is_ring(kernel) || std::isinf(kernel.range())) return is_ring(kernel);
  const double width = 1.5 * step;
  std::vector<double> peaks = kernel.breakpoints();
  peaks.push_back(kernel.range() * (1 - 1e-12));
  return std::ranges::any_of(peaks, [&](double r) {
    const double beside = std::max(kernel.value(std::max(r - width, 0.0)), kernel.value(r + width));
    return kernel.value(r) > 2 * beside &&
           kernel.mass_within(r + width) - kernel.mass_within(r - width) > 1e-3;
  });
}

bool is_rough(const Kernel& kernel) {
  return is_ring(kernel) || is_pointed(kernel) || !kernel.breakpoints().empty() ||
         height_near_end(kernel, 0.9) > 1e-2;
}

}  // namespace sward
