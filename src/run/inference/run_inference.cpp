#include "run/inference/run_inference.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include "inference/findings.hpp"
#include "inference/statistics.hpp"
#include "model/archive.hpp"
#include "model/features.hpp"
#include "parallel/failure.hpp"
#include "parallel/job_board.hpp"
#include "parallel/mpi_session.hpp"
#include "parallel/process_clock.hpp"
#include "run/inference/infer_store.hpp"
#include "run/inference/survey_simulator.hpp"
#include "run/machine/progress.hpp"
#include "run/machine/stop_signals.hpp"
#include "run/machine/watchdog.hpp"

namespace sward {
namespace {

using inference::Outcome;
using inference::Search;

// Thrown out of whatever work is in hand.
struct StopOrdered {};

// One simulation, on its way to rank 0.
struct RunReport {
  std::uint64_t run = 0;
  Outcome outcome = Outcome::refused;
  std::vector<double> values{};
  std::string refusal{};
};

void archive(Archive& saved, RunReport& report) {
  saved(report.run, report.outcome, report.values, report.refusal);
}

void check_infer_options(const RunOptions& options, const Communicator& world) {
  if (options.overwrite && options.resume)
    throw InputError("--overwrite and --resume contradict each other; give one");
  if (options.shard_count > 1) {
    throw InputError(
        "--shard: each round of a fit needs all of the one before, so it is one job; "
        "give that more ranks, or continue it with --resume");
  }
  if (!options.only.empty() && options.only != "simulation")
    throw InputError("--only: a fit uses the simulation alone");
  if (options.ranks_per_realization > 1 && world.rank() == 0)
    print_warning("--ranks-per-realization has no effect: each simulation of a fit has one rank");
  if (const auto mismatch = launcher_mismatch()) {
    if (!mismatch->by_way_of_script) throw InputError(mismatch->message);
    print_warning(mismatch->message);
  }
}

// Rank 0 keeps the runs, and places each round while the others sleep.
class InferenceRun {
 public:
  InferenceRun(const InferFile& input, const RunRequest& request, const Communicator& world)
      : input_(input),
        request_(request),
        world_(world),
        progress_("inference", request.options.quiet || world.rank() != 0) {}

  InferOutcome run() {
    InferOutcome outcome;
    on_first_rank(world_, [&] {
      store_.emplace(input_, statistics_.described(), request_, world_.size());
      outcome = {store_->result(), store_->model(), store_->is_complete()};
      if (!outcome.was_complete) begin();
    });
    outcome.was_complete = world_.any(outcome.was_complete);
    if (outcome.was_complete) return outcome;
    std::size_t first = 0;
    for (const std::size_t end : Search::round_ends(problem_.simulations)) {
      outcome.stopped = outcome.stopped || !place_round(first) || !simulate_round(first, end);
      first = end;
    }
    progress_.clear_bar();
    on_first_rank(world_, [&] {
      outcome.simulations_done = problem_.simulations - count_of(Outcome::pending);
      outcome.stopped ? store_->save(runs_, "stopped") : conclude();
    });
    return outcome;
  }

 private:
  std::size_t count_of(Outcome outcome) const {
    return std::ranges::count(runs_.outcomes, outcome);
  }

  void begin() {
    runs_ = store_->load();
    store_->save(runs_, "running");
    const std::size_t pending = count_of(Outcome::pending);
    progress_.begin(double(problem_.simulations), double(pending), false);
    if (request_.options.quiet) return;
    const auto line =
        fmt::format("inference: {} of {} on {}, starting from {}\n", counted(pending, "simulation"),
                    counted(statistics_.described().size(), "statistic"),
                    counted(world_.size(), "rank"), describe_start(problem_.survey.start));
    std::fputs(line.c_str(), stderr);
  }

  bool must_stop() const {
    return StopSignals::received() != 0 || process_seconds() >= request_.deadline;
  }

  void pause() {
    if (board_) board_->poll(process_seconds(), [] { return 0.0; });
    if (must_stop() || (board_ && board_->stop_ordered())) throw StopOrdered{};
  }

  // A resumed fit goes through its rounds again, and keeps the runs that it has.
  bool place_round(std::size_t first) {
    bool stopped = false;
    on_first_rank(world_, [&] {
      try {
        const std::vector<double> shares = search_.next_round(runs_);
        if (shares.empty()) give_up();
        const std::size_t width = problem_.priors.size();
        for (std::size_t k = 0; k < shares.size(); ++k) {
          if (runs_.outcomes[first + k / width] == Outcome::pending)
            runs_.shares[first * width + k] = shares[k];
        }
      } catch (const StopOrdered&) {
        stopped = true;
      }
    });
    return !world_.any(stopped);
  }

  [[noreturn]] void give_up() {
    store_->save(runs_, "failed");
    throw RunError(fmt::format(
        "only {} simulations reached their end, too few to learn from: {} exploded, {} stalled and "
        "{} were refused. Narrow the ranges under infer.estimate, or raise infer.limits{}",
        count_of(Outcome::done), count_of(Outcome::exploded), count_of(Outcome::stalled),
        count_of(Outcome::refused), count_of(Outcome::refused) > 0 ? ". " + first_refusal() : ""));
  }

  bool simulate_round(std::size_t first, std::size_t end) {
    const std::size_t width = problem_.priors.size();
    std::vector<std::uint64_t> jobs;
    std::vector<double> shares;
    for (std::size_t run = first; run < end && world_.rank() == 0; ++run) {
      if (runs_.outcomes[run] != Outcome::pending) continue;
      jobs.push_back(run);
      std::copy_n(&runs_.shares[run * width], width, std::back_inserter(shares));
    }
    world_.broadcast(jobs);
    world_.broadcast(shares);
    Watchdog::at_stake(process_seconds(), request_.options.checkpoint_every);
    board_.emplace(world_, JobBoard::Jobs{jobs.size(), [&](std::uint64_t) { return jobs.size(); }},
                   JobBoard::Listener{[this](const std::string& note) { keep(note); },
                                      [this](double) { progress_.update(double(kept_)); }});
    try {
      while (const auto job = board_->next()) {
        RunReport report = simulate(jobs[*job], std::span(shares).subspan(*job * width, width));
        Archive note;
        note(report);
        board_->note(note.bytes());
        pause();
      }
    } catch (const StopOrdered&) {
      board_->order_stop();
    }
    board_->finish(0, [this, is_saved = false]() mutable {
      if (must_stop()) board_->order_stop();
      // Another rank may be in a step that outlasts the stop.
      if (board_->stop_ordered() && !std::exchange(is_saved, true)) save();
    });
    const bool stopped = board_->stop_ordered();
    board_.reset();
    on_first_rank(world_, [&] { save(); });
    Watchdog::all_saved();
    return !world_.any(stopped);
  }

  RunReport simulate(std::uint64_t run, std::span<const double> shares) {
    RunReport report{run};
    std::vector<inference::Series> data;
    try {
      report.outcome =
          simulator_.simulate(input_.family->at(values_at(problem_.priors, shares)), run, data);
    } catch (const InputError& error) {
      report.refusal = error.what();
    } catch (const RunError& error) {
      report.refusal = error.what();
    }
    if (report.outcome != Outcome::done) return report;
    report.values = statistics_.of(data);
    if (std::ranges::all_of(report.values, [](double value) { return std::abs(value) < 1e100; }))
      return report;
    return {run, Outcome::exploded};
  }

  void keep(const std::string& note) {
    RunReport report;
    Archive{note}(report);
    runs_.outcomes[report.run] = report.outcome;
    std::ranges::copy(report.values, &runs_.values[report.run * statistics_.described().size()]);
    ++kept_;
    if (process_seconds() >= last_save_ + request_.options.checkpoint_every) save();
  }

  void save() {
    if (std::exchange(saved_, kept_) == kept_) return;
    store_->save(runs_, "running");
    last_save_ = process_seconds();
  }

  // By running it again, so that a resumed fit says the same.
  std::string first_refusal() {
    const std::size_t width = problem_.priors.size();
    const std::size_t run =
        std::ranges::find(runs_.outcomes, Outcome::refused) - runs_.outcomes.begin();
    const auto shares = std::span(runs_.shares).subspan(run * width, width);
    std::string text = "The first refusal, at ";
    for (std::size_t k = 0; k < width; ++k)
      text += fmt::format("{} = {:.3g}, ", problem_.priors[k].name,
                          problem_.priors[k].value_at(shares[k]));
    try {
      const std::string refusal = simulate(run, shares).refusal;
      return text + "was: " + refusal.substr(0, refusal.find('\n'));
    } catch (const StopOrdered&) {
      return text + "is not shown, as the run had to stop";
    }
  }

  void conclude() {
    auto notes = doubts_about(problem_, statistics_.described(), runs_, search_.posterior());
    if (count_of(Outcome::refused) > 0) notes.push_back(first_refusal());
    notes.insert(notes.end(), input_.notes.begin(), input_.notes.end());
    store_->complete(runs_, search_.posterior(), notes);
  }

  const InferFile& input_;
  const inference::Problem& problem_ = input_.problem;
  const RunRequest& request_;
  Communicator world_;
  Progress progress_;
  inference::Statistics statistics_{problem_.survey, input_.references};
  SurveySimulator simulator_{problem_, [this] { pause(); }};
  std::optional<JobBoard> board_;

  // On rank 0.
  Search search_{statistics_.described(), problem_.priors.size(), problem_.simulations,
                 problem_.seed, [this] { pause(); }};
  std::optional<InferStore> store_;
  inference::Runs runs_;
  std::size_t kept_ = 0, saved_ = 0;
  double last_save_ = process_seconds();
};

}  // namespace

InferOutcome run_inference(const InferFile& input, const RunRequest& request,
                           const Communicator& world) {
  check_infer_options(request.options, world);
  require_support(input.references[0], Solver::simulation);
  return InferenceRun(input, request, world).run();
}

}  // namespace sward
