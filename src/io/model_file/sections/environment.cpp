#include <algorithm>

#include "io/model_file/limits.hpp"
#include "io/model_file/sections.hpp"

namespace sward::model_file {
namespace {

EnvironmentVariable read_variable(CaseReading& reading, const Entry& entry) {
  reading.names.check(entry, entry.key(), "a variable of the environment");
  EnvironmentVariable variable{entry.key()};
  if (!entry.is_map()) {
    variable.initial = entry.number(kAnyNumber);
    return variable;
  }
  entry.keys({"initial", "range"});
  variable.range = read_value_range(entry["range"]);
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
