#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "io/model_file/limits.hpp"
#include "io/model_file/sections/ensemble_outputs.hpp"
#include "model/schedule.hpp"

namespace sward::model_file {
namespace {

TimeSettings read_time(const Entry& entry) {
  entry.section({"start", "end", "every", "at", "average_from"});
  constexpr Range kAnyTime{-1e100, 1e100, "a number"};
  TimeSettings time;
  time.start = entry["start"].optional_number(kAnyTime).value_or(0);
  time.end =
      entry["end"].number(time.start == 0 ? Range{1e-90, 1e100, kPositive.expected} : kAnyTime);
  // A clock far from 0 has few digits left for the run.
  if (time.duration() < std::max(1e-90, 1e-6 * std::abs(time.start))) {
    entry["end"].reject(fmt::format(
        "later than time.start, which is {}, by at least a millionth of it", time.start));
    time.end = std::nan("");
  }
  const double duration = as_decimal(time.duration(), std::abs(time.start));
  if (!std::isnan(duration) && !entry["at"].given())
    entry["every"].or_else(yaml_number((time.start == 0 ? time.end : duration) / 100));
  auto samples = read_sample_times(entry, time);
  time.every = samples.every.value_or(time.duration());
  time.at = std::move(samples.at);
  time.average_from =
      entry["average_from"].optional_number(time.start == 0 ? kNotNegative : kAnyTime);
  if (time.average_from > time.end) {
    entry["average_from"].reject(fmt::format("at most time.end, which is {}", time.end));
  }
  if (time.average_from.value_or(time.start) < time.start) {
    entry["average_from"].reject(fmt::format("at least time.start, which is {}", time.start));
  }
  return time;
}

SimulationSettings read_simulation(const Entry& entry) {
  entry.section({"realizations", "seed", "engine", "stop", "paired"});
  const int engine =
      entry["engine"].or_else("auto").choice({kEngineNames.begin(), kEngineNames.end()});
  return {entry["realizations"].or_else("1").whole(1, kMostRealizations),
          entry["seed"].or_else("1").whole(0, std::numeric_limits<std::uint64_t>::max()),
          static_cast<EngineKind>(std::max(engine, 0)),
          {},
          entry["paired"].given() && entry["paired"].flag()};
}

RadialBins read_bins(const Entry& pairs) {
  RadialBins bins{pairs["r_max"].number(kLength),
                  static_cast<int>(pairs["bins"].or_else("40").whole(1, kMostBins))};
  bins.logarithmic = pairs["spacing"].given() && pairs["spacing"].choice({"linear", "log"}) == 1;
  if (bins.logarithmic || pairs["r_min"].given()) {
    bins.r_min = pairs["r_min"].number(bins.logarithmic ? kLength : kNotNegative);
  }
  // Leaves every bin a width that doubles can tell from 0.
  if (bins.r_min > bins.r_max * (1 - 1e-6))
    pairs["r_min"].reject(fmt::format("less than r_max, which is {}", bins.r_max));
  return bins;
}

OutputSettings read_output(const Model& model, const Entry& entry) {
  entry.section({"pairs", "snapshots", "lag_fields", "totals", "histograms", "outcomes", "grids",
                 "crowding", "events"});
  OutputSettings output;
  if (const auto pairs = entry["pairs"]; pairs.given()) {
    pairs.section({"r_max", "bins", "every", "at", "triplets", "r_min", "spacing"});
    const RadialBins bins = read_bins(pairs);
    if (model.simulation) limit_images(pairs["r_max"], model.domain, bins.r_max, "");
    for (int axis = 0; axis < model.domain.dimension; ++axis) {
      if (model.domain.wraps(axis) || !(bins.r_max > model.domain.size[axis])) continue;
      pairs["r_max"].reject(
          fmt::format("at most {}, the distance between two walls", model.domain.size[axis]));
    }
    const auto times = read_sample_times(pairs, model.time);
    output.pairs = {bins, times.every, pairs["triplets"].or_else("false").flag(), times.at};
  }
  if (const auto snapshots = entry["snapshots"]; snapshots.named()) {
    snapshots.section({"every", "at", "realizations", "sums"});
    const auto asked = snapshots["realizations"].or_else("1").whole(1, kMostRealizations);
    const auto times = read_sample_times(snapshots, model.time);
    output.snapshots = {times.every,
                        std::min(asked, model.simulation ? model.simulation->realizations : 1),
                        times.at, snapshots["sums"].given() && snapshots["sums"].flag()};
  }
  if (entry["crowding"].given()) output.crowding = entry["crowding"].flag();
  output.lag_fields = entry["lag_fields"].or_else("false").flag();
  return output;
}

}  // namespace

void read_run_settings(CaseReading& reading) {
  const Entry& root = reading.root;
  Model& model = reading.model;
  if (root["simulation"].named()) model.simulation = read_simulation(root["simulation"]);
  if (root["time"].given() || model.simulation || model.moments || model.field) {
    model.time = read_time(root["time"]);
  }
  model.output = read_output(model, root["output"]);
}

}  // namespace sward::model_file
