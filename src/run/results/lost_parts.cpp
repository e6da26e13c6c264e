#include "run/results/lost_parts.hpp"

#include <fmt/format.h>

#include <algorithm>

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
  if (task.member >= model.output.snapshots->realizations) return {};
  return {fmt::format("snapshots/{}/{}", task.case_index, task.member), snapshot_times(model)};
}

}  // namespace

bool reopen_tasks_that_lost_parts(const Study& study, Section section, const ResultPaths& paths,
                                  std::uint64_t owner) {
  const auto writes_parts = [&](const Model& model) {
    return section == Section::moments ? model.output.lag_fields
                                       : model.output.snapshots.has_value();
  };
  if (std::ranges::none_of(study.cases, writes_parts)) return false;
  const PartStore store(paths, owner);
  auto result = h5::File::edit(paths.result);
  const h5::Group group = result.group(name_of(section));
  auto done = group.dataset("done").read<std::uint64_t>();
  std::vector<double> breakdown;
  if (section != Section::simulation) breakdown = group.dataset("breakdown_time").read();
  const std::uint64_t members = done.size() / study.cases.size();
  std::uint64_t reopened = 0;
  for (std::uint64_t row = 0; row < done.size(); ++row) {
    const Model& model = study.cases[row / members];
    if (done[row] == 0 || !writes_parts(model)) continue;
    const PartSeries series = parts_of(model, section, {row / members, row % members});
    for (std::size_t k = 0; k < series.times.size() && done[row] != 0; ++k) {
      if (!breakdown.empty() && series.times[k] >= breakdown[row]) break;
      if (!store.holds(result, fmt::format("{}/{}", series.place, k))) done[row] = 0, ++reopened;
    }
  }
  if (reopened > 0) {
    group.dataset("done").write({}, done);
    print_warning(
        fmt::format("{}: the snapshots or fields of {} are missing from {}, and are "
                    "computed again",
                    name_of(section), counted(reopened, "job"), paths.parts().string()));
  }
  result.close();
  return reopened > 0;
}

}  // namespace sward
