#include "run/machine/side_memory.hpp"

#include <algorithm>
#include <utility>

#include "model/mean_field.hpp"
#include "model/model_formulas.hpp"

namespace sward {
namespace {

// Whether anything asks for everyone's neighbours at one moment.
bool copies_pattern(const Model& model) {
  const auto reads_sum = [](const Formula& formula) { return formula.uses(Variable::Kind::sum); };
  const auto asks = [&](const ScheduleEntry& entry) {
    return reads(entry, Variable::Kind::sum) || (entry.young && !model.interactions.empty());
  };
  const OutputSettings& output = model.output;
  return output.pairs || output.crowding.value_or(false) ||
         (output.snapshots && output.snapshots->sums) ||
         std::ranges::any_of(output.totals, reads_sum, &OutputSettings::Total::formula) ||
         std::ranges::any_of(output.grids, reads_sum, &OutputSettings::Grid::formula) ||
         std::ranges::any_of(model.aggregates, reads_sum, &Aggregate::of) ||
         std::ranges::any_of(model.schedule, asks);
}

// Events are held to the end of a window, or of one of the queue's epochs.
double held_events(const MeanFieldCourse& course, EngineKind engine) {
  double all = 0, time = 0;
  for (const auto& step : course.steps)
    all += step.events * (step.end - std::exchange(time, step.end));
  const double most_for_each = engine == EngineKind::queue ? 24 : 1;
  return course.peak_individuals + course.most_young +
         std::min(all, most_for_each * course.peak_individuals);
}

}  // namespace

double side_bytes_per_rank(const Model& model, const SimulationForecast& forecast, int ranks) {
  // Measured, beyond the individual's own words.
  constexpr double kCellBytes = 64, kSumBytes = 16, kChoiceBytes = 32, kTermBytes = 32,
                   kYoungBytes = 100, kEventBytes = 160;
  const double own = 8 * double(Individuals(model).width());
  double each =
      (model.schedule.empty() ? 0 : kChoiceBytes) + (model.output.grids.empty() ? 0 : kTermBytes);
  if (copies_pattern(model)) each += own + kCellBytes + kSumBytes * double(model.sums.size());
  double bytes = each * forecast.peak_individuals;
  if (model.output.events || !model.schedule.empty()) {
    const MeanFieldCourse course(model);
    bytes += course.most_young * (2 * own + kYoungBytes);
    if (model.output.events)
      bytes += held_events(course, forecast.choice.engine) * (2 * own + kEventBytes);
  }
  if (forecast.choice.engine == EngineKind::windows) bytes /= ranks;
  // Its columns end in huge pages that are half used.
  return bytes + std::min(bytes, 16e6);
}

}  // namespace sward
