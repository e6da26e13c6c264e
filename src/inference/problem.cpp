#include "inference/problem.hpp"

#include <algorithm>

#include "model/formula/arithmetic.hpp"

namespace sward::inference {

double Prior::value_at(double share) const {
  const double value =
      is_logarithmic
          ? range.low * formula::exponential(share * formula::logarithm(range.high / range.low))
          : range.low + share * (range.high - range.low);
  return std::clamp(value, range.low, range.high);
}

std::vector<double> values_at(std::span<const Prior> priors, std::span<const double> shares) {
  std::vector<double> values(shares.size());
  for (std::size_t k = 0; k < shares.size(); ++k)
    values[k] = priors[k % priors.size()].value_at(shares[k]);
  return values;
}

double largest_census(const Survey& survey) {
  double most = 0;
  for (const Series& series : survey.replicates) {
    for (const Census& census : series) {
      double total = 0;
      for (const double count : census.counts) total += std::isnan(count) ? 0 : count;
      most = std::max({most, total, double(census.size())});
    }
  }
  return most;
}

}  // namespace sward::inference
