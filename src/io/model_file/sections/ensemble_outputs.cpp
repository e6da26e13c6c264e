#include "io/model_file/sections/ensemble_outputs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/model_file/limits.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_output.hpp"
#include "model/event_rows.hpp"
#include "model/schedule.hpp"

namespace sward::model_file {
namespace {

double read_time_in_run(const Entry& entry, const TimeSettings& run) {
  const double time = as_decimal(entry.number(kAnyNumber));
  if (!(run.duration() > 0)) return time;
  if (same_until(run, time) < run.start || time > same_until(run, run.end)) {
    entry.reject(fmt::format("a time of the run, from {} to {}", run.start, run.end));
    return NAN;
  }
  return same_until(run, time) >= run.end ? run.end : std::max(time, run.start);
}

std::vector<double> read_spaced_times(const Entry& entry, const TimeSettings& run) {
  entry.keys({"from", "to", "count", "spacing"});
  const double from = read_time_in_run(entry["from"], run), to = read_time_in_run(entry["to"], run);
  const auto count = entry["count"].whole(2, static_cast<std::uint64_t>(kMostSamples));
  const bool is_log = entry["spacing"].given() && entry["spacing"].choice({"linear", "log"}) == 1;
  if (is_log && from <= 0) entry["from"].reject("a time above 0, as the spacing is logarithmic");
  if (to <= from) entry["to"].reject(fmt::format("later than `from`, which is {}", from));
  if (entry["from"].faulty() || entry["to"].faulty()) return {};
  std::vector<double> times{from};
  for (std::uint64_t k = 1; k + 1 < count; ++k) {
    const long double first = from, share = static_cast<long double>(k) / (count - 1);
    const auto time = static_cast<double>(is_log ? first * std::pow(to / first, share)
                                                 : first + (to - first) * share);
    times.push_back(as_decimal(time, is_log ? 0 : from));
  }
  times.push_back(to);
  return times;
}

std::vector<double> read_times_at(const Entry& entry, const TimeSettings& run) {
  std::vector<double> times;
  if (entry.is_map()) {
    times = read_spaced_times(entry, run);
  } else if (entry.node().kind == Node::Kind::scalar) {
    times = {read_time_in_run(entry, run)};
  } else {
    for (const Entry& item : entry.items(1, kMostValues, "a list of times, or {from, to, count}"))
      times.push_back(read_time_in_run(item, run));
  }
  std::erase_if(times, [](double time) { return std::isnan(time); });
  std::ranges::sort(times);
  const auto twice = std::ranges::adjacent_find(
      times, [&](double a, double b) { return b <= same_until(run, a); });
  if (twice != times.end()) entry.complain(fmt::format("the time {} comes twice", *twice));
  return times;
}

void refuse_taken_names(const Entry& entry, const std::vector<std::string>& names,
                        const std::vector<std::string>& taken, const char* what) {
  for (const auto& name : names) {
    if (std::ranges::count(taken, name) == 0) continue;
    entry.complain(fmt::format("this has a dataset called {} of its own: give the {} another name",
                               in_quotes(name), what));
  }
}

// It names a dataset that lies beside its axes, and in /summary beside NAME_sem and NAME_present.
void check_grid_name(const Entry& entry) {
  const std::string& name = entry.key();
  if (!is_formula_name(name))
    return entry.complain("a grid's name has letters, digits and _, and starts with no digit");
  const auto is_axis = [&](const std::string& axis) {
    return name == axis || name.starts_with(axis + "_");
  };
  if (name == "case" || name == "realization" || name == "species" || name.ends_with("_sem") ||
      name.ends_with("_present") ||
      std::ranges::any_of(std::array{"grid_time", "x", "y", "z"}, is_axis))
    entry.complain("the result uses such names for a grid's axes and summaries: choose another");
}

OutputSettings::Grid read_grid(const CaseReading& reading, const Entry& entry) {
  const Model& model = reading.model;
  check_grid_name(entry);
  entry.keys({"of", "points", "every", "at"});
  OutputSettings::Grid grid{entry.key(),
                            entry["of"].or_else("1").formula(kOfIndividual, kAnyNumber)};
  const auto axes = reading.axes(entry["points"]);
  for (std::size_t axis = 0; axis < axes.size(); ++axis)
    grid.points.at(axis) =
        static_cast<int>(axes[axis].whole(1, static_cast<std::uint64_t>(kMostPairValues)));
  auto times = read_sample_times(entry, model.time);
  grid.every = times.every;
  grid.at = std::move(times.at);
  const double samples =
      grid.every ? model.time.duration() / *grid.every + 1 : std::max(1.0, double(grid.at.size()));
  const double values =
      samples * double(model.species.size()) * grid.points[0] * grid.points[1] * grid.points[2];
  if (values > kMostPairValues && !entry["every"].faulty())
    entry.complain(
        fmt::format("times, species and cells make {:.2g} values, more than the limit of {:g}",
                    values, kMostPairValues));
  return grid;
}

OutputSettings::Events read_events(const Model& model, const Entry& entry) {
  entry.section({"realizations", "kinds"});
  const auto asked = entry["realizations"].or_else("1").whole(1, kMostRealizations);
  const auto names = event_kind_names(model);
  const Entry kinds = entry["kinds"];
  OutputSettings::Events events{
      std::min(asked, model.simulation ? model.simulation->realizations : 1),
      std::vector<bool>(names.size(), !kinds.given())};
  for (const Trait& trait : model.traits)
    refuse_taken_names(entry, {trait.name}, {"time", "kind", "parent", "source", "event"}, "trait");
  if (!kinds.given()) return events;
  for (const Entry& kind :
       kinds.node().kind == Node::Kind::scalar
           ? std::vector{kinds}
           : kinds.items(1, kMostValues, "a list of kinds, such as [birth, death]")) {
    const int chosen = kind.name_among(names, "a kind of event");
    // A transition may be called death, too.
    for (std::size_t k = 0; chosen >= 0 && k < names.size(); ++k) {
      if (names[k] == names[chosen]) events.kinds[k] = true;
    }
  }
  return events;
}

}  // namespace

SampleTimes read_sample_times(const Entry& entry, const TimeSettings& run) {
  SampleTimes times{entry["every"].optional_number(kPositive)};
  if (times.every && run.duration() / *times.every > kMostSamples) {
    entry["every"].reject(fmt::format("at least {}, for the limit of {} samples",
                                      run.duration() / kMostSamples, kMostSamples));
  }
  if (!entry["at"].given()) return times;
  if (times.every) entry["at"].complain("`every` gives the times already: keep one of the two");
  return {{}, read_times_at(entry["at"], run)};
}

void read_ensemble_outputs(CaseReading& reading) {
  Model& model = reading.model;
  const Entry output = reading.root["output"];
  if (model.simulation && reading.root["simulation"]["stop"].given())
    model.simulation->stop =
        read_population_formula(reading, reading.root["simulation"]["stop"], kAnyNumber);
  if (const Entry outcomes = output["outcomes"]; outcomes.has_entries()) {
    for (const Entry& entry : outcomes.members(kMostNames, "outcomes"))
      model.output.outcomes.push_back(
          {entry.key(), read_population_formula(reading, entry, kAnyNumber)});
  }
  if (const Entry grids = output["grids"]; grids.has_entries()) {
    for (const Entry& entry : grids.members(kMostMaps, "grids"))
      model.output.grids.push_back(read_grid(reading, entry));
  }
  if (output["events"].named()) model.output.events = read_events(model, output["events"]);
  if (model.output.snapshots && model.output.snapshots->sums) {
    refuse_taken_names(output["snapshots"], model.sums,
                       {"id", "founder", "position", "species", "individual", "axis"}, "named sum");
  }
}

}  // namespace sward::model_file
