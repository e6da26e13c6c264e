#include "model/schedule.hpp"

#include <array>
#include <charconv>
#include <cmath>

namespace sward {
namespace {

std::vector<double> times_until(double end, std::optional<double> every) {
  std::vector<double> times;
  // A multiple that misses the end only by rounding is the end.
  for (double k = 0; every && k * *every < end * (1 - 1e-12); ++k)
    times.push_back(as_decimal(k * *every));
  times.push_back(end);
  return times;
}

}  // namespace

double as_decimal(double value) {
  // Few enough digits that an arbitrary number is seldom within rounding of such a decimal.
  constexpr int kDigits = 13;
  constexpr double kRounding = 0x1p-51;
  if (value == std::floor(value)) return value;
  std::array<char, 32> text{};
  const auto written =
      std::to_chars(text.begin(), text.end(), value, std::chars_format::scientific, kDigits - 1);
  double decimal = value;
  std::from_chars(text.begin(), written.ptr, decimal);
  return std::abs(decimal - value) <= kRounding * std::abs(value) ? decimal : value;
}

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
