#include "patterns/rank_test.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include <vector>

namespace sward {

double global_rank_p_value(std::span<const double> curves, std::size_t length) {
  std::vector<const double*> used;
  for (std::size_t first = 0; first < curves.size(); first += length) {
    const auto curve = curves.subspan(first, length);
    if (std::ranges::all_of(curve, [](double value) { return std::isfinite(value); }))
      used.push_back(curve.data());
  }
  if (used.size() < 2 || used[0] != curves.data()) return std::nan("");

  const std::size_t count = used.size();
  // [curve][place]: twice the rank from the nearer end, with equal values sharing their mean rank.
  std::vector<std::uint32_t> ranks(count * length);
  // Few places leave many curves with the same ranks. This orders those, and treats all alike.
  std::vector<double> deviation(count);
  std::vector<std::pair<double, std::size_t>> sorted(count);
  for (std::size_t place = 0; place < length; ++place) {
    for (std::size_t k = 0; k < count; ++k) sorted[k] = {used[k][place], k};
    std::ranges::sort(sorted);
    double mean = 0, squares = 0;
    for (const auto& [value, curve] : sorted) mean += value / double(count);
    for (const auto& [value, curve] : sorted) squares += (value - mean) * (value - mean);
    for (std::size_t below = 0, end = 0; below < count; below = end) {
      const double value = sorted[below].first;
      while (end < count && sorted[end].first == value) ++end;
      for (auto k = below; k < end; ++k) {
        ranks[sorted[k].second * length + place] = 2 * std::min(below, count - end) + end - below;
        if (squares > 0) deviation[sorted[k].second] += (value - mean) * (value - mean) / squares;
      }
    }
  }

  // A curve is the more extreme the lower its lowest rank is, then its second lowest, and so on.
  const auto ranks_of = [&](std::size_t k) { return std::span(ranks).subspan(k * length, length); };
  double as_extreme = 0;
  for (std::size_t k = 0; k < count; ++k) {
    std::ranges::sort(ranks_of(k));
    as_extreme += std::ranges::equal(ranks_of(k), ranks_of(0))
                      ? deviation[k] >= deviation[0]
                      : std::ranges::lexicographical_compare(ranks_of(k), ranks_of(0));
  }
  return as_extreme / double(count);
}

}  // namespace sward
