#include "model/records.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <limits>
#include <sstream>

#include "model/schedule.hpp"

namespace sward {

std::vector<std::string> species_names(const Model& model) {
  std::vector<std::string> names(model.species.size());
  std::ranges::transform(model.species, names.begin(), &Species::name);
  return names;
}

std::map<std::string, RecordAxis> axes_of(const Model& model) {
  const auto numbered = [](const char* meaning, std::vector<double> values) {
    std::ranges::transform(values, values.begin(), [](double value) { return as_decimal(value); });
    return RecordAxis{meaning, values.size(), values};
  };
  const auto named = [](const char* meaning, const auto& items, auto member) {
    RecordAxis axis{meaning, items.size()};
    for (const auto& item : items) axis.labels.push_back(item.*member);
    return axis;
  };
  const auto& pairs = model.output.pairs;
  const auto closures = model.moments ? model.moments->closures : std::vector<Closure>{};
  std::vector<std::string> directions{"x", "y", "z"};
  directions.resize(model.domain.dimension);
  std::map<std::string, RecordAxis> axes{
      {"realization", {"realization", model.simulation ? model.simulation->realizations : 0}},
      {"closure", named("moment closure", closures, &Closure::label)},
      {"time", numbered("time", sample_times(model))},
      {"pair_time", numbered("time", pair_times(model))},
      {"species", named("species", model.species, &Species::name)},
      {"neighbor", named("species of the neighbour", model.species, &Species::name)},
      {"transition", named("transition", model.transitions, &Transition::name)},
      {"interaction", {"place in the model's list of interactions", model.interactions.size()}},
      {"r", numbered("distance", pairs ? pairs->bins.middles() : std::vector<double>{})},
      {"axis", {"direction in space", directions.size(), {}, directions}},
      {"variable",
       named("variable of the environment", model.environment, &EnvironmentVariable::name)},
      {"entry", named("entry of the schedule", model.schedule, &ScheduleEntry::name)},
      {"total", named("name of the total", model.output.totals, &OutputSettings::Total::name)}};
  for (const auto& [trait, bins] : model.output.histograms) {
    const auto [low, high] = *model.traits[trait].range;
    std::vector<double> middles(bins);
    for (int k = 0; k < bins; ++k) middles[k] = low + (high - low) * (k + 0.5) / bins;
    axes[model.traits[trait].name + "_bin"] = numbered("middle of the bin", middles);
  }
  return axes;
}

RecordLayout::RecordLayout(const Model& model) {
  const auto axes = axes_of(model);
  for (const Measurement& one : kMeasurements) {
    std::size_t first = 0;
    for (const auto& variant : one.variants ? one.variants(model) : Measurement::Names(1)) {
      const auto filled = [&](const char* text) {
        return fmt::format(fmt::runtime(text), variant);
      };
      Dataset dataset{filled(one.name), filled(one.meaning), {}, &one, first, 1};
      std::istringstream words(filled(one.axes));
      dataset.axes.assign(std::istream_iterator<std::string>(words), {});
      for (const auto& axis : dataset.axes) dataset.size *= axes.at(axis).length;
      first += dataset.size;
      datasets.push_back(std::move(dataset));
    }
  }
}

RealizationRecord RecordLayout::blank_record() const {
  RealizationRecord record;
  for (const Dataset& one : datasets) {
    (record.*one.measurement->table)
        .resize(one.first + one.size, std::numeric_limits<double>::quiet_NaN());
  }
  return record;
}

}  // namespace sward
