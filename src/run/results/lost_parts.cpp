#include "run/results/lost_parts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/schedule.hpp"
#include "run/machine/progress.hpp"

namespace sward {
namespace {

// The group that holds one part for each of the times.
struct PartSeries {
  std::string place;
  std::vector<double> times;
};

PartSeries parts_of(const Model& model, Section section, const Task& task) {
  if (section == Section::field) {
    return {fmt::format("field/snapshots/{}", task.case_index), snapshot_times(model)};
  }
  if (section == Section::moments) {
    if (model.moments->closures[task.member].power == 0) return {};
    return {fmt::format("moments/lag_fields/{}/{}", task.case_index, task.member),
            pair_times(model)};
  }
  const auto& snapshots = model.output.snapshots;
  if (!snapshots || task.member >= snapshots->realizations) return {};
  return {fmt::format("snapshots/{}/{}", task.case_index, task.member), snapshot_times(model)};
}

// `last` is the time at which it stopped or broke down, or NaN.
bool has_its_parts(const PartStore& store, const h5::File& result, const Model& model,
                   Section section, const Task& task, double last) {
  const PartSeries series = parts_of(model, section, task);
  for (std::size_t k = 0; k < series.times.size(); ++k) {
    if (section == Section::simulation ? series.times[k] > last : series.times[k] >= last) break;
    if (!store.holds(result, fmt::format("{}/{}", series.place, k))) return false;
  }
  return section != Section::simulation || !has_log(model, task) ||
         store.holds(result, log_place(task));
}

}  // namespace

bool reopen_tasks_that_lost_parts(const Study& study, Section section, const ResultPaths& paths,
                                  std::uint64_t owner) {
  const auto writes_parts = [&](const Model& model) {
    return section == Section::moments
               ? model.output.lag_fields
               : model.output.snapshots || (section == Section::simulation && model.output.events);
  };
  if (std::ranges::none_of(study.cases, writes_parts)) return false;
  const PartStore store(paths, owner);
  auto result = h5::File::edit(paths.result);
  const h5::Group group = result.group(name_of(section));
  auto done = group.dataset("done").read<std::uint64_t>();
  const char* ending = section == Section::simulation ? "stop_time" : "breakdown_time";
  const auto last =
      group.has(ending) ? group.dataset(ending).read() : std::vector<double>(done.size(), NAN);
  const std::uint64_t members = done.size() / study.cases.size();
  std::uint64_t reopened = 0;
  for (std::uint64_t row = 0; row < done.size(); ++row) {
    const Model& model = study.cases[row / members];
    if (done[row] == 0 || !writes_parts(model)) continue;
    if (has_its_parts(store, result, model, section, {row / members, row % members}, last[row]))
      continue;
    done[row] = 0;
    ++reopened;
  }
  if (reopened > 0) {
    group.dataset("done").write({}, done);
    print_warning(
        fmt::format("{}: the snapshots, logs or fields of {} are missing from {}, and are "
                    "computed again",
                    name_of(section), counted(reopened, "job"), paths.parts().string()));
  }
  result.close();
  return reopened > 0;
}

}  // namespace sward
