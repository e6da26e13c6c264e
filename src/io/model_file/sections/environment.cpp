#include <fmt/format.h>

#include <algorithm>

#include "io/model_file/limits.hpp"
#include "io/model_file/sections.hpp"
#include "model/schedule.hpp"

namespace sward::model_file {
namespace {

constexpr std::array kSeriesKeys{"columns", "decimal", "encoding", "repeat"};

void require_cover(const TimeSettings& run, const Entry& file, Interval covered) {
  if (!(run.duration() > 0)) return;
  if (covered.low > same_until(run, run.start)) {
    file.complain(
        fmt::format("the series starts at the time {}, but the run at {}: add an earlier row, or "
                    "set time.start",
                    covered.low, run.start));
  } else if (same_until(run, covered.high) < run.end) {
    file.complain(
        fmt::format("the series ends before the run does, at time.end = {}: add rows up to that "
                    "time, shorten the run, or give it a period with `repeat`",
                    run.end));
  }
}

void read_series(CaseReading& reading, const Entry& entry, EnvironmentVariable& variable) {
  if (entry["initial"].given())
    entry["initial"].complain("a time series starts with the value in its file");
  const double period = entry["repeat"].optional_number(kPositive).value_or(0);
  const SeriesTable* table =
      reading.tables.series(entry, period, variable.range.value_or(kWholeLine));
  if (table) require_cover(reading.model.time, entry["file"], table->covered);
  variable.series =
      table ? table->steps : std::make_shared<StepSeries>(std::vector{0.0}, std::vector{1.0}, 0);
  variable.initial = variable.series->at(reading.model.time.start);
  reading.names.set_series(variable.name,
                           table || !reading.tables.opens_files() ? variable.series : nullptr);
}

EnvironmentVariable read_variable(CaseReading& reading, const Entry& entry) {
  reading.names.check(entry, entry.key(), "a variable of the environment");
  EnvironmentVariable variable{entry.key()};
  if (!entry.is_map()) {
    variable.initial = entry.number(kAnyNumber);
    return variable;
  }
  entry.keys({"initial", "range", "file", "columns", "decimal", "encoding", "repeat"});
  variable.range = read_value_range(entry["range"]);
  if (entry["file"].given()) {
    read_series(reading, entry, variable);
    return variable;
  }
  for (const char* key : kSeriesKeys) {
    if (entry[key].given()) entry[key].complain("this is for a time series, which needs a `file`");
  }
  variable.initial = entry["initial"].number(kAnyNumber);
  if (variable.range)
    variable.initial = std::clamp(variable.initial, variable.range->low, variable.range->high);
  return variable;
}

}  // namespace

void read_environment(CaseReading& reading) {
  const Entry section = reading.root["environment"];
  if (!section.has_entries()) return;
  for (const Entry& entry : section.members(kMostNames, "variables"))
    reading.model.environment.push_back(read_variable(reading, entry));
}

}  // namespace sward::model_file
