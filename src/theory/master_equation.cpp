#include "theory/master_equation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/mean_field.hpp"
#include "theory/not_applicable.hpp"

namespace sward {
namespace {

constexpr std::int64_t kLargestChain = 2000000;
constexpr double kNegligibleProbability = 1e-18;

double log_sum(double a, double b) {
  return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

// Returns the logarithm of the sum before it was scaled to 1.
double normalise_logs(const std::vector<double>& logs, std::vector<double>& probability) {
  const double log_total = std::accumulate(logs.begin() + 1, logs.end(), logs[0], log_sum);
  probability.resize(logs.size());
  for (std::size_t k = 0; k < logs.size(); ++k) probability[k] = std::exp(logs[k] - log_total);
  return log_total;
}

SizeDistribution poisson_sizes(double mean) {
  if (mean == 0) return {0, {1}};
  const double reach = 10 * std::sqrt(mean) + 30;
  SizeDistribution sizes{static_cast<std::int64_t>(std::max(0.0, mean - reach)), {}};
  std::vector<double> logs{0};
  for (auto n = sizes.first + 1; double(n) < mean + reach; ++n)
    logs.push_back(logs.back() + std::log(mean / double(n)));
  normalise_logs(logs, sizes.probability);
  sizes.trim(kNegligibleProbability);
  return sizes;
}

}  // namespace

double SizeDistribution::at(std::int64_t size) const {
  return size >= first && size - first < std::ssize(probability) ? probability[size - first] : 0;
}

double SizeDistribution::mean() const {
  double sum = 0;
  for (std::int64_t k = 0; k < std::ssize(probability); ++k)
    sum += probability[k] * double(first + k);
  return sum;
}

double SizeDistribution::variance() const {
  const double centre = mean();
  double sum = 0;
  for (std::int64_t k = 0; k < std::ssize(probability); ++k) {
    sum += probability[k] * std::pow(double(first + k) - centre, 2);
  }
  return sum;
}

void SizeDistribution::trim(double negligible) {
  while (probability.back() < negligible) probability.pop_back();
  const auto kept = std::ranges::find_if(probability, [=](double p) { return p >= negligible; });
  first += kept - probability.begin();
  probability.erase(probability.begin(), kept);
}

MasterEquation::MasterEquation(const Model& model)
    : volume_(model.domain.volume()),
      arrivals_(model.species[0].immigration * volume_),
      start_size_(initial_densities(model)[0] * volume_),
      start_(model.species[0].initial.kind),
      birth_(rate_of(model, 0, Affects::birth)),
      death_(rate_of(model, 0, Affects::death)),
      establishment_(rate_of(model, 0, Affects::establishment)) {
  applies_if(model.species.size() == 1, "it needs a single species");
  applies_if(!model.interactions.empty(), "it needs a global interaction");
  for (const auto& term : model.interactions) {
    applies_if(term.kernel.shape == KernelShape::global, "it needs every interaction to be global");
  }
}

double MasterEquation::rate_among(const Rate& rate, std::int64_t neighbours) const {
  double each = 0;
  for (const Influence& influence : rate.influences) each += influence.strength / volume_;
  return rate.clipped_at(each * double(neighbours));
}

double MasterEquation::up(std::int64_t n) const {
  if (n == 0) return arrivals_;
  return arrivals_ + double(n) * rate_among(birth_, n - 1) * rate_among(establishment_, n);
}

double MasterEquation::down(std::int64_t n) const {
  return n == 0 ? 0 : double(n) * rate_among(death_, n - 1);
}

SizeDistribution MasterEquation::initial() const {
  using Kind = InitialPattern::Kind;
  applies_if(start_ != Kind::clusters && start_ != Kind::snapshot,
             "it needs a Poisson or a fixed initial number");
  applies_if(start_size_ < kLargestChain, "the population is too large to follow size by size");
  if (start_ == Kind::poisson) return poisson_sizes(start_size_);
  return {std::llround(start_size_), {1}};
}

// Uniformisation: at a rate that no size exceeds, a Poisson number of steps is taken, some of which
// stay put. Each stretch of time has 30 on average, and more than kSteps with probability 1e-20.
SizeDistribution MasterEquation::advanced(SizeDistribution sizes, double duration) const {
  constexpr std::int64_t kSteps = 95;
  double work = 0;
  while (duration > 0) {
    const std::int64_t first = std::max<std::int64_t>(0, sizes.first - kSteps);
    const std::int64_t count = sizes.first + std::ssize(sizes.probability) + kSteps - first;
    work += double(count * kSteps);
    applies_if(work < 2e9, "the population is too large, or its rates too high, to follow in time");
    std::vector<double> rise(count), fall(count), now(count), next(count);
    double fastest = 1e-300;
    for (std::int64_t k = 0; k < count; ++k) {
      rise[k] = up(first + k);
      fall[k] = down(first + k);
      now[k] = sizes.at(first + k);
      fastest = std::max(fastest, rise[k] + fall[k]);
    }
    applies_if(fastest * duration < 1e9,
               "the population is too large, or its rates too high, to follow in time");
    const double stretch = std::min(duration, 30 / fastest);
    const double pace = 1 / fastest;
    sizes = {first, std::vector<double>(count)};
    double weight = std::exp(-fastest * stretch);
    for (std::int64_t step = 0; step <= kSteps && weight > 1e-22; ++step) {
      for (std::int64_t k = 0; k < count; ++k) {
        sizes.probability[k] += weight * now[k];
        const double inflow =
            (k > 0 ? rise[k - 1] * now[k - 1] : 0) + (k + 1 < count ? fall[k + 1] * now[k + 1] : 0);
        next[k] = now[k] + (inflow - (rise[k] + fall[k]) * now[k]) * pace;
      }
      now.swap(next);
      weight *= fastest * stretch / double(step + 1);
    }
    sizes.trim(1e-30);
    duration -= stretch;
  }
  return sizes;
}

// The flow across each step balances: down(n + 1) p_(n+1) = up(n) p_n + leak * P(size > n), where
// leak is the rate of extinction. With a leak, iterating this finds the slowest mode.
RestingSizes MasterEquation::at_rest() const {
  RestingSizes rest{{up(0) > 0 && down(1) > 0 ? 0 : 1, {}}, INFINITY};
  const std::int64_t first = rest.sizes.first;
  std::vector<double> logs{0};
  double peak = 0;
  for (auto n = first; up(n) > 0 && logs.back() > peak - 70; ++n) {
    applies_if(down(n + 1) > 0 && n < kLargestChain,
               "the size has no resting distribution below 2 million");
    logs.push_back(logs.back() + std::log(up(n) / down(n + 1)));
    peak = std::max(peak, logs.back());
  }
  auto& probability = rest.sizes.probability;
  normalise_logs(logs, probability);
  for (int round = 0; first == 1 && down(1) > 0 && round < 10000; ++round) {
    std::vector<double> tail(probability.size());
    std::partial_sum(probability.rbegin(), probability.rend(), tail.rbegin());
    logs[0] = -std::log(down(1));
    for (std::int64_t n = 1; n < std::ssize(logs); ++n) {
      logs[n] = log_sum(std::log(up(n)) + logs[n - 1], std::log(tail[n])) - std::log(down(n + 1));
    }
    const double before = rest.sizes.mean();
    rest.mean_time_to_extinction = std::exp(normalise_logs(logs, probability));
    if (std::abs(rest.sizes.mean() - before) < 1e-11 * before) break;
  }
  rest.sizes.trim(kNegligibleProbability);
  return rest;
}

}  // namespace sward
