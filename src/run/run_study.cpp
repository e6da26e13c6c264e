#include "run/run_study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>

#include "io/checkpoint/checkpoint.hpp"
#include "io/result/result_parts.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "parallel/failure.hpp"
#include "parallel/mpi_session.hpp"
#include "parallel/process_clock.hpp"
#include "run/context.hpp"
#include "run/machine/durations.hpp"
#include "run/machine/memory.hpp"
#include "run/machine/progress.hpp"
#include "run/machine/watchdog.hpp"
#include "run/results/closure_gaps.hpp"
#include "run/results/lost_parts.hpp"
#include "run/results/result_claim.hpp"
#include "run/results/summary.hpp"

namespace sward {
namespace {

// Below this, opening a result on every rank takes longer than summarising it on one.
constexpr double kSharedSummaryBytes = 8e6;
// Closing reads the result for its summary, and copies it.
constexpr double kClosingBytesPerSecond = 5e7;

void check_run_options(const RunOptions& options, int ranks) {
  if (options.overwrite && options.resume) {
    throw InputError("--overwrite and --resume contradict each other; give one");
  }
  if (options.ranks_per_realization < 0 || options.ranks_per_realization > ranks) {
    throw InputError(fmt::format("--ranks-per-realization is {}, but the run has {}",
                                 options.ranks_per_realization, counted(ranks, "rank")));
  }
  if (options.shard >= options.shard_count) {
    throw InputError(fmt::format("--shard {}/{}: shards count from 0, so I must be below N",
                                 options.shard, options.shard_count));
  }
  // Tasks that each take a shard are separate runs on purpose.
  if (const auto mismatch = options.shard_count > 1 ? std::nullopt : launcher_mismatch()) {
    if (!mismatch->by_way_of_script) throw InputError(mismatch->message);
    print_warning(mismatch->message);
  }
}

// One run, from its checks to the closing of its result. Every method is collective.
class StudyRun {
 public:
  StudyRun(const Study& study, const RunRequest& request, const Communicator& world)
      : study_(study),
        request_(request),
        options_(request.options),
        world_(world),
        starts_(study, world),
        memory_(world),
        identity_{study.resolved,
                  chosen_sections(study, options_.only),
                  {options_.shard, options_.shard_count},
                  starts_.checksum()} {
    if (identity_.sections.empty()) {
      throw InputError(request.model_file.string() +
                       ": has nothing to run; add a simulation, moments or field section");
    }
    if (world.rank() == 0) std::ranges::for_each(starts_.warnings(), print_warning);
    for (const Section section : identity_.sections) {
      const JobList list(study, section);
      work_.push_back({list, {}, plan_for(section, list.demanding_jobs_of(identity_.shard))});
      const SectionPlan& plan = work_.back().plan;
      if (!plan.note.empty() && world.rank() == 0) print_warning(plan.note);
      check_memory(plan, section);
    }
  }

  RunOutcome run() {
    claim();
    RunOutcome outcome{paths_.result, claim_.found == ResultClaim::Found::complete};
    if (outcome.was_complete) return outcome;
    Watchdog::guard(paths_, claim_.failure_mark);
    try {
      reopen_incomplete_tasks();
      find_pending_jobs();
      const bool went_through = work(outcome);
      // A job that went on from a checkpoint may lack what it wrote before that.
      if (reopen_incomplete_tasks() && went_through) {
        find_pending_jobs();
        work(outcome);
      }
      summarize();
      on_first_rank(world_, [&] { close_result(outcome); });
    } catch (...) {
      claim_.failure_mark.set(paths_.result);
      if (claim_.lock && world_.size() > 1) claim_.lock->keep_until_exit();
      throw;
    }
    outcome.stopped = world_.any(outcome.stopped);
    return outcome;
  }

 private:
  SectionPlan plan_for(Section section, std::uint64_t jobs) const {
    const PlanRequest request{jobs, world_.size(),
                              section == Section::simulation ? options_.ranks_per_realization : 0,
                              [this](int working) { return memory_.per_rank(working); }};
    return plan_section(study_, starts_, section, request, world_);
  }

  void check_memory(const SectionPlan& plan, Section section) const {
    if (plan.demand.peak_bytes <= plan.memory_per_rank) return;
    const auto shortfall = [&](const char* verb, double bytes) {
      return fmt::format("{}: {} {} of memory on each of {}, and each can have {}",
                         describe_task(study_, section, plan.demand.largest), verb,
                         describe_bytes(bytes), counted(plan.ranks_per_job, "rank"),
                         describe_bytes(plan.memory_per_rank));
    };
    if (plan.demand.first_bytes > plan.memory_per_rank) {
      throw InputError(shortfall("needs", plan.demand.first_bytes) +
                       "; use more nodes or a smaller model ('sward check --ranks N' helps)");
    }
    if (world_.rank() == 0) print_warning(shortfall("may come to need", plan.demand.peak_bytes));
  }

  void claim() {
    on_first_rank(world_, [&] {
      const auto by_default = request_.model_file.filename().replace_extension(".h5");
      paths_ = paths_for_output(options_.output.empty() ? by_default : options_.output);
      const auto is_result = [&](const std::filesystem::path& input) {
        std::error_code missing;
        return std::filesystem::equivalent(paths_.result, input, missing);
      };
      if (is_result(request_.model_file) || std::ranges::any_of(study_.table_files, is_result) ||
          starts_.includes(paths_.result)) {
        throw InputError(paths_.result.string() +
                         ": is an input of this run; choose another name with -o");
      }
      claim_ = claim_result(paths_, study_, identity_, work_.front().plan.engines, options_,
                            request_.command, world_.size());
    });
    std::string path = paths_.result;
    world_.broadcast(path);
    paths_.result = path;
    world_.broadcast_bytes(&claim_.found, sizeof claim_.found);
    world_.broadcast_bytes(&claim_.owner, sizeof claim_.owner);
    world_.broadcast_bytes(&claim_.failure_mark, sizeof claim_.failure_mark);
  }

  bool reopen_incomplete_tasks() const {
    if (claim_.found != ResultClaim::Found::unfinished) return false;
    bool any = false;
    on_first_rank(world_, [&] {
      for (const Section section : identity_.sections)
        any = reopen_tasks_that_lost_parts(study_, section, paths_, claim_.owner) || any;
    });
    return world_.any(any);
  }

  // Rank 0 reads the disk for all, so that all agree.
  void find_pending_jobs() {
    const bool resumed = claim_.found == ResultClaim::Found::unfinished;
    for (SectionWork& work : work_) {
      std::vector<char> done;
      std::string saved;
      const auto look = [&] {
        const auto rows = done_rows(h5::File::read(paths_.result), work.list.section());
        done.assign(rows.begin(), rows.end());
        for (const auto& name : checkpointed_jobs(paths_.checkpoints())) saved += name + ' ';
      };
      if (resumed) on_first_rank(world_, look);
      world_.broadcast(done);
      world_.broadcast(saved);
      work.pending = pending_jobs(work.list, identity_.shard, {done.begin(), done.end()},
                                  saved.empty() ? std::vector<std::string>{} : split(saved, ' '));
      // Few jobs left may each deserve more ranks.
      const std::uint64_t left = work.pending.jobs.size();
      if (left > 0 && left < work.list.demanding_jobs_of(identity_.shard)) {
        work.plan = plan_for(work.list.section(), left);
      }
    }
  }

  // Leaves time to close the result.
  double deadline() const {
    const double closing = result_bytes(study_, identity_.sections) / kClosingBytesPerSecond;
    return request_.deadline - std::min(closing, request_.deadline / 2);
  }

  void announce(const SectionWork& work) const {
    if (options_.quiet || world_.rank() != 0) return;
    std::uint64_t tasks = 0;
    for (const auto job : work.pending.jobs) {
      tasks += std::ranges::count_if(work.list.tasks(job), [&](const Task& task) {
        return !work.pending.is_done(work.list.row_of(task));
      });
    }
    const Section section = work.list.section();
    const auto saved = work.pending.checkpointed;
    const auto line = fmt::format(
        "{}: {}{}\n", name_of(section), describe_plan(work.plan, section, tasks, world_.size()),
        saved == 0 ? "" : ", going on from " + counted(saved, "checkpoint"));
    std::fputs(line.c_str(), stderr);
  }

  // Returns false if it was stopped, or gave up a job.
  bool work(RunOutcome& outcome) {
    RunContext run{study_,
                   options_,
                   starts_,
                   world_,
                   paths_,
                   claim_.owner,
                   h5::File::share(paths_.result, world_),
                   deadline()};
    bool stopped = false;
    for (const SectionWork& work : work_) {
      if (stopped || work.pending.jobs.empty()) continue;
      announce(work);
      const Section section = work.list.section();
      const SectionOutcome done = section == Section::simulation
                                      ? run_simulation(run, work, outcome.throughput)
                                  : section == Section::moments ? run_moments(run, work)
                                                                : run_field(run, work);
      if (outcome.failure.empty()) outcome.failure = done.failure;
      stopped = done.stopped;
    }
    // Closing is also what shows each rank the others' values.
    run.result.close();
    if (world_.size() > 1) {
      fail_together(world_, [&] { sync_file(paths_.result, Sync::after_first_second); });
    }
    return !stopped && outcome.failure.empty();
  }

  void summarize() const {
    if (identity_.sections.front() != Section::simulation) return;
    const auto summarize_on = [&](const Communicator& ranks) {
      auto result = h5::File::share(paths_.result, ranks);
      fail_together(ranks, [&] { write_summary(result, ranks); });
      result.close();
    };
    if (study_.cases.size() > 1 && result_bytes(study_, identity_.sections) > kSharedSummaryBytes) {
      summarize_on(world_);
    } else {
      on_first_rank(world_, [&] { summarize_on(Communicator::self()); });
    }
  }

  // On rank 0.
  void close_result(RunOutcome& outcome) const {
    const bool complete = std::ranges::all_of(work_, [&](const SectionWork& work) {
      const auto done = done_rows(h5::File::read(paths_.result), work.list.section());
      return pending_jobs(work.list, identity_.shard, done, {}).jobs.empty();
    });
    if (complete) remove_path(paths_.checkpoints());
    outcome.stopped = !complete && outcome.failure.empty();
    const bool resumed = claim_.found == ResultClaim::Found::unfinished;
    const auto close = [&](const h5::File& result) {
      if (outcome.throughput.windows > 0) {
        store_throughput(result.group("simulation"), outcome.throughput);
      }
      write_xdmf(result, paths_);
      if (complete && identity_.shard.count == 1) warn_of_gaps(result);
      if (!outcome.failure.empty()) result.set_text("failure", outcome.failure);
      result.set_text("status", complete ? "complete" : outcome.stopped ? "stopped" : "failed");
    };
    PartStore(paths_, claim_.owner)
        .edit_result(resumed ? Sync::always : Sync::after_first_second, close);
  }

  const Study& study_;
  const RunRequest& request_;
  const RunOptions& options_;
  Communicator world_;
  StartingSnapshots starts_;
  MemoryBudget memory_;
  ResultIdentity identity_;
  std::vector<SectionWork> work_;
  ResultPaths paths_;
  ResultClaim claim_;
};

}  // namespace

RunRequest::RunRequest(std::filesystem::path model, RunOptions given, std::string words,
                       const Communicator& world)
    : model_file(std::move(model)), options(std::move(given)), command(std::move(words)) {
  double limit = options.wall_time.value_or(INFINITY), margin = 0;
  if (!options.wall_time && world.rank() == 0) {
    if (const auto left = slurm_seconds_left()) limit = process_seconds() + *left;
    margin = 3;  // SLURM counts in whole seconds
  }
  margin += std::clamp(0.05 * limit, 0.2, 120.0);
  deadline = world.min(limit - std::min(margin, limit / 2));
}

std::vector<Section> chosen_sections(const Study& study, const std::string& only) {
  auto sections = sections_of(study.cases.front());
  if (only.empty()) return sections;
  if (only != "simulation" && only != "moments" && only != "field") {
    throw InputError("--only: expected simulation, moments or field, not " + in_quotes(only));
  }
  std::erase_if(sections, [&](Section section) { return name_of(section) != only; });
  if (sections.empty()) {
    throw InputError(fmt::format("--only {0}: the model has no '{0}' section", only));
  }
  return sections;
}

RunOutcome run_study(const Study& study, const RunRequest& request, const Communicator& world) {
  check_run_options(request.options, world.size());
  return StudyRun(study, request, world).run();
}

}  // namespace sward
