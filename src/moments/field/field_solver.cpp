#include "moments/field/field_solver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/schedule.hpp"
#include "moments/classes/class_error.hpp"
#include "moments/field/field_equations.hpp"
#include "moments/field/field_plan.hpp"
#include "moments/field/field_start.hpp"
#include "moments/solve/archive.hpp"
#include "moments/solve/trajectory.hpp"
#include "moments/spaces/grid_choice.hpp"
#include "parallel/failure.hpp"

namespace sward {
namespace {

constexpr double kFieldStepTolerance = 1e-6;
constexpr double kFieldErrorWorthAWarning = 0.01;

GridShape half_as_fine(GridShape grid) {
  for (int& points : grid.points) points = (points + 1) / 2;
  return grid;
}

}  // namespace

SolverForecast forecast_field(const Model& written, int ranks) {
  const SolverModel model(written, Solver::field);
  const GridShape grid = field_grid(model);
  const GridShape whole = FieldGrid::periodic_shape(model.domain, grid);
  const int sharing = std::clamp(std::min(whole.points[0], whole.points[1]) / 2, 1, ranks);
  const double bytes = field_bytes(model, grid) / sharing;
  return {grid, grid, bytes, bytes, useful_ranks_for(whole, double(whole.size())), describe(grid)};
}

// A first pass on a grid half as fine gives the error estimate, as do last ones there with fewer
// classes.
class FieldSolver::Work {
 public:
  Work(const Model& written, Communicator group)
      : model_(written, Solver::field),
        fewer_classes_(with_fewer_classes(written, model_, Solver::field)),
        group_(std::move(group)),
        sample_times_(since_start(model_, sample_times(model_))),
        snapshot_times_(since_start(model_, snapshot_times(model_))) {
    for (const MapSpec& map : model_.maps) {
      if (map.random && map.grid.cells() != map.cells())
        throw std::logic_error("a random map is not drawn");
    }
    record_.grid = field_grid(model_);
    record_.warnings = unresolved_map_warnings(model_, record_.grid);
    record_.density.assign(sample_times_.size() * model_.classes.size(), kNotComputed);
    record_.totals.assign(record_.density.size() * model_.output.totals.size(), kNotComputed);
    coarse_density_ = record_.density;
    class_levels_.assign(fewer_classes_.size(), record_.density);
  }

  void advance(const FieldSink& sink) {
    if (integrator_) {
      step();
    } else {
      begin_pass();
    }
    const double time = integrator_->clock().time;
    if (!broken_ && snapshots_ < snapshot_times_.size() && snapshot_times_[snapshots_] <= time) {
      if (sink && passes_ == 1) hand_out(sink);
      ++snapshots_;
    }
    if (broken_ || time >= model_.time.duration()) end_pass();
  }

  bool finished() const { return passes_ == 2 + std::ssize(fewer_classes_); }

  double progress() const {
    const double share = integrator_ && model_.time.duration() > 0
                             ? integrator_->clock().time / model_.time.duration()
                             : 0;
    const double coarse = 1.0 / (1 + (1 << model_.domain.dimension));  // the first pass's share
    return passes_ >= 2 ? 1 : (passes_ == 0 ? coarse * share : coarse + (1 - coarse) * share);
  }

  void archive_to(Archive& header, SolverState* saved, const StateReader& read) {
    const int version = header.require_version(2);
    bool in_a_pass = integrator_.has_value();
    StepClock clock = in_a_pass ? integrator_->clock() : StepClock{};
    header(record_.density, record_.error_estimate, record_.breakdown_time, record_.warnings,
           coarse_density_, passes_, samples_, snapshots_, history_, in_a_pass, clock);
    if (version > 1) header(record_.totals, class_levels_);
    if (!in_a_pass) return;
    if (saved != nullptr) return equations_->layout().save(integrator_->state(), *saved);
    Field state = make_equations();
    equations_->layout().load(read, state);
    state[0] = clock.time;
    equations_->clock().begin_step(clock.time);
    integrator_.emplace(*equations_, std::move(state), clock, kFieldStepTolerance);
  }

  const FieldRecord& record() const { return record_; }

  std::function<double(int, const Point&)> start;

 private:
  const SolverModel& solved() const { return passes_ < 2 ? model_ : fewer_classes_[passes_ - 2]; }
  Field& densities() {
    return passes_ == 0   ? coarse_density_
           : passes_ == 1 ? record_.density
                          : class_levels_[passes_ - 2];
  }
  int species() const { return static_cast<int>(solved().species.size()); }
  bool takes_totals() const { return passes_ == 1 && !model_.output.totals.empty(); }

  Field make_equations() {
    equations_.emplace(solved(), passes_ == 1 ? record_.grid : half_as_fine(record_.grid), group_);
    return Field(equations_->layout().size());
  }

  void hand_out(const FieldSink& sink) {
    for (int s = 0; s < model_.written_count(); ++s) {
      Field sum(equations_->density(0).size());
      for (const int k : model_.classes[s])
        std::ranges::transform(sum, equations_->density(k), sum.begin(), std::plus());
      equations_->grid().hand_out(sum, [&](const Slab& slab) { sink(snapshots_, s, slab); });
    }
  }

  Field given_start(int index) {
    const FieldGrid& grid = equations_->grid();
    Field nodes(grid.space().node_count());
    for (const std::size_t cell : grid.cells()) nodes[cell] = start(index, grid.place(cell));
    return nodes;
  }

  void begin_pass() {
    Field state = make_equations();
    for (int i = 0; i < species(); ++i) {
      equations_->set_density(
          state, i, start ? given_start(i) : initial_field(solved(), i, equations_->grid()));
    }
    integrator_.emplace(*equations_, std::move(state),
                        StepClock{.next_step = 0.02 / equations_->typical_rate()},
                        kFieldStepTolerance);
    history_ = {};
    samples_ = 0;
    snapshots_ = 0;
    record_means();
  }

  void step() {
    const double now = integrator_->clock().time, planned = integrator_->clock().next_step;
    double limit =
        snapshots_ < snapshot_times_.size() ? snapshot_times_[snapshots_] : model_.time.duration();
    if ((!equations_->has_smooth_means() || takes_totals()) && samples_ < sample_times_.size()) {
      limit = std::min(limit, sample_times_[samples_]);
    }
    limit = std::min(limit, equations_->clock().next_change());
    // The integrator may lengthen a step a little to reach the limit.
    const double longest = std::min(1.05 * planned, limit - now);
    const double resolved = equations_->resolved_step(longest);
    if (resolved < longest) integrator_->plan_step(resolved);
    broken_ = !integrator_->step(limit);
    const std::string fault = equations_->take_fault();
    if (broken_) {
      return fail_together(group_, [&] {
        if (!fault.empty()) throw RunError(fault);
      });
    }
    equations_->clock().begin_step(integrator_->clock().time);
    integrator_->edit([&](std::span<double> state) {
      state[0] = integrator_->clock().time;
      equations_->clear_rounding(state);
    });
    record_means();
  }

  void record_means() {
    const double time = integrator_->clock().time;
    history_.add(time, solved().by_species(equations_->means(integrator_->state())),
                 solved().by_species(equations_->means(integrator_->slope())));
    for (; samples_ < sample_times_.size() && sample_times_[samples_] <= time; ++samples_) {
      const int count = model_.written_count();
      for (int s = 0; s < count; ++s)
        densities()[samples_ * count + s] = history_.at(sample_times_[samples_], s);
      if (!takes_totals()) continue;
      const Field totals = equations_->totals();
      std::ranges::copy(totals, &record_.totals[samples_ * totals.size()]);
    }
  }

  void end_pass() {
    if (++passes_ == 2) conclude();
    if (finished()) add_class_error();
    integrator_.reset();
    equations_.reset();
    broken_ = false;
  }

  void add_class_error() {
    std::vector<Field> levels{coarse_density_};
    levels.insert(levels.end(), class_levels_.begin(), class_levels_.end());
    const double error = class_error(model_, levels);
    record_.error_estimate += error;
    std::ranges::copy(class_warnings(error, "field"), std::back_inserter(record_.warnings));
  }

  void conclude() {
    if (broken_) {
      record_.breakdown_time = model_.time.start + integrator_->clock().time;
      record_.warnings.push_back(fmt::format(
          "breaks down at t = {}: a density grows without bound, or the grid is too coarse",
          describe_time(model_, record_.breakdown_time, 5)));
    }
    record_.error_estimate = 0;
    for (std::size_t k = 0; k < coarse_density_.size(); ++k) {
      const double gap = std::abs(coarse_density_[k] / record_.density[k] - 1);
      record_.error_estimate = std::fmax(record_.error_estimate, gap);
    }
    if (record_.error_estimate > kFieldErrorWorthAWarning) {
      record_.warnings.push_back(
          fmt::format("mean densities on {} differ by {:.2g}% from those on a grid half as fine; "
                      "give more field.points",
                      describe(record_.grid), 100 * record_.error_estimate));
    }
  }

  SolverModel model_;
  std::vector<SolverModel> fewer_classes_;
  Communicator group_;
  Field sample_times_;
  Field snapshot_times_;
  FieldRecord record_;
  Field coarse_density_;
  std::vector<Field> class_levels_;  // the same with fewer classes
  History history_;
  int passes_ = 0;
  std::uint64_t samples_ = 0;
  std::uint64_t snapshots_ = 0;
  bool broken_ = false;
  std::optional<FieldEquations> equations_;
  std::optional<Integrator> integrator_;
};

FieldSolver::FieldSolver(const Model& model, const Communicator& group)
    : work_(std::make_unique<Work>(model, group)) {}

FieldSolver::~FieldSolver() = default;

void FieldSolver::archive_to(Archive& header, SolverState* saved, const StateReader& read) {
  work_->archive_to(header, saved, read);
}

void FieldSolver::start_from(const std::function<double(int, const Point&)>& density) {
  work_->start = density;
}

void FieldSolver::advance(const FieldSink& fields) {
  if (!finished()) work_->advance(fields);
}

bool FieldSolver::finished() const { return work_->finished(); }
double FieldSolver::progress() const { return work_->progress(); }
const FieldRecord& FieldSolver::record() const { return work_->record(); }

}  // namespace sward
