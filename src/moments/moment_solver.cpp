#include "moments/moment_solver.hpp"

#include <fmt/format.h>

#include <cmath>

#include "model/schedule.hpp"
#include "moments/classes/class_error.hpp"
#include "moments/solve/second_opinion.hpp"
#include "moments/solve/trajectory.hpp"
#include "moments/steady/steady_search.hpp"
#include "moments/steady/uniform_state.hpp"

namespace sward {
namespace {

constexpr double kSecondOpinionStepTolerance = 1e-3;

struct StepDropped {};

bool bins_outreach_given_box(const Model& model) {
  if (!model.output.pairs || !model.moments || !model.moments->extent) return false;
  for (int axis = 0; axis < model.domain.dimension; ++axis) {
    const double side = (*model.moments->extent)[axis];
    if (side < model.domain.size[axis] && side < 2 * model.output.pairs->bins.r_max) return true;
  }
  return false;
}

MomentRecord blank_record(const SolverModel& model) {
  MomentRecord record;
  static_cast<MomentCourse&>(record) = blank_pass(model);
  record.other_steady_density = record.steady_density = record.invasion_rate;
  return record;
}

std::shared_ptr<const SteadyGuess> share_guess(const SteadySearch& search) {
  if (!search.finished() || search.guess().densities.empty()) return nullptr;
  return std::make_shared<SteadyGuess>(search.guess());
}

}  // namespace

// First the passes in time, then one more for the lag fields if none could hand them out, then the
// equilibrium, then the same with fewer classes, then the second opinion.
class MomentSolver::Work {
 public:
  Work(const Model& written, SolverModel model, Closure closure, Communicator group)
      : model_(std::move(model)),
        fewer_classes_(with_fewer_classes(written, model_, Solver::moments)),
        closure_(std::move(closure)),
        group_(std::move(group)),
        refinement_(model_, closure_, true),
        owes_lag_fields_(model_.output.lag_fields && closure_.power > 0),
        record_(blank_record(model_)) {
    if (model_.moments && model_.moments->steady) steady_.emplace(model_, closure_, group_);
  }

  void advance(const LagFieldSink& sink) {
    if (!sink && !refinement_.next()) owes_lag_fields_ = false;
    if (refinement_.next() || owes_lag_fields_) {
      advance_in_time(owes_lag_fields_ ? sink : LagFieldSink{});
    } else if (steady_ && !steady_->finished()) {
      steady_->advance(pause_);
      update_record();
    } else if (owes_fewer_classes()) {
      advance_with_fewer_classes();
    } else if (!finished()) {
      advance_second_opinion();
    }
  }

  void ask_second_opinion() {
    second_.emplace(model_, closure_);
    pattern_warnings_ = pattern_warnings(model_);
    if (steady_) steady_->look_for_another();
  }

  void drop_long_steps_if(std::function<bool()> must_stop) {
    pause_ = [this, must_stop = std::move(must_stop)] {
      if (group_.any(must_stop())) throw StepDropped{};
    };
  }

  bool is_solved() const {
    return !refinement_.next() && !owes_lag_fields_ && (!steady_ || steady_->finished());
  }
  // A breakdown has its own warning.
  bool finished() const {
    return is_solved() && !owes_fewer_classes() &&
           (!second_ || !std::isnan(record_.breakdown_time) ||
            opinions_heard_ == second_->closures.size());
  }

  double progress() const {
    if (finished()) return 1;
    const PassProgress begun = trajectory_ ? trajectory_->progress() : PassProgress{};
    const auto effort = refinement_.effort(refinement_.next() ? begun : PassProgress{});
    const double repeat = repeats_for_lag_fields() ? effort.finest_pass : 0;
    const double opinion = 0.7 * effort.coarsest_pass;  // its steps are longer
    const double opinions = second_ ? double(second_->closures.size()) : 0;
    double done =
        effort.spent + (owes_lag_fields_ ? 0 : repeat) + double(opinions_heard_) * opinion;
    if (!refinement_.next()) done += begun.share() * (owes_lag_fields_ ? repeat : opinion);
    const double in_time =
        done > 0 ? done / (effort.spent + effort.ahead + repeat + opinions * opinion) : 0;
    // The search for the equilibrium is taken to be 30% of the work.
    return 0.99 * (steady_ ? 0.7 * in_time + 0.3 * steady_->progress() : in_time);
  }

  void archive_to(Archive& header, SolverState* saved, const StateReader& read) {
    const int version = header.require_version(4);
    std::vector<Pass> passes = refinement_.passes();
    bool in_a_pass = trajectory_.has_value();
    header(passes, owes_lag_fields_, in_a_pass);
    if (version > 2) header(opinions_heard_, record_.gap_to_second_closure);
    if (version > 3) header(class_levels_);
    if (steady_) steady_->archive_to(header);
    if (saved != nullptr) {
      if (in_a_pass) trajectory_->save(header, *saved);
      return;
    }
    for (Pass& pass : passes) fill_what_is_new(pass, record_);
    const bool as_planned = refinement_.replay(std::move(passes));
    update_record();
    if (!in_a_pass || !as_planned || finished()) return;
    // Versions before 3 chose their grids differently, and stored every pair of species. A pass
    // that does not fit is begun again.
    Pass begun;
    Archive{header}(begun);
    const bool all_linked = SpeciesPairs(model_).partners(0).size() == model_.species.size();
    if (begun.plan == plan() && (version > 2 || all_linked)) begin_pass().resume(header, read);
  }

  const MomentRecord& record() const { return record_; }
  std::optional<SteadySearch>& steady() { return steady_; }

 private:
  bool repeats_for_lag_fields() const {
    return model_.output.lag_fields && closure_.power > 0 &&
           !(model_.moments && model_.moments->points) && pair_times(model_).size() > 1;
  }

  PassPlan plan() const {
    if (refinement_.next()) return *refinement_.next();
    if (is_solved() && owes_fewer_classes())
      return {refinement_.coarsest().plan.grid, refinement_.coarsest().plan.step_tolerance};
    if (is_solved()) return {refinement_.coarsest().plan.grid, kSecondOpinionStepTolerance};
    PassPlan again = refinement_.passes().back().plan;
    again.is_last = true;
    return again;
  }

  bool owes_fewer_classes() const { return class_levels_.size() < fewer_classes_.size(); }

  Trajectory& begin_pass() {
    if (is_solved() && owes_fewer_classes())
      return trajectory_.emplace(fewer_classes_[class_levels_.size()], closure_, plan(), group_);
    return is_solved() ? trajectory_.emplace(second_->model, second_->closures[opinions_heard_],
                                             plan(), group_)
                       : trajectory_.emplace(model_, closure_, plan(), group_);
  }

  // On the coarsest grid, whose error cancels. An equilibrium is one more row of densities.
  void advance_with_fewer_classes() {
    (trajectory_ ? *trajectory_ : begin_pass()).advance({});
    if (!trajectory_->finished()) return;
    Field densities = trajectory_->pass().density;
    trajectory_.reset();
    if (!std::isnan(record_.steady_density[0])) {
      SteadySearch other(fewer_classes_[class_levels_.size()], closure_, group_);
      other.advance(pause_);
      std::ranges::copy(other.first_pass().density, std::back_inserter(densities));
    }
    class_levels_.push_back(std::move(densities));
    update_record();
  }

  void add_class_error() {
    std::vector<Field> levels{refinement_.coarsest().density};
    if (!std::isnan(record_.steady_density[0]))
      std::ranges::copy(steady_->first_pass().density, std::back_inserter(levels[0]));
    levels.insert(levels.end(), class_levels_.begin(), class_levels_.end());
    const double error = class_error(model_, levels);
    record_.error_estimate += error;
    std::ranges::copy(class_warnings(error, "moments"), std::back_inserter(record_.warnings));
  }

  // Both closures are taken on the same coarse grid, so that its error cancels.
  void advance_second_opinion() {
    (trajectory_ ? *trajectory_ : begin_pass()).advance({});
    if (!trajectory_->finished()) return;
    const std::size_t species = model_.classes.size();
    double gap =
        trajectory_gap(trajectory_->pass().density, refinement_.coarsest().density, species);
    trajectory_.reset();
    if (record_.steady == SteadyOutcome::stable) {
      SteadySearch other(second_->model, second_->closures[opinions_heard_], group_);
      other.continue_from(steady_->guess());
      other.advance(pause_);
      const Field& found = other.first_pass().density;
      gap = std::max(gap, trajectory_gap(found, record_.steady_density, species));
    }
    record_.gap_to_second_closure = std::fmax(record_.gap_to_second_closure, gap);
    ++opinions_heard_;
    update_record();
  }

  void advance_in_time(const LagFieldSink& sink) {
    if (!trajectory_) begin_pass();
    const Pass& pass = trajectory_->pass();
    trajectory_->advance(pass.plan.is_last ? sink : LagFieldSink{});
    if (!trajectory_->finished()) return;
    if (refinement_.next()) refinement_.add(pass);
    const bool only_at_the_end = !refinement_.next() && pair_times(model_).size() == 1;
    if (sink && only_at_the_end && !pass.plan.is_last && std::isnan(pass.breakdown_time)) {
      trajectory_->hand_out(0, sink);
    }
    if (pass.plan.is_last || only_at_the_end) owes_lag_fields_ = false;
    trajectory_.reset();
    update_record();
  }

  void update_record() {
    if (refinement_.passes().empty()) return;
    Pass result = refinement_.result();
    for (double* time : {&result.breakdown_time, &result.findings.negative_triplet_time,
                         &result.findings.clipped_time, &result.findings.eased_time})
      *time += model_.time.start;
    static_cast<MomentCourse&>(record_) = result;
    record_.error_estimate = refinement_.error();
    record_.negative_triplet_time = result.findings.negative_triplet_time;
    record_.grid = result.plan.grid;
    record_.warnings = warnings(result);
    if (steady_ && steady_->finished()) steady_->report(record_);
    if (is_solved() && !owes_fewer_classes()) add_class_error();
    if (record_.gap_to_second_closure > kGapWorthAWarning) {
      record_.warnings.push_back(disagreement_warning(record_.gap_to_second_closure));
    }
  }

  std::vector<std::string> warnings(const Pass& result) const {
    std::vector<std::string> lines = describe(result.findings, model_, true);
    if (!std::isnan(result.breakdown_time)) {
      lines.push_back(fmt::format("breaks down at t = {}: {}",
                                  describe_time(model_, result.breakdown_time, 5),
                                  result.breakdown_cause));
    }
    if (leaves_long_waves_undamped(model_, closure_) && !result.plan.grid.radial) {
      lines.emplace_back(
          "this closure does not damp long waves: in a periodic box it has no equilibrium, and its "
          "result depends on the size of the box");
    }
    if (closure_.power > 0 && bins_outreach_given_box(model_)) {
      lines.emplace_back(
          "output.pairs.r_max is over half of moments.extent: pairs that far apart count as "
          "uncorrelated");
    }
    lines.insert(lines.end(), pattern_warnings_.begin(), pattern_warnings_.end());
    for (auto& line : habitat_warnings(model_)) lines.push_back(std::move(line));
    for (auto& line : refinement_.warnings()) lines.push_back(std::move(line));
    return lines;
  }

  SolverModel model_;
  std::vector<SolverModel> fewer_classes_;
  std::vector<Field> class_levels_;  // the densities of those, as far as they are solved
  std::vector<std::string> pattern_warnings_;
  Closure closure_;
  Communicator group_;
  Refinement refinement_;
  std::optional<SecondOpinions> second_;
  std::uint64_t opinions_heard_ = 0;
  std::optional<Trajectory> trajectory_;
  std::optional<SteadySearch> steady_;
  std::function<void()> pause_;
  bool owes_lag_fields_;
  MomentRecord record_;
};

MomentSolver::MomentSolver(const Model& model, const Closure& closure, const Communicator& group) {
  SolverModel solved(model);
  check_closure(solved, closure);
  work_ = std::make_unique<Work>(model, std::move(solved), closure, group);
}

MomentSolver::~MomentSolver() = default;

void MomentSolver::archive_to(Archive& header, SolverState* saved, const StateReader& read) {
  work_->archive_to(header, saved, read);
}

void MomentSolver::ask_second_opinion() { work_->ask_second_opinion(); }

void MomentSolver::continue_from(const std::shared_ptr<const SteadyGuess>& guess) {
  if (guess && work_->steady()) work_->steady()->continue_from(*guess);
}

void MomentSolver::drop_long_steps_if(std::function<bool()> must_stop) {
  work_->drop_long_steps_if(std::move(must_stop));
}

void MomentSolver::advance(const LagFieldSink& lag_fields) {
  try {
    work_->advance(lag_fields);
  } catch (const StepDropped&) {
    return;  // the next call takes it again
  }
}

bool MomentSolver::finished() const { return work_->finished(); }
double MomentSolver::progress() const { return work_->progress(); }
const MomentRecord& MomentSolver::record() const { return work_->record(); }

std::shared_ptr<const SteadyGuess> MomentSolver::steady_guess() const {
  return work_->steady() ? share_guess(*work_->steady()) : nullptr;
}

MomentRecord solve_moments(const Model& model, const Closure& closure, const Communicator& group) {
  MomentSolver solver(model, closure, group);
  while (!solver.finished()) solver.advance();
  return solver.record();
}

MomentRecord solve_steady(const Model& written, const Closure& closure,
                          std::shared_ptr<const SteadyGuess>& guess, const Communicator& group) {
  const SolverModel model(written);
  check_closure(model, closure);
  SteadySearch search(model, closure, group);
  if (guess) search.continue_from(*guess);
  while (!search.finished()) search.advance();
  MomentRecord record = blank_record(model);
  search.report(record);
  if (auto found = share_guess(search)) guess = std::move(found);
  return record;
}

}  // namespace sward
