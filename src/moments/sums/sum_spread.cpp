#include "moments/sums/sum_spread.hpp"

#include <algorithm>
#include <cmath>

namespace sward {
namespace {

constexpr int kRulePoints = 4;

struct GaussRule {
  std::array<double, kRulePoints> points{}, weights{1, 0, 0, 0};
};

// Of y^4 + p y^2 + q y + r, with q <= 0 and all four real, in increasing order: by Euler's cubic.
std::array<double, 4> quartic_roots(double p, double q, double r) {
  const double radius = std::sqrt(p * p / 9 + 4 * r / 3);
  const double triple =
      (2 * p * p * p / 27 - 8 * p * r / 3 + q * q) / (2 * radius * radius * radius);
  const double cosine = std::cos(std::acos(std::clamp(triple, -1.0, 1.0)) / 3);
  const double u = std::sqrt(2 * radius * cosine - 2 * p / 3);
  const double v = std::sqrt(radius * (std::sqrt(3 - 3 * cosine * cosine) - cosine) - 2 * p / 3);
  const double w = -q / (u * v);
  return {(w - u - v) / 2, (v - u - w) / 2, (u - v - w) / 2, (u + v + w) / 2};
}

// In units of the grain, with k the mean and s the skew, the orthogonal polynomials follow
// p_(n+1) = (x - k - n s) p_n - b_n p_(n-1), where b_n = n (k + (n - 1)(s - 1)). The points are the
// roots of p_4.
GaussRule gauss_rule(double mean, double grain, double s) {
  if (!(mean > 0 && mean < 1e12 * grain)) return {{mean, mean, mean, mean}};
  const double k = mean / grain, b2 = 2 * (k + (s - 1)), b3 = 3 * (k + 2 * (s - 1));
  auto x = quartic_roots(-2.5 * s * s - k - b2 - b3, 2 * s * (k - b3),
                         s * s * (0.5625 * s * s - 0.75 * (k + b3) + 2.25 * b2) + k * b3);
  for (double& root : x) root += k + 1.5 * s;
  // From the product of the roots, which keeps its digits when there is seldom a neighbour.
  x[0] = k * (b2 / 2) * (b3 / 3) * (k + 3 * (s - 1)) / (x[1] * x[2] * x[3]);
  GaussRule rule;
  for (int i = 0; i < kRulePoints; ++i) {
    // The mean of the cubic that is 1 at this point and 0 at the others.
    const double a = x[(i + 1) % 4], b = x[(i + 2) % 4], c = x[(i + 3) % 4];
    rule.weights[i] = ((k - a) * (k - b) * (k - c) + k * (3 * k - a - b - c + s)) /
                      ((x[i] - a) * (x[i] - b) * (x[i] - c));
    rule.points[i] = grain * x[i];
  }
  return rule;
}

// Writes a covariance as L D L', with ones on the diagonal of L, and returns D.
SumSpread::Values regress_in_turn(int sums, const SumSpread::Matrix& covariance,
                                  SumSpread::Matrix& slopes) {
  SumSpread::Values left{};
  for (int a = 0; a < sums; ++a) {
    left[a] = covariance[a][a];
    for (int b = 0; b < a; ++b) {
      if (!(left[b] > 1e-9 * covariance[b][b])) continue;
      double both = covariance[a][b];
      for (int c = 0; c < b; ++c) both -= slopes[a][c] * slopes[b][c] * left[c];
      // A closure may give a correlation beyond 1.
      const double steepest = std::sqrt(std::max(left[a], 0.0) / left[b]);
      slopes[a][b] = std::clamp(both / left[b], -steepest, steepest);
      left[a] -= slopes[a][b] * slopes[a][b] * left[b];
    }
  }
  return left;
}

}  // namespace

SumSpread::SumSpread(const Cumulants& cumulants) : sums_(cumulants.sums) {
  const auto& [sums, mean, by_chance, third, by_clusters] = cumulants;
  Matrix covariance{};
  for (int a = 0; a < sums; ++a) {
    for (int b = 0; b <= a; ++b) covariance[a][b] = by_chance[a][b] + by_clusters[a][b];
    covariance[a][a] = std::max(covariance[a][a], 0.1 * by_chance[a][a]);
    points_ *= kRulePoints;
  }
  const Values left = regress_in_turn(sums, covariance, slopes_);
  regress_in_turn(sums, by_chance, shared_);
  Values own_mean{};
  for (int a = 0; a < sums; ++a) {
    double held = 0;
    for (int b = 0; b < a; ++b)
      held += (shared_[a][b] = std::max(shared_[a][b], 0.0)) * own_mean[b];
    for (int b = 0; held > mean[a] && b < a; ++b) shared_[a][b] *= mean[a] / held;
    own_mean[a] = std::max(mean[a] - held, 0.0);
    if (!(mean[a] > 0 && by_chance[a][a] > 0)) continue;
    const double grain = covariance[a][a] / mean[a], alone = by_chance[a][a] / mean[a];
    grains_[a] = left[a] > 0 ? std::min(left[a] / own_mean[a], 4 * grain) : 0;
    // As if clustering made the intensity of neighbours a gamma variable.
    const double more = grain - alone;
    skews_[a] = std::clamp(
        (third[a] / mean[a] + 3 * alone * more + 2 * more * more) / (grain * grain), 1.0, 2.0);
  }
}

struct SumSpread::Path {
  Outcome* next;
  Values values{}, own{}, surprise{};
};

void SumSpread::place(const Values& means, std::span<Outcome> outcomes) const {
  Path path{outcomes.data()};
  place_from(0, means, 1, path);
}

void SumSpread::place_from(int sum, const Values& means, double weight, Path& path) const {
  double held = 0, expected = means[sum];
  for (int b = 0; b < sum; ++b) {
    held += shared_[sum][b] * path.own[b];
    expected += slopes_[sum][b] * path.surprise[b];
  }
  const double own_mean = std::max(expected - held, 0.0);
  const GaussRule rule = gauss_rule(own_mean, grains_[sum], skews_[sum]);
  for (int k = 0; k < kRulePoints; ++k) {
    path.own[sum] = rule.points[k];
    path.surprise[sum] = rule.points[k] - own_mean;
    path.values[sum] = held + rule.points[k];
    if (sum + 1 < sums_) {
      place_from(sum + 1, means, weight * rule.weights[k], path);
    } else {
      for (int b = 0; b < sums_; ++b) path.next->values[b] = path.values[b];
      path.next++->weight = weight * rule.weights[k];
    }
  }
}

}  // namespace sward
