#include "simulation/windows/place/balancer.hpp"

#include <cmath>

namespace sward::engine {

void Balancer::balance(Ranks& ranks, const Segments& segments) const {
  constexpr Row kSamples = 1 << 14;
  constexpr double kWholeWeight = 256;
  const Row size = segments.size(), stride = size / kSamples | 1;
  std::vector<Position> samples;
  for (Row row = 0; row < size; row += stride) samples.push_back(segments.position_of(row));
  ranks.decomposition.balance(ranks.group(), samples, std::llround(kWholeWeight * cost_ * stride));
}

void Balancer::time_window(const Communicator& group, double own, double mean, double seconds) {
  // About a tenth of a second of work, as shorter times are mostly noise. So are small changes.
  constexpr double kEnoughIndividuals = 7e5, kLeastChange = 1.06;
  timed_ = {timed_.seconds + seconds, timed_.own + own, timed_.mean + mean};
  if (timed_.mean < kEnoughIndividuals) return;
  const double mean_seconds = group.sum(timed_.seconds) / group.size();
  const double cost = timed_.seconds / mean_seconds * timed_.mean / std::max(timed_.own, 1.0);
  if (cost > measured_cost_ * kLeastChange || cost < measured_cost_ / kLeastChange)
    measured_cost_ = cost;
  timed_ = {};
}

bool Balancer::balance_if_needed(Ranks& ranks, const Segments& segments, const LastWindow& last) {
  // With fewer on a rank, a window's time says little of what an individual costs.
  constexpr double kFewestTimed = 1e4;
  constexpr double kTolerated = 1.05, kMostUneven = 2;
  constexpr int kLongestWait = 16;
  const double mean = double(last.individuals) / ranks.group().size();
  auto heaviest = double(last.on_fullest_rank), usual = mean;
  cost_ = 1;
  if (mean >= kFewestTimed) {
    time_window(ranks.group(), segments.survivors, mean, last.busy_seconds);
    // No rank gets more than `uneven` times the mean, which leaves it half its memory to grow in.
    const double uneven = std::clamp(capacity_ / (2 * mean), 1.0, kMostUneven);
    cost_ = std::clamp(measured_cost_, 1 / std::sqrt(uneven), std::sqrt(uneven));
    // A whole number, so that all ranks get the same sum and the same answer.
    const auto load = static_cast<std::uint64_t>(cost_ * segments.size());
    heaviest = double(ranks.group().max(load));
    usual = double(ranks.group().sum(load)) / ranks.group().size();
  }
  if (heaviest <= kTolerated * usual + 5 * std::sqrt(mean)) {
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
