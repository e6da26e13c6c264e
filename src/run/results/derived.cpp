#include "run/results/derived.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace sward {

std::vector<double> pair_correlation_of(const PairCells& cells, std::span<const double> pairs,
                                        std::span<const double> density) {
  std::vector<double> g(pairs.size(), std::numeric_limits<double>::quiet_NaN());
  for (std::size_t cell = 0; cell < g.size(); ++cell) {
    const auto [i, j] = cells.ends_of(cell);
    if (density[i] > 0 && density[j] > 0) g[cell] = pairs[cell] / (density[i] * density[j]);
  }
  return g;
}

// A time that misses `from` only by rounding counts.
std::size_t first_averaged(std::span<const double> times, double from) {
  return std::ranges::lower_bound(times, from - 1e-12 * std::abs(from)) - times.begin();
}

std::vector<double> average_over_time(std::span<const double> values, std::span<const double> times,
                                      double from) {
  const std::size_t first = first_averaged(times, from);
  std::vector<double> means(values.size() / times.size());
  for (std::size_t cell = 0; cell < means.size(); ++cell) {
    double sum = 0, count = 0;
    for (std::size_t time = first; time < times.size(); ++time) {
      const double value = values[time * means.size() + cell];
      if (!std::isnan(value)) sum += value, ++count;
    }
    means[cell] = count > 0 ? sum / count : std::numeric_limits<double>::quiet_NaN();
  }
  return means;
}

}  // namespace sward
