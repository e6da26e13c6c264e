#include "run/results/closure_gaps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "moments/solve/second_opinion.hpp"
#include "run/machine/progress.hpp"

namespace sward {
namespace {

// The gap that the simulation's scatter alone would give; NaN for a single realization.
double gap_from_scatter(CaseRows& result, std::uint64_t case_index) {
  const auto mean = result.at("summary/density", {case_index});
  const auto sem = result.at("summary/density_sem", {case_index});
  if (std::isnan(sem[0])) return NAN;
  std::vector<double> moved(mean.size());
  for (std::size_t k = 0; k < mean.size(); ++k)
    moved[k] = mean[k] + std::sqrt(2 / std::numbers::pi) * sem[k];
  return trajectory_gap(moved, mean, result.shape("summary/density").back());
}

}  // namespace

std::vector<double> closure_gaps(CaseRows& result, std::uint64_t case_index,
                                 std::span<const double> simulated) {
  const auto done = result.at("moments/done", {case_index});
  std::vector<double> gaps(done.size(), kNotComputed);
  for (std::uint64_t closure = 0; closure < gaps.size(); ++closure) {
    if (done[closure] != 1 || std::isnan(simulated[0])) continue;
    gaps[closure] = trajectory_gap(result.at("moments/density", {case_index, closure}), simulated,
                                   result.shape("moments/density").back());
  }
  return gaps;
}

std::string describe_gap(CaseRows& result, std::uint64_t case_index, std::uint64_t closure) {
  const double gap = result.at(kGapDataset, {case_index, closure})[0];
  if (std::isnan(gap)) return "-";
  const std::uint64_t last = result.shape("moments/density")[2] - 1;
  const auto simulated = result.at("summary/density", {case_index, last});
  if (std::isnan(simulated[0])) return fmt::format("{:.1f}%", 100 * gap);
  const double final_gap = trajectory_gap(result.at("moments/density", {case_index, closure, last}),
                                          simulated, simulated.size());
  return fmt::format("{:.1f}% ({:.1f}% at the end)", 100 * gap, 100 * final_gap);
}

void warn_of_gaps(const h5::File& result) {
  if (!result.has(kGapDataset)) return;
  const auto labels = result.dataset("moments/closure").read_texts();
  const auto gaps = result.dataset(kGapDataset).read();
  const std::size_t cases = gaps.size() / labels.size();
  CaseRows rows(result);
  for (std::size_t closure = 0; closure < labels.size(); ++closure) {
    if (labels[closure] == "mean_field") continue;
    const auto gap = [&](std::size_t index) { return gaps[index * labels.size() + closure]; };
    std::vector<std::size_t> off;
    for (std::size_t index = 0; index < cases; ++index) {
      // A gap of twice the threshold is told even if it may be noise.
      if (gap(index) > 2 * kGapWorthAWarning ||
          (gap(index) > kGapWorthAWarning && gap(index) > 2 * gap_from_scatter(rows, index))) {
        off.push_back(index);
      }
    }
    if (off.empty()) continue;
    const std::size_t worst = *std::ranges::max_element(off, {}, gap);
    const double scatter = gap_from_scatter(rows, worst);
    std::string where = cases == 1 ? "" : fmt::format(" in case {}", worst);
    if (off.size() > 1)
      where += fmt::format(", the worst of the {} cases that are over 5% off", off.size());
    print_warning(fmt::format(
        "closure {}: it is {:.0f}% off the simulation{} ({}); `sward closures --against` ranks "
        "others and fits one",
        labels[closure], 100 * gap(worst), where,
        std::isnan(scatter) ? "of one realization only"
                            : fmt::format("whose scatter would give {:.2g}%", 100 * scatter)));
  }
}

}  // namespace sward
