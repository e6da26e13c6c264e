#include "model/schedule.hpp"

namespace sward {
namespace {

std::vector<double> times_until(double end, std::optional<double> every) {
  std::vector<double> times;
  // A multiple that misses the end only by rounding is the end.
  for (double k = 0; every && k * *every < end * (1 - 1e-12); ++k) times.push_back(k * *every);
  times.push_back(end);
  return times;
}

}  // namespace

std::vector<double> sample_times(const Model& model) {
  return times_until(model.time.end, model.time.every);
}

std::vector<double> pair_times(const Model& model) {
  const auto& pairs = model.output.pairs;
  return times_until(model.time.end, pairs ? pairs->every : std::nullopt);
}

std::vector<double> snapshot_times(const Model& model) {
  if (!model.output.snapshots) return {};
  return times_until(model.time.end, model.output.snapshots->every);
}

}  // namespace sward
