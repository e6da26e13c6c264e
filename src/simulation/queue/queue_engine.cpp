#include <algorithm>

#include "simulation/measure/recorder.hpp"
#include "simulation/queue/epoch_runner.hpp"

namespace sward::engine {
namespace {

// Work and toil between two chances to stop: about a tenth of a second.
constexpr std::uint64_t kWorkAtOnce = 1 << 24;

// docs/method.md tells the same story, and docs/glossary.md explains its words.
class QueueEngine final : public Engine {
 public:
  explicit QueueEngine(Realization& realization) : run_(realization) {}

  Team& team() override { return team_; }

  Population& clear() override {
    runner_->agents().resize(0);
    return runner_->agents();
  }

  void begin() override {
    runner_->agents().adopt_rows();
    save();
    recorder_.go_on_from(run_.clock);
  }

  void advance(const SnapshotSink& snapshots) override {
    if (!is_open_) open();
    for (std::uint64_t effort_left = kWorkAtOnce;;) {
      const EpochRunner::Halt halt = runner_->run(effort_left, recorder_.times_due().front());
      run_.timer.book(Phase::events);
      if (halt == EpochRunner::Halt::pause) return;
      if (halt == EpochRunner::Halt::end) return close();
      recorder_.record(runner_->census_at(recorder_.times_due().front()), run_.record, snapshots);
      run_.timer.book(Phase::measure);
      if (finished()) return close();
      effort_left -=
          std::min(effort_left, (samples_are_dear_ ? runner_->effort_of_sample() : 0) + 64);
    }
  }

  bool finished() const override { return recorder_.times_due().empty(); }
  bool is_at_clock() const override { return !is_open_; }

  void interrupt(const std::function<void(Population&)>& change) override {
    saved_.give(runner_->agents());
    change(runner_->agents());
    begin();
  }

  IndividualSource individuals() const override { return saved_.individuals(); }

  RealizationProgress progress() const override {
    return is_open_ ? runner_->progress()
                    : RealizationProgress{run_.clock.time, double(headcount(run_.clock.counts))};
  }

 private:
  void open() {
    if (run_.clock.keeps_sums && !keeping_plan_) keeping_plan_.emplace(run_.rules, false);
    const QueuePlan& plan = run_.clock.keeps_sums ? *keeping_plan_ : lean_plan_;
    // Columns that grow one by one would leave gaps in the heap, which new ones do not.
    constexpr std::size_t kFew = 4000;
    const bool has_grown = saved_.size() > made_for_ + made_for_ / 32 + kFew;
    if (&runner_->plan() != &plan || has_grown) {
      made_for_ = saved_.size();
      runner_.reset();
      runner_ = std::make_unique<EpochRunner>(run_, plan);
    }
    runner_->open(saved_);
    is_open_ = true;
    run_.timer.book(Phase::place);
  }

  void close() {
    runner_->close();
    run_.clock.samples = recorder_.samples_taken();
    save();
    run_.timer.book(Phase::commit);
  }

  void save() {
    saved_.take(runner_->agents());
    is_open_ = false;
  }

  Realization& run_;
  const Model& model_ = run_.rules.model;
  const QueuePlan lean_plan_{run_.rules, true};
  std::optional<QueuePlan> keeping_plan_;
  Team team_{model_.domain, Communicator::self()};
  std::unique_ptr<EpochRunner> runner_ = std::make_unique<EpochRunner>(run_, lean_plan_);
  Recorder recorder_{{run_.rules, run_.world, team_}, run_.key};
  // Counts alone cost nothing.
  const bool samples_are_dear_ = !model_.output.totals.empty() || !model_.output.grids.empty() ||
                                 !model_.aggregates.empty() || model_.output.pairs ||
                                 model_.output.snapshots;
  EpochStart saved_{model_};
  std::size_t made_for_ = 0;  // the individuals when the runner was made
  bool is_open_ = false;
};

}  // namespace

std::unique_ptr<Engine> make_queue_engine(Realization& realization) {
  return std::make_unique<QueueEngine>(realization);
}

void forecast_queue(const Rules& rules, SimulationForecast& forecast) {
  const double bytes = std::max(QueuePlan(rules, true).bytes_per_individual(),
                                QueuePlan(rules, false).bytes_per_individual());
  forecast.rank_grid = {1, 1, 1};
  forecast.initial_bytes_per_rank = with_page_rounding(forecast.initial_individuals * bytes);
  forecast.peak_bytes_per_rank = with_page_rounding(forecast.peak_individuals * bytes);
  forecast.method = "exact, one event after another, with a realization to a rank";
}

}  // namespace sward::engine
