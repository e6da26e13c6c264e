#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "model/model.hpp"

namespace sward {

// What one realization measured: row-major tables over the axes that kMeasurements gives. NaN
// stands for a time not reached, as after a stop, and for the crowding of an interaction without
// targets.
struct RealizationRecord {
  std::vector<double> density, births, deaths, immigrations, jumps, transitions;
  std::vector<double> pair_density, crowding, triplet_term, pair_time_density;
  std::vector<double> totals, histograms, environment, scheduled;
  std::vector<double> stop_time;  // one value if the model has `stop`: NaN unless it held
  std::vector<double> outcomes;   // NaN until the end or the stop
  // The time of the event since which a species has been absent, or the start if it never was
  // there. NaN for one that is present at the end or the stop.
  std::vector<double> extinction_time;
  std::vector<double> grids;  // one after another, each over its own grid_times()
  std::uint64_t fingerprint = 0;
};

// The groups of a result that hold a measurement; each also implies those before it.
enum class HeldIn { simulation, summary, moments };

struct Measurement {
  using Names = std::vector<std::string>;

  std::vector<double> RealizationRecord::*table;
  const char* name;  // of its dataset
  const char* meaning;
  const char* axes;  // from axes_of(), parted by spaces
  HeldIn held_in = HeldIn::simulation;
  // If given, the table holds one dataset after another: one for each of these names, which
  // stands for "{}" in the three texts above.
  Names (*variants)(const Model&) = nullptr;
  // If given, the axes of each variant, in place of `axes`.
  Names (*own_axes)(const Model&, std::size_t variant) = nullptr;
};

// grid_time, species, x, y and z. An axis that differs from the first grid's ends in _NAME.
Measurement::Names grid_axes(const Model& model, std::size_t grid);

// Checkpoints and the pinned trajectories keep this order, so a new one goes last.
inline constexpr auto kMeasurements = std::to_array<Measurement>({
    {&RealizationRecord::density, "density", "density", "time species", HeldIn::moments},
    {&RealizationRecord::births, "births", "established births so far", "time species"},
    {&RealizationRecord::deaths, "deaths", "deaths so far", "time species"},
    {&RealizationRecord::immigrations, "immigrations", "arrivals so far", "time species"},
    {&RealizationRecord::jumps, "jumps", "jumps so far", "time species"},
    {&RealizationRecord::transitions, "transitions", "transitions so far", "time transition"},
    {&RealizationRecord::pair_density, "pair_density", "pair density",
     "pair_time species neighbor r", HeldIn::moments},
    {&RealizationRecord::crowding, "crowding", "mean kernel sum of a target",
     "pair_time interaction", HeldIn::moments},
    {&RealizationRecord::triplet_term, "triplet_term", "integral of kernel times triplet density",
     "pair_time interaction neighbor r", HeldIn::moments,
     [](const Model& model) {
       return Measurement::Names(model.output.pairs && model.output.pairs->triplets ? 1 : 0);
     }},
    {&RealizationRecord::pair_time_density, "pair_time_density", "density at the pair times",
     "pair_time species"},
    {&RealizationRecord::totals, "totals", "sum over the individuals, per unit volume",
     "time species total", HeldIn::summary},
    {&RealizationRecord::histograms, "histograms/{}", "individuals per unit volume in a bin of {}",
     "pair_time species {}_bin", HeldIn::simulation,
     [](const Model& model) {
       Measurement::Names traits;
       for (const auto& one : model.output.histograms)
         traits.push_back(model.traits[one.trait].name);
       return traits;
     }},
    {&RealizationRecord::environment, "environment", "value of the environment", "time variable",
     HeldIn::summary},
    {&RealizationRecord::scheduled, "scheduled", "individuals chosen so far", "time entry",
     HeldIn::summary},
    {&RealizationRecord::stop_time, "stop_time", "time at which the realization stopped", "",
     HeldIn::simulation,
     [](const Model& model) {
       return Measurement::Names(model.simulation && model.simulation->stop ? 1 : 0);
     }},
    {&RealizationRecord::outcomes, "outcomes", "outcome", "outcome", HeldIn::summary},
    {&RealizationRecord::extinction_time, "extinction_time", "time since which it has been absent",
     "species"},
    {&RealizationRecord::grids, "grids/{}", "{} per unit volume", "", HeldIn::summary,
     [](const Model& model) {
       Measurement::Names names;
       for (const auto& one : model.output.grids) names.push_back(one.name);
       return names;
     },
     grid_axes},
});
static_assert(sizeof(RealizationRecord) == kMeasurements.size() * sizeof(std::vector<double>) + 8,
              "every table belongs in kMeasurements");

// Its coordinate is the labels if it has any, else the values if it has any, else 0, 1, 2, ...
struct RecordAxis {
  std::string meaning;
  std::uint64_t length = 0;
  std::vector<double> values{};
  std::vector<std::string> labels{};
};
std::map<std::string, RecordAxis> axes_of(const Model& model);

// The datasets that a model's realizations fill, and where each lies in a record.
struct RecordLayout {
  struct Dataset {
    std::string name, meaning;
    std::vector<std::string> axes;
    const Measurement* measurement;
    std::size_t first, size;  // within its table
  };

  explicit RecordLayout(const Model& model);
  RealizationRecord blank_record() const;

  std::vector<Dataset> datasets;
};

std::vector<std::string> species_names(const Model& model);

}  // namespace sward
