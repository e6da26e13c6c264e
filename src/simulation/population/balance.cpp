#include "simulation/population/balance.hpp"

namespace sward::engine {

void balance(Ranks& ranks, const Segments& segments) {
  constexpr Row kSamples = 1 << 15;
  const Row size = segments.size(), stride = size / kSamples | 1;
  std::vector<Position> samples;
  for (Row row = 0; row < size; row += stride) samples.push_back(segments.position_of(row));
  ranks.decomposition.balance(ranks.group(), samples, stride);
}

bool Balancer::balance_if_needed(Ranks& ranks, const Segments& segments, std::uint64_t individuals,
                                 std::uint64_t on_fullest_rank) {
  constexpr double kTolerated = 1.05;
  constexpr int kLongestWait = 16;
  const double mean = double(individuals) / ranks.group().size();
  if (double(on_fullest_rank) <= kTolerated * mean + 5 * std::sqrt(mean)) {
    windows_to_wait_ = 0;
    next_wait_ = 1;
    return false;
  }
  if (windows_to_wait_-- > 0) return false;
  windows_to_wait_ = next_wait_;
  next_wait_ = std::min(2 * next_wait_, kLongestWait);
  balance(ranks, segments);
  return true;
}

}  // namespace sward::engine
