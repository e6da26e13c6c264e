#include "run/jobs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace sward {
namespace {

// Long enough to follow a branch of equilibria, short enough to leave a sweep many jobs.
constexpr std::uint64_t kCasesPerContinuation = 8;

std::uint64_t share_of(std::uint64_t jobs, const Shard& shard) {
  return jobs / shard.count + (shard.index < jobs % shard.count ? 1 : 0);
}

}  // namespace

JobList::JobList(const Study& study, Section section)
    : section_(section), cases_(study.cases.size()) {
  const Model& model = study.cases.front();
  if (section == Section::simulation) members_ = model.simulation->realizations;
  demanding_members_ = members_;
  if (section == Section::moments) {
    const auto& closures = model.moments->closures;
    members_ = closures.size();
    closure_order_.resize(members_);
    std::iota(closure_order_.begin(), closure_order_.end(), 0);
    const auto has_grid = [&](std::uint64_t closure) { return closures[closure].power > 0; };
    demanding_members_ =
        std::stable_partition(closure_order_.begin(), closure_order_.end(), has_grid) -
        closure_order_.begin();
    if (std::ranges::any_of(study.cases, [](const Model& one) { return one.moments->steady; })) {
      cases_per_job_ = kCasesPerContinuation;
    }
  }
  blocks_ = (cases_ + cases_per_job_ - 1) / cases_per_job_;
}

std::uint64_t JobList::size_of(const Shard& shard) const { return share_of(size(), shard); }

std::uint64_t JobList::demanding_jobs_of(const Shard& shard) const {
  return share_of(demanding_members_ * blocks_, shard);
}

std::vector<Task> JobList::tasks(std::uint64_t job) const {
  if (section_ != Section::moments) return {{job / members_, job % members_}};
  std::vector<Task> chain;
  const std::uint64_t first = job % blocks_ * cases_per_job_;
  for (auto index = first; index < std::min(first + cases_per_job_, cases_); ++index) {
    chain.push_back({index, closure_order_[job / blocks_]});
  }
  return chain;
}

std::string JobList::name_of(const Task& task) const {
  return fmt::format("{}-{}-{}", sward::name_of(section_), task.case_index, task.member);
}

PendingJobs pending_jobs(const JobList& list, const Shard& shard, std::vector<bool> done,
                         std::vector<std::string> checkpoint_names) {
  std::ranges::sort(checkpoint_names);
  PendingJobs pending{{}, 0, std::move(done)};
  std::vector<std::uint64_t> fresh;
  for (auto job = shard.index; job < list.size(); job += shard.count) {
    const auto tasks = list.tasks(job);
    const auto next = std::ranges::find_if(
        tasks, [&](const Task& task) { return !pending.is_done(list.row_of(task)); });
    if (next == tasks.end()) continue;
    const bool saved = !checkpoint_names.empty() &&
                       std::ranges::binary_search(checkpoint_names, list.name_of(*next));
    (saved ? pending.jobs : fresh).push_back(job);
  }
  pending.checkpointed = pending.jobs.size();
  pending.jobs.insert(pending.jobs.end(), fresh.begin(), fresh.end());
  return pending;
}

std::string describe_task(const Study& study, Section section, const Task& task) {
  std::string place;
  for (const auto& swept : study.swept) {
    place += fmt::format("{}{} = {}", place.empty() ? "" : ", ", swept.key,
                         swept.texts[task.case_index]);
  }
  if (!place.empty()) place = fmt::format("case {} ({}), ", task.case_index, place);
  if (section == Section::simulation) return fmt::format("{}realization {}", place, task.member);
  if (section == Section::field) return place + "field";
  return place + "closure " + study.cases[task.case_index].moments->closures[task.member].label;
}

}  // namespace sward
