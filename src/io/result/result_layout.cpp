#include "io/result/result_layout.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/kernel/kernel.hpp"
#include "model/records.hpp"
#include "model/schedule.hpp"

namespace sward {
namespace {

using AxisNames = std::vector<std::string>;

// One with an axis of length 0 is left out.
struct DatasetSpec {
  std::string name;
  std::string long_name;
  AxisNames axes;
  h5::Type type = h5::Type::real;
};

struct GroupSpec {
  std::string name;
  std::vector<DatasetSpec> datasets;
};

std::map<std::string, RecordAxis> axes_of(const Study& study) {
  auto axes = axes_of(study.cases.front());
  axes["case"] = {"case of the sweep", study.cases.size()};
  return axes;
}

DatasetSpec led_by(const AxisNames& lead, DatasetSpec spec) {
  spec.axes.insert(spec.axes.begin(), lead.begin(), lead.end());
  return spec;
}

std::vector<DatasetSpec> measurements(const Model& model, HeldIn group) {
  std::vector<DatasetSpec> specs;
  for (const auto& one : RecordLayout(model).datasets) {
    if (one.measurement->held_in >= group) specs.push_back({one.name, one.meaning, one.axes});
  }
  return specs;
}

std::vector<DatasetSpec> pair_correlations(const Model& model) {
  std::vector<DatasetSpec> specs{
      {"pair_correlation", "pair correlation", {"pair_time", "species", "neighbor", "r"}}};
  if (model.time.average_from) {
    specs.push_back({"average_pair_correlation",
                     "pair correlation averaged over time",
                     {"species", "neighbor", "r"}});
  }
  return specs;
}

void add_start_of_average(const Model& model, GroupSpec& group) {
  if (!model.time.average_from) return;
  group.datasets.push_back({"average_from", "start of the average over time", {"case"}});
}

// `done` comes first in the file: a copy made during a run then never marks what it lacks.
GroupSpec group_of_jobs(const std::string& name, const AxisNames& job,
                        const std::vector<std::vector<DatasetSpec>>& lists) {
  GroupSpec group{name, {{"done", "1 if finished", job, h5::Type::int8}}};
  for (const auto& list : lists) {
    for (const auto& spec : list) group.datasets.push_back(led_by(job, spec));
  }
  return group;
}

GroupSpec simulation_group(const Model& model) {
  return group_of_jobs(
      "simulation", {"case", "realization"},
      {measurements(model, HeldIn::simulation),
       {{"fingerprint", "hash of the final species and positions", {}, h5::Type::uint64}}});
}

GroupSpec summary_group(const Model& model) {
  auto means = measurements(model, HeldIn::summary);
  for (const auto& spec : pair_correlations(model)) means.push_back(spec);
  means.push_back({"surviving", "share of realizations with survivors", {"time", "species"}});
  means.push_back({"density_if_surviving", "density if surviving", {"time", "species"}});
  if (model.time.average_from) {
    means.push_back({"average_density", "density averaged over time", {"species"}});
  }
  GroupSpec group{"summary",
                  {{"realizations", "finished realizations", {"case"}, h5::Type::int64}}};
  add_start_of_average(model, group);
  for (const auto& mean : means) {
    group.datasets.push_back(led_by({"case"}, mean));
    if (mean.name.starts_with("grids/")) {
      group.datasets.push_back(led_by(
          {"case"},
          {mean.name + "_present", "share of realizations in which it is not 0", mean.axes}));
    }
    group.datasets.push_back(
        led_by({"case"}, {mean.name + "_sem", "standard error of " + mean.long_name, mean.axes}));
  }
  return group;
}

std::vector<DatasetSpec> solver_facts() {
  return {{"totals", "sum over the individuals, per unit volume", {"time", "species", "total"}},
          {"error_estimate", "largest relative error of a density", {}},
          {"breakdown_time", "time at which the solution broke down", {}},
          {"points", "grid points", {"axis"}},
          {"extent", "grid length", {"axis"}}};
}

GroupSpec moments_group(const Model& model, bool simulated) {
  std::vector<DatasetSpec> gaps{
      {"gap_to_second_closure", "relative gap to a second closure, of the worst species", {}}};
  if (simulated)
    gaps.push_back(
        {"gap_to_simulation", "relative gap to the simulation, of the worst species", {}});
  return group_of_jobs("moments", {"case", "closure"},
                       {measurements(model, HeldIn::moments),
                        pair_correlations(model),
                        {{"steady_density", "density at equilibrium", {"species"}},
                         {"other_steady_density", "density at a second stable one", {"species"}},
                         {"invasion_rate", "growth rate when rare at equilibrium", {"species"}},
                         {"steady_stable", "1 if the equilibrium is stable, 0 if not", {}},
                         {"steady_growth_rate", "growth rate of the least damped disturbance", {}},
                         {"negative_triplet_time", "first time of a negative triplet density", {}}},
                        gaps,
                        solver_facts()});
}

std::vector<GroupSpec> groups_of(const Model& model, const std::vector<Section>& sections) {
  const DatasetSpec radius{
      "interaction_radius", "distance at which an interaction ends", {"case", "interaction"}};
  const DatasetSpec volume{"volume", "length, area or volume of the domain", {"case"}};
  std::vector<GroupSpec> groups;
  for (const Section section : sections) {
    if (section == Section::simulation) {
      groups.push_back(simulation_group(model));
      groups.back().datasets.insert(groups.back().datasets.end(), {radius, volume});
      groups.push_back(summary_group(model));
    } else if (section == Section::moments) {
      groups.push_back(moments_group(model, sections.front() == Section::simulation));
      add_start_of_average(model, groups.back());
      groups.back().datasets.insert(groups.back().datasets.end(), {radius, volume});
    } else {
      const DatasetSpec density = measurements(model, HeldIn::moments).front();
      groups.push_back(group_of_jobs("field", {"case"}, {{density}, solver_facts()}));
      add_start_of_average(model, groups.back());
      groups.back().datasets.push_back(volume);
    }
  }
  return groups;
}

double value_count(const DatasetSpec& spec, const std::map<std::string, RecordAxis>& axes) {
  double count = 1;
  for (const auto& axis : spec.axes) count *= static_cast<double>(axes.at(axis).length);
  return count;
}

void add_axis_once(const h5::Group& group, const std::string& name, const RecordAxis& axis) {
  if (group.has(name)) return;
  if (!axis.labels.empty()) return group.add_axis(name, axis.meaning, axis.labels);
  if (!axis.values.empty()) return group.add_axis(name, axis.meaning, axis.values);
  std::vector<double> indices(axis.length);
  std::iota(indices.begin(), indices.end(), 0.0);
  group.add_axis(name, axis.meaning, indices, h5::Type::int64);
}

// The list of coordinates is parted by spaces, and netCDF reads no name over 256 bytes.
std::string swept_dataset_name(const std::string& key, std::size_t place) {
  std::string name;
  for (const char letter : hdf5_name(key)) name += letter == ' ' ? "%20" : std::string(1, letter);
  // A key without a dot, such as `time`, could also be the name of an axis.
  const bool usable = name.size() <= 200 && (name == "title" || name.find('.') != name.npos);
  return usable ? name : "swept." + std::to_string(place);
}

void add_swept_keys(const h5::Group& group, const Study& study, const std::string& axis = "case") {
  std::string names;
  for (std::size_t place = 0; place < study.swept.size(); ++place) {
    const SweptKey& swept = study.swept[place];
    const std::string name = swept_dataset_name(swept.key, place);
    if (group.has(name)) continue;  // a histogram of a trait called title
    if (swept.numbers.empty()) {
      group.add_texts(name, swept.key, axis, swept.texts);
    } else {
      group.add_dataset(name, swept.key, {axis}).write({}, swept.numbers);
    }
    names += (names.empty() ? "" : " ") + name;
  }
  if (!names.empty()) group.set_text("coordinates", names);
  const auto in_design = std::ranges::count(study.swept, true, &SweptKey::in_design);
  if (in_design > 0) group.set_integer("design_keys", in_design);
}

// A group within a section has copies of the coordinates, since xarray looks no further. An axis
// gives way to a dataset of its name, and is then stored with an underscore added.
void lay_out_inner_group(const h5::Group& section, const std::string& name,
                         const std::vector<DatasetSpec>& datasets,
                         const std::map<std::string, RecordAxis>& axes, const Study& study) {
  const auto group = section.make_group(name);
  std::map<std::string, std::string> stored_as;
  for (const auto& dataset : datasets) {
    for (const auto& axis : dataset.axes) {
      if (stored_as.contains(axis)) continue;
      std::string& stored = stored_as[axis] = axis;
      while (std::ranges::count(datasets, stored, &DatasetSpec::name) > 0) stored += '_';
      add_axis_once(group, axis, axes.at(axis));
      if (stored != axis) group.rename(axis, stored);
    }
  }
  for (DatasetSpec dataset : datasets) {
    for (auto& axis : dataset.axes) axis = stored_as[axis];
    group.add_dataset(dataset.name, dataset.long_name, dataset.axes, dataset.type);
  }
  add_swept_keys(group, study, stored_as["case"]);
}

// What the model alone decides.
void write_case_facts(const h5::Group& group, const Study& study) {
  if (group.has("average_from")) {
    std::vector<double> starts;
    starts.reserve(study.cases.size());
    for (const Model& model : study.cases)
      starts.push_back(model.time.average_from.value_or(model.time.start));
    group.dataset("average_from").write({}, starts);
  }
  if (group.has("volume")) {
    std::vector<double> volumes;
    volumes.reserve(study.cases.size());
    for (const Model& model : study.cases) volumes.push_back(model.domain.volume());
    group.dataset("volume").write({}, volumes);
  }
  if (group.has("interaction_radius")) {
    std::vector<double> radii;
    for (const Model& model : study.cases) {
      for (const auto& interaction : model.interactions) {
        radii.push_back(Kernel(interaction.kernel, model.domain, KernelUse::interaction).range());
      }
    }
    group.dataset("interaction_radius").write({}, radii);
  }
}

}  // namespace

std::string name_of(Section section) {
  if (section == Section::simulation) return "simulation";
  return section == Section::moments ? "moments" : "field";
}

std::vector<Section> sections_of(const Model& model) {
  std::vector<Section> sections;
  if (model.simulation) sections.push_back(Section::simulation);
  if (model.moments) sections.push_back(Section::moments);
  if (model.field) sections.push_back(Section::field);
  return sections;
}

void lay_out_result(const h5::File& file, const Study& study, const std::vector<Section>& sections,
                    std::span<const EngineKind> engines) {
  const Model& model = study.cases.front();
  const auto axes = axes_of(study);
  for (const auto& spec : groups_of(model, sections)) {
    const auto group = file.make_group(spec.name);
    std::map<std::string, std::vector<DatasetSpec>> inner;
    for (const auto& dataset : spec.datasets) {
      if (value_count(dataset, axes) == 0) continue;
      for (const auto& axis : dataset.axes) add_axis_once(group, axis, axes.at(axis));
      if (const auto slash = dataset.name.find('/'); slash != std::string::npos) {
        inner[dataset.name.substr(0, slash)].emplace_back(dataset).name.erase(0, slash + 1);
      } else {
        group.add_dataset(dataset.name, dataset.long_name, dataset.axes, dataset.type);
      }
    }
    for (const auto& [name, datasets] : inner)
      lay_out_inner_group(group, name, datasets, axes, study);
    if (group.has("r")) {
      std::vector<double> edges = model.output.pairs->bins.edges();
      std::ranges::transform(edges, edges.begin(), [](double value) { return as_decimal(value); });
      group.add_axis("r_edges", "edges of the distance bins", edges);
    }
    add_swept_keys(group, study);
    write_case_facts(group, study);
    if (spec.name != name_of(Section::simulation)) continue;
    std::vector<std::string> names;
    for (const EngineKind engine : engines) names.emplace_back(kEngineNames.at(int(engine)));
    group.add_texts("engine", "engine that ran the case", "case", names);
    // As a coordinate, so that xarray still does arithmetic on the whole group.
    group.dataset("done").set_text("coordinates", "engine");
  }
}

double result_bytes(const Study& study, const std::vector<Section>& sections) {
  const auto axes = axes_of(study);
  double bytes = 0;
  for (const auto& group : groups_of(study.cases.front(), sections)) {
    // A dataset's name and axes take about a kilobyte.
    for (const auto& dataset : group.datasets) bytes += 8 * value_count(dataset, axes) + 1000;
  }
  return bytes;
}

std::vector<std::string> swept_datasets(const h5::Group& section) {
  if (!section.has_attribute("coordinates")) return {};
  return split(section.text("coordinates"), ' ');
}

std::vector<double> times_along(const h5::Group& section, const std::string& axis) {
  const bool is_time = axis == "time" || axis == "pair_time" || axis.starts_with("grid_time");
  return is_time ? section.dataset(axis).read() : std::vector<double>{};
}

}  // namespace sward
