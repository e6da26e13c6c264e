#include "moments/solve/extrapolation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace sward {
namespace {

// The least order at which errors fall when all kernels are smooth.
constexpr int kSmoothOrder = 4;

double integer_power(double base, int power) {
  double product = 1;
  for (int k = 0; k < power; ++k) product *= base;
  return product;
}

// The weights of the last powers.size() + 1 steps that add up to 1 and cancel each power.
std::vector<double> cancelling_weights(View steps, std::span<const int> powers) {
  if (powers.empty()) return {1};
  const auto lower = powers.first(powers.size() - 1);
  const auto coarse = cancelling_weights(steps.first(steps.size() - 1), lower);
  const auto fine = cancelling_weights(steps, lower);
  const View used = steps.last(powers.size() + 1);
  double coarse_error = 0;
  double fine_error = 0;
  for (std::size_t k = 0; k < fine.size(); ++k) {
    coarse_error += coarse[k] * integer_power(used[k], powers.back());
    fine_error += fine[k] * integer_power(used[k + 1], powers.back());
  }
  std::vector<double> weights(used.size());
  for (std::size_t k = 0; k < fine.size(); ++k) {
    weights[k] -= coarse[k] * fine_error / (coarse_error - fine_error);
    weights[k + 1] += fine[k] * coarse_error / (coarse_error - fine_error);
  }
  return weights;
}

Extrapolation extrapolate_with(std::vector<View> results, View steps, View scales,
                               std::span<const int> powers, int next_power) {
  const Field finest(results.back().begin(), results.back().end());
  const double ratio = steps[steps.size() - 2] / steps.back();
  Extrapolation best{cancelling_weights(steps, powers)};
  std::vector<Field> limits;  // from the finest grid back
  for (; limits.size() < 3 && results.size() > powers.size(); results.pop_back()) {
    limits.push_back(
        Extrapolation{cancelling_weights(steps.first(results.size()), powers)}.apply(results));
  }
  // If the error is a multiple of step^p, it is the change over ratio^p - 1.
  const double change = largest_gap(limits[0], limits[1], scales);
  best.error = change / std::min(1.0, integer_power(ratio, next_power) - 1);
  if (limits.size() < 3) {
    // Two results can agree by accident, so a part of the correction is doubted as well.
    best.error = std::max(best.error, largest_gap(limits[0], finest, scales) / 8);
  } else if (next_power < kSmoothOrder || !powers.empty()) {
    // With three results, doubt a change that is far smaller than the one before it, and add the
    // rest of the geometric series if the changes fall slowly.
    const double before = largest_gap(limits[1], limits[2], scales);
    const double to_come = change / std::fmax(before / change - 1, 0.5);
    best.error = std::max({best.error, before / integer_power(ratio, next_power + 3), to_come});
  }
  return best;
}

}  // namespace

double largest_gap(View a, View b, View scales) {
  double largest = 0;
  for (std::size_t k = 0; k < scales.size(); ++k) {
    if (std::isnan(scales[k]) || a[k] == b[k]) continue;
    const double gap = std::abs(a[k] - b[k]) / scales[k];
    if (std::isnan(gap)) return std::numeric_limits<double>::infinity();
    largest = std::max(largest, gap);
  }
  return largest;
}

Field Extrapolation::apply(const std::vector<View>& results) const {
  Field limit(results.back().begin(), results.back().end());
  const std::size_t first = results.size() - weights.size();
  for (std::size_t k = 0; k < limit.size(); ++k) {
    double correction = 0;
    for (std::size_t level = 0; level + 1 < weights.size(); ++level) {
      correction += weights[level] * (results[first + level][k] - limit[k]);
    }
    // A correction as large as the value itself is no small term of a series.
    if (std::abs(correction) < std::abs(limit[k])) limit[k] += correction;
  }
  return limit;
}

Extrapolation extrapolate(const std::vector<View>& results, View steps, View scales, bool rough) {
  Extrapolation best = extrapolate_with(results, steps, scales, {}, rough ? 1 : kSmoothOrder);
  const std::vector<std::vector<int>> candidates{{1}, {2}, {3}, {1, 2}, {2, 3}};
  for (const auto& powers : candidates) {
    if (!rough || results.size() < powers.size() + 2) continue;
    const auto other = extrapolate_with(results, steps, scales, powers, powers.back() + 1);
    if (other.error < best.error) best = other;
  }
  return best;
}

}  // namespace sward
