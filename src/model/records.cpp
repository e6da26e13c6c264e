#include "model/records.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <limits>

#include "model/schedule.hpp"

namespace sward {
namespace {

constexpr std::array kDirections{"x", "y", "z"};

RecordAxis numbered(const char* meaning, std::vector<double> values) {
  for (double& value : values) value = as_decimal(value);
  return {meaning, values.size(), std::move(values)};
}

std::vector<double> middles(Interval range, int count) {
  std::vector<double> values(count);
  for (int k = 0; k < count; ++k)
    values[k] = range.low + (range.high - range.low) * (k + 0.5) / count;
  return values;
}

}  // namespace

Measurement::Names grid_axes(const Model& model, std::size_t grid) {
  const auto &own = model.output.grids[grid], &first = model.output.grids[0];
  const auto named = [&](const std::string& axis, bool is_shared) {
    return is_shared ? axis : axis + "_" + own.name;
  };
  Measurement::Names axes{named("grid_time", own.every == first.every && own.at == first.at),
                          "species"};
  for (int axis = 0; axis < model.domain.dimension; ++axis)
    axes.push_back(named(kDirections.at(axis), own.points[axis] == first.points[axis]));
  return axes;
}

std::vector<std::string> species_names(const Model& model) {
  std::vector<std::string> names(model.species.size());
  std::ranges::transform(model.species, names.begin(), &Species::name);
  return names;
}

std::map<std::string, RecordAxis> axes_of(const Model& model) {
  const auto named = [](const char* meaning, const auto& items, auto member) {
    RecordAxis axis{meaning, items.size()};
    for (const auto& item : items) axis.labels.push_back(item.*member);
    return axis;
  };
  const auto& pairs = model.output.pairs;
  const auto closures = model.moments ? model.moments->closures : std::vector<Closure>{};
  const std::vector<std::string> directions(kDirections.begin(),
                                            kDirections.begin() + model.domain.dimension);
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
      {"outcome",
       named("name of the outcome", model.output.outcomes, &OutputSettings::Outcome::name)},
      {"total", named("name of the total", model.output.totals, &OutputSettings::Total::name)}};
  for (const auto& [trait, bins] : model.output.histograms) {
    axes[model.traits[trait].name + "_bin"] =
        numbered("middle of the bin", middles(*model.traits[trait].range, bins));
  }
  for (std::size_t k = 0; k < model.output.grids.size(); ++k) {
    const auto& grid = model.output.grids[k];
    const auto names = grid_axes(model, k);
    axes[names[0]] = numbered("time", grid_times(model, grid));
    for (int axis = 0; axis < model.domain.dimension; ++axis) {
      axes[names[2 + axis]] =
          numbered("middle of the cell", middles({0, model.domain.size[axis]}, grid.points[axis]));
    }
  }
  return axes;
}

RecordLayout::RecordLayout(const Model& model) {
  const auto axes = axes_of(model);
  for (const Measurement& one : kMeasurements) {
    std::size_t first = 0, place = 0;
    for (const auto& variant : one.variants ? one.variants(model) : Measurement::Names(1)) {
      const auto filled = [&](const char* text) {
        return fmt::format(fmt::runtime(text), variant);
      };
      Dataset dataset{filled(one.name), filled(one.meaning), {}, &one, first, 1};
      const std::string words = filled(one.axes);
      for (std::size_t from = 0; from < words.size(); from += dataset.axes.back().size() + 1)
        dataset.axes.push_back(words.substr(from, words.find(' ', from) - from));
      if (one.own_axes) dataset.axes = one.own_axes(model, place++);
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
