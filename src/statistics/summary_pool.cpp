#include "statistics/summary_pool.hpp"

#include <algorithm>
#include <cmath>

namespace sward {

void SummaryPool::WeightedMean::add(double value, double weight) {
  if (!(weight > 0)) return;
  if (count_++ == 0) first_ = value;
  const double weighted = weight * (value - first_);
  w_ += weight;
  wd_ += weighted;
  ww_ += weight * weight;
  wwd_ += weight * weighted;
  wwdd_ += weighted * weighted;
}

double SummaryPool::WeightedMean::mean() const { return count_ > 0 ? first_ + wd_ / w_ : NAN; }

// That of a ratio: sqrt(n / (n - 1) * sum of w^2 (value - mean)^2) / sum of w.
double SummaryPool::WeightedMean::standard_error() const {
  if (count_ < 2) return NAN;
  const double shift = wd_ / w_;
  const double squares = wwdd_ - 2 * shift * wwd_ + shift * shift * ww_;
  return std::sqrt(count_ / (count_ - 1) * std::max(squares, 0.0)) / w_;
}

void SummaryPool::add(const PatternSummary& summary) {
  // One weight may serve several values in a row.
  const auto include = [](Means& means, const std::vector<double>& values,
                          const std::vector<double>& weights, double factor = 1) {
    means.resize(values.size());
    const auto per_weight = values.size() / weights.size();
    for (std::size_t i = 0; i < values.size(); ++i)
      means[i].add(values[i], factor * weights[i / per_weight]);
  };
  if (count_.empty()) first_volume_ = summary.volume;
  const double volume = summary.volume / first_volume_;
  include(density_, summary.density, {volume});
  include(pair_density_, summary.pair_density, {volume});
  include(covariance_, summary.covariance, {volume});
  include(g_, summary.g, summary.at_random, volume);
  include(k_, summary.k, summary.at_random, volume);
  include(neighbour_pairs_, summary.neighbour_pairs, summary.centres);
  include(variance_to_mean_, summary.variance_to_mean, summary.quadrat_mean);
  count_.resize(summary.count.size());
  for (std::size_t i = 0; i < count_.size(); ++i) count_[i] += summary.count[i];
  quadrat_size_ = summary.quadrat_size;
}

PatternSummary SummaryPool::collect(double (WeightedMean::*part)() const) const {
  const auto parts_of = [&](const Means& means) {
    std::vector<double> values;
    values.reserve(means.size());
    for (const auto& mean : means) values.push_back((mean.*part)());
    return values;
  };
  PatternSummary summary;
  summary.density = parts_of(density_);
  summary.pair_density = parts_of(pair_density_);
  summary.g = parts_of(g_);
  summary.covariance = parts_of(covariance_);
  summary.k = parts_of(k_);
  summary.neighbour_pairs = parts_of(neighbour_pairs_);
  summary.variance_to_mean = parts_of(variance_to_mean_);
  return summary;
}

PatternSummary SummaryPool::pooled(int dimension) const {
  auto summary = collect(&WeightedMean::mean);
  summary.count = count_;
  summary.quadrat_size = quadrat_size_;
  // Rounding must not take a mean of zeros and tiny values below 0.
  for (const double k : summary.k) {
    summary.l.push_back(std::pow(std::max(k, 0.0) / ball_volume(dimension, 1), 1.0 / dimension));
  }
  return summary;
}

PatternSummary SummaryPool::standard_errors(int dimension) const {
  auto errors = collect(&WeightedMean::standard_error);
  const auto means = pooled(dimension);
  // To first order, dL / L = dK / (dimension K).
  for (std::size_t i = 0; i < errors.k.size(); ++i) {
    errors.l.push_back(errors.k[i] == 0 ? 0 : means.l[i] * errors.k[i] / (dimension * means.k[i]));
  }
  return errors;
}

}  // namespace sward
