#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <set>

#include "io/result/event_log.hpp"
#include "model/schedule.hpp"
#include "parallel/process_clock.hpp"
#include "run/context.hpp"
#include "run/crew.hpp"
#include "run/machine/map_memory.hpp"
#include "run/machine/memory.hpp"
#include "run/results/map_files.hpp"
#include "run/results/realization_files.hpp"
#include "run/timing/expected_work.hpp"

namespace sward {
namespace {

// The realizations of one group of ranks.
class RealizationRunner {
 public:
  RealizationRunner(const RunContext& run, const SectionWork& work, Crew& crew)
      : run_(run), work_(work), crew_(crew) {}

  void run(const Task& task) {
    // Each further realization of an exploding case would fill the memory again.
    if (exploded_cases_.contains(task.case_index)) return;
    turn_to_case(task.case_index);
    bool begun = false;
    try {
      begin(task);
      begun = true;
      if (!crew_.drive(task, steps_of(task))) return;
      if (log_) log_->finish(run_.parts().log(log_place(task)));
      record(task, true);
    } catch (const PopulationExplosion& explosion) {
      give_up(task, begun, explosion.what());
    } catch (const std::bad_alloc&) {
      if (crew_.group().size() > 1) throw;  // the others know nothing of it
      give_up(task, begun,
              fmt::format("the population exploded: at time {:.6g} it outgrew the memory that a "
                          "rank may use",
                          begun ? simulator_->progress().time : model().time.start));
    }
  }

  EngineProfile finish() {
    put_simulator_away();
    return profile_;
  }

 private:
  const Model& model() const { return run_.study.cases[case_index_]; }

  void give_up(const Task& task, bool begun, const std::string& cause) {
    if (begun) record(task, false);
    crew_.give_up(task, cause);
    exploded_cases_.insert(task.case_index);
    put_simulator_away();
  }

  // A growing column asks for up to three times the addresses that it uses. One rank alone can run
  // into `ulimit -v` and give up, but a group must agree to do so beforehand.
  double memory_for_population() const {
    constexpr double kAddressesPerByte = 3.5;
    const double memory = work_.plan.memory_per_rank - record_bytes_;
    if (crew_.group().size() == 1) return memory;
    return std::min(memory, crew_.group().min(free_address_space()) / kAddressesPerByte);
  }

  void put_simulator_away() {
    if (simulator_) add_to(profile_, simulator_->profile());
    simulator_.reset();
  }

  void turn_to_case(std::uint64_t index) {
    if (simulator_ && index == case_index_) return;
    put_simulator_away();
    case_index_ = index;
    expected_.reset();
    snapshot_times_ = snapshot_times(model());
    const double memory =
        memory_for_population() - random_map_bytes_per_rank(model(), crew_.group().size());
    simulator_ = std::make_unique<Simulator>(model(), random_case(model(), index), crew_.group(),
                                             static_cast<std::uint64_t>(std::max(memory, 0.0)),
                                             work_.plan.engines[index]);
  }

  // False if the log does not reach up to the saved state, which is then of no use.
  bool open_log(const Task& task, const std::optional<SavedState>& saved) {
    log_.reset();
    if (!has_log(model(), task)) return true;
    log_.emplace(run_.parts().unfinished_log(work_.list.name_of(task)), model(), crew_.group());
    if (log_->go_on_after(saved ? logged_rows(*saved) : 0)) return true;
    crew_.warn(task, "its event log is missing from the checkpoints, so it starts again");
    log_->go_on_after(0);
    return false;
  }

  void begin(const Task& task) {
    share_.reset();
    began_ = process_seconds();
    auto saved = crew_.saved_state(task);
    if (!open_log(task, saved)) saved.reset();
    if (!saved)
      return simulator_->start(task.member, run_.starts.individuals(model(), crew_.group()));
    const auto stream =
        resume_realization(*simulator_, task.member, *saved, model(), crew_.group());
    if (stream == kRandomStreamVersion) return;
    crew_.warn(task, fmt::format("its checkpoint is from random stream {}, and it goes on with "
                                 "stream {}: still exact, but not the same trajectory",
                                 stream, kRandomStreamVersion));
  }

  void record(const Task& task, bool done) {
    const RealizationRecord& measured = simulator_->record();
    ResultRow row{{task.case_index, task.member}, {}, done ? measured.fingerprint : 0, done};
    for (const auto& one : layout_.datasets) {
      const std::span table(measured.*one.measurement->table);
      row.values.emplace_back(one.name.c_str(), table.subspan(one.first, one.size));
    }
    crew_.record(task, row);
  }

  SnapshotSink snapshot_sink(const Task& task) const {
    const auto& snapshots = model().output.snapshots;
    if (!snapshots || task.member >= snapshots->realizations) return {};
    return [this, task](std::size_t index, const IndividualSource& individuals) {
      if (index == 0) {
        write_maps(run_.parts(), run_.study, task.case_index, task.member, simulator_->maps(),
                   crew_.group());
      }
      write_snapshot(run_.parts(), {task.case_index, task.member, index}, model(),
                     snapshot_times_[index], individuals, crew_.group());
    };
  }

  // Most realizations of a large sweep end before it would pay to work out their expected course.
  double share_done() {
    constexpr double kSecondsWorthFollowing = 0.1;
    const auto [now, events] = simulator_->progress();
    const double time = now - model().time.start;
    if (!expected_ && process_seconds() < began_ + kSecondsWorthFollowing)
      return std::min(time / model().time.duration(), 1.0);
    if (!expected_) expected_.emplace(run_.starts.as_counts(model()));
    if (!share_) share_.emplace(*expected_);
    return share_->update(time, events);
  }

  Steps steps_of(const Task& task) {
    return {[this] { return simulator_->finished(); },
            [this, sink = snapshot_sink(task)] {
              simulator_->advance(sink);
              if (log_) log_->add([this](EventRows& rows) { simulator_->take_events(rows); });
            },
            [this] { return share_done(); },
            [this] {
              const IndividualSource all = simulator_->individuals();
              return 8.0 * all.count * all.blank.width();
            },
            [this, task](const Checkpoint& checkpoint) {
              const std::uint64_t rows = log_ ? log_->flush() : 0;
              save_realization(checkpoint, *simulator_,
                               model().output.events ? std::optional(rows) : std::nullopt,
                               crew_.group());
              record(task, false);
            }};
  }

  const RunContext& run_;
  const SectionWork& work_;
  Crew& crew_;
  RecordLayout layout_{run_.study.cases.front()};  // the same in every case
  double record_bytes_ = record_bytes(run_.study.cases.front());
  std::unique_ptr<Simulator> simulator_;
  std::optional<LogWriter> log_;  // of this realization
  std::uint64_t case_index_ = 0;
  std::vector<double> snapshot_times_;
  std::set<std::uint64_t> exploded_cases_;
  EngineProfile profile_;
  std::optional<ExpectedWork> expected_;  // of this case
  std::optional<WorkShare> share_;        // of this realization
  double began_ = 0;
};

}  // namespace

SectionOutcome run_simulation(const RunContext& run, const SectionWork& work,
                              Throughput& throughput) {
  const double start = process_seconds();
  Crew crew(run, work);
  RealizationRunner runner(run, work, crew);
  while (const auto job = crew.next_job()) runner.run(work.list.tasks(*job).front());
  const EngineProfile profile = runner.finish();
  SectionOutcome outcome = crew.finish();
  throughput = measure_throughput(profile, process_seconds() - start, crew.group(), run.world);
  return outcome;
}

}  // namespace sward
