#include "run/crew.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <sstream>
#include <utility>

#include "parallel/process_clock.hpp"
#include "run/machine/stop_signals.hpp"
#include "run/machine/watchdog.hpp"
#include "run/timing/expected_work.hpp"

namespace sward {
namespace {

// Of the whole file system, until a checkpoint has been timed.
constexpr double kAssumedBytesPerSecond = 2e8;
constexpr double kWorkOfMeanField = 1e-3;  // of that of a closure
// Beyond this their number tells the progress well enough, and weighing them would delay the start.
constexpr std::size_t kMostCasesWeighed = 1000;
constexpr std::uint64_t kNoJob = UINT64_MAX;

// Realizations of one case take about equally long; other jobs are not alike.
JobBoard::Jobs board_jobs(const SectionWork& work) {
  return {work.pending.jobs.size(), [&work](std::uint64_t place) -> std::uint64_t {
            const auto& jobs = work.pending.jobs;
            if (work.list.section() != Section::simulation || place < work.pending.checkpointed) {
              return place + 1;
            }
            const auto case_of = [&](std::uint64_t job) {
              return work.list.tasks(job)[0].case_index;
            };
            return std::ranges::upper_bound(jobs.begin() + place, jobs.end(), case_of(jobs[place]),
                                            {}, case_of) -
                   jobs.begin();
          }};
}

}  // namespace

Crew::Crew(const RunContext& run, const SectionWork& work)
    : run_(run),
      work_(work),
      group_(run.world.split(
          static_cast<int>(std::int64_t{run.world.rank()} * work.plan.groups / run.world.size()))),
      work_of_case_(
          run.options.quiet || run.study.cases.size() > kMostCasesWeighed
              ? std::vector<double>(run.study.cases.size(), 1)
              : expected_work_of_cases(run.study, run.starts, work.list.section(), run.world)),
      progress_(name_of(work.list.section()), run.options.quiet || run.world.rank() != 0) {
  if (!run.options.quiet && run.world.rank() == 0) {
    double all = 0, pending = 0;
    for (auto job = run.options.shard; job < work.list.size(); job += run.options.shard_count)
      all += work_of(job);
    for (const auto job : work.pending.jobs) pending += work_of(job);
    progress_.begin(all, pending, work.pending.checkpointed > 0);
  }
  note_stake();
  const auto leaders = run.world.split(leads() ? 0 : 1);
  if (!leads()) return;
  board_.emplace(leaders, board_jobs(work),
                 JobBoard::Listener{[this](const std::string& text) { print_note(text); },
                                    [this](double done) { progress_.update(done); }});
  writer_.emplace(run.result.group(name_of(work.list.section())), run.paths.result);
}

Crew::~Crew() {
  if (std::uncaught_exceptions() == 0 || !writer_) return;
  try {
    writer_->commit();
  } catch (const std::exception&) {
    return;  // the error on its way out is the one to report
  }
}

double Crew::work_of(std::uint64_t job) const {
  double work = 0;
  for (const Task& task : work_.list.tasks(job)) {
    const bool trivial =
        work_.list.section() == Section::moments &&
        run_.study.cases[task.case_index].moments->closures[task.member].power == 0;
    work += trivial ? kWorkOfMeanField : work_of_case_[task.case_index];
  }
  return work;
}

std::optional<std::uint64_t> Crew::next_job() {
  work_done_ += std::exchange(work_in_hand_, 0);
  // A long job that has ended does not wait for the first step of the next.
  if (leads()) writer_->commit_if_due(process_seconds());
  std::uint64_t place = leads() && !stopped_ ? board_->next().value_or(kNoJob) : kNoJob;
  group_.broadcast_bytes(&place, sizeof place);
  if (place == kNoJob) return std::nullopt;
  work_in_hand_ = work_of(work_.pending.jobs[place]);
  may_have_checkpoint_ = place < work_.pending.checkpointed;
  step_start_ = last_save_ = process_seconds();
  note_stake();
  return work_.pending.jobs[place];
}

// A rank that leaves takes all others with it, and what other groups have saved is not known here.
void Crew::note_stake() const {
  if (work_.plan.groups == 1) return Watchdog::at_stake(last_save_, step_start_ - last_save_);
  Watchdog::at_stake(began_, run_.options.checkpoint_every);
}

Checkpoint Crew::checkpoint_of(const Task& task) const {
  return {run_.paths.checkpoints(), work_.list.name_of(task), run_.owner, group_};
}

std::optional<SavedState> Crew::saved_state(const Task& task) {
  if (!may_have_checkpoint_) return std::nullopt;
  return checkpoint_of(task).load([&](const std::string& text) { warn(task, text); });
}

bool Crew::must_stop(double now, const Steps& steps) {
  if (StopSignals::received() != 0) return true;
  if (std::isinf(run_.deadline) || now < next_deadline_check_) return false;
  next_deadline_check_ = now + 0.01;
  const double guess = steps.state_bytes() * run_.world.size() / kAssumedBytesPerSecond;
  const double saving = save_seconds_ > 0 ? 2 * save_seconds_ : std::min(guess, run_.deadline / 2);
  return now + 2 * longest_step_ + saving >= run_.deadline;
}

Crew::Order Crew::order_after_step(const Steps& steps) {
  const double now = process_seconds();
  longest_step_ = std::max(longest_step_, now - step_start_);
  step_start_ = now;
  note_stake();
  Order order = must_stop(now, steps) ? Order::stop : Order::go_on;
  if (leads()) {
    board_->poll(now, [&] { return work_done_ + work_in_hand_ * steps.progress(); });
    writer_->commit_if_due(now);
    if (board_->stop_ordered()) order = Order::stop;
    if (now - last_save_ >= run_.options.checkpoint_every) order = std::max(order, Order::save);
  }
  if (group_.size() > 1) order = Order{group_.max(static_cast<std::int64_t>(order))};
  if (order == Order::stop) {
    stopped_ = true;
    // Finished work first: after SIGTERM there may be no time for more.
    if (leads()) {
      board_->order_stop();
      writer_->commit();
    }
  }
  return order;
}

bool Crew::drive(const Task& task, const Steps& steps) {
  while (!steps.finished()) {
    steps.advance();
    const Order order = order_after_step(steps);
    if (order == Order::go_on || steps.finished()) continue;
    const double start = process_seconds();
    Watchdog::at_stake(-INFINITY, INFINITY);
    steps.save(checkpoint_of(task));
    may_have_checkpoint_ = true;
    step_start_ = last_save_ = process_seconds();
    save_seconds_ = last_save_ - start;
    Watchdog::all_saved();
    note_stake();
    if (order == Order::stop) return false;
  }
  return true;
}

void Crew::record(const Task& task, const ResultRow& row) {
  if (!leads()) return;
  writer_->add(row);
  if (!row.done || !may_have_checkpoint_) return;
  writer_->commit();
  checkpoint_of(task).remove();
}

void Crew::warn(const Task& task, const std::string& text) {
  if (leads()) board_->note(fmt::format("{} {} {}", task.case_index, task.member, text));
}

// A sweep often gives the same warning in every case. It is printed once, and the rest listed.
void Crew::print_note(const std::string& note) {
  Task task;
  std::string text;
  std::istringstream fields(note);
  std::getline(fields >> task.case_index >> task.member >> std::ws, text, '\0');
  auto& cases = warned_cases_[{task.member, text}];
  cases.push_back(task.case_index);
  if (cases.size() > 1) return;
  progress_.warn(describe_task(run_.study, work_.list.section(), task) + ": " + text);
}

void Crew::print_repeated_warnings() {
  for (auto& [warning, cases] : warned_cases_) {
    if (cases.size() == 1) continue;
    const Task first{cases.front(), warning.first};
    std::sort(cases.begin() + 1, cases.end());
    std::string others;
    for (const auto index : std::span(cases).subspan(1)) others += fmt::format(" {}", index);
    progress_.warn(fmt::format("{}: '{:.50}...' holds also for {}{}",
                               describe_task(run_.study, work_.list.section(), first),
                               warning.second, cases.size() == 2 ? "case" : "cases", others));
  }
}

void Crew::give_up(const Task& task, const std::string& cause) {
  if (failure_.empty())
    failure_ = describe_task(run_.study, work_.list.section(), task) + ": " + cause;
}

SectionOutcome Crew::finish() {
  if (leads()) {
    writer_->commit();
    board_->finish(work_done_, [this] {
      if (StopSignals::received() != 0) board_->order_stop();
    });
    stopped_ = stopped_ || board_->stop_ordered();
  }
  progress_.clear_bar();
  print_repeated_warnings();
  const auto& world = run_.world;
  if (world.size() > 1) world.sleepy_barrier();
  Watchdog::all_saved();
  const auto first = world.min(std::int64_t{failure_.empty() ? world.size() - 1 : world.rank()});
  world.broadcast(failure_, static_cast<int>(first));
  return {world.any(stopped_), failure_};
}

}  // namespace sward
