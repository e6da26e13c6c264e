#include "moments/field/field_solver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "model/features.hpp"
#include "model/schedule.hpp"
#include "moments/equations/initial_moments.hpp"
#include "moments/field/field_equations.hpp"
#include "moments/solve/archive.hpp"
#include "moments/solve/trajectory.hpp"
#include "moments/spaces/grid_choice.hpp"
#include "moments/spaces/kernel_traits.hpp"

namespace sward {
namespace {

constexpr double kFieldStepTolerance = 1e-6;
constexpr double kMostFieldValues = 1 << 20;
constexpr double kFieldErrorWorthAWarning = 0.01;

// The step that resolves the kernels, the fronts and the initial pattern.
double field_step(const Model& model) {
  const Processes processes(model);
  const auto* sides = model.domain.size.data();
  double step = *std::max_element(sides, sides + model.domain.dimension) / 64;
  const bool nonlocal = model.field.value_or(FieldSettings{}).nonlocal;
  for (const Kernel& kernel : nonlocal ? processes.all_kernels() : processes.displacement_kernels) {
    step =
        std::min(step, kernel_scale(kernel, model.domain.dimension) / (is_rough(kernel) ? 5 : 3));
  }
  for (int i = 0; i < processes.species_count(); ++i) {
    const InitialPattern& pattern = model.species[i].initial;
    if (model.species[i].diffusion > 0) step = std::min(step, diffusion_length(processes, i) / 3);
    if (pattern.within) step = std::min(step, pattern.within->radius / 4);
    if (pattern.kind == InitialPattern::Kind::lattice) step = std::min(step, pattern.spacing / 6);
  }
  return step;
}

GridShape field_grid(const Model& model) {
  GridShape grid{model.domain.dimension};
  std::copy_n(model.domain.size.begin(), grid.dimension, grid.extent.begin());
  if (model.field && model.field->points) {
    std::copy_n(model.field->points->begin(), grid.dimension, grid.points.begin());
    return grid;
  }
  for (double step = field_step(model);; step *= 1.05) {
    double values = 1;
    for (int axis = 0; axis < grid.dimension; ++axis) {
      grid.points[axis] = fast_points(std::max(4.0, grid.extent[axis] / step));
      values *= grid.points[axis];
    }
    if (values <= kMostFieldValues) return grid;
  }
}

GridShape half_as_fine(GridShape grid) {
  for (int& points : grid.points) points = (points + 1) / 2;
  return grid;
}

}  // namespace

SolverForecast forecast_field(const Model& model, int ranks) {
  require_support(model, Solver::field);
  const GridShape grid = field_grid(model);
  const Processes processes(model);
  const auto arrays = double(9 + 13 * model.species.size() + processes.list.size() +
                             processes.all_kernels().size());
  const int sharing = std::clamp(std::min(grid.points[0], grid.points[1]) / 2, 1, ranks);
  const double bytes = 8 * arrays * double(grid.size()) / sharing;
  return {grid, grid, bytes, bytes, useful_ranks_for(grid, double(grid.size())), describe(grid)};
}

// A first pass on a grid half as fine gives the error estimate.
class FieldSolver::Work {
 public:
  Work(Model model, Communicator group)
      : model_(std::move(model)),
        group_(std::move(group)),
        sample_times_(sample_times(model_)),
        snapshot_times_(snapshot_times(model_)) {
    require_support(model_, Solver::field);
    record_.grid = field_grid(model_);
    record_.density.assign(sample_times_.size() * model_.species.size(), kNotComputed);
    coarse_density_ = record_.density;
  }

  void advance(const FieldSink& sink) {
    if (integrator_) {
      step();
    } else {
      begin_pass();
    }
    const double time = integrator_->clock().time;
    if (!broken_ && snapshots_ < snapshot_times_.size() && snapshot_times_[snapshots_] <= time) {
      for (int i = 0; sink && passes_ == 1 && i < species(); ++i) {
        equations_->space().hand_out(equations_->density(i), 0,
                                     [&](const Slab& slab) { sink(snapshots_, i, slab); });
      }
      ++snapshots_;
    }
    if (broken_ || time >= model_.time.end) end_pass();
  }

  bool finished() const { return passes_ == 2; }

  double progress() const {
    const double share =
        integrator_ && model_.time.end > 0 ? integrator_->clock().time / model_.time.end : 0;
    return finished() ? 1 : (passes_ == 0 ? 0.2 * share : 0.2 + 0.8 * share);
  }

  void archive_to(Archive& header, SolverState* saved, const StateReader& read) {
    header.require_version(1);
    bool in_a_pass = integrator_.has_value();
    StepClock clock = in_a_pass ? integrator_->clock() : StepClock{};
    header(record_.density, record_.error_estimate, record_.breakdown_time, record_.warnings,
           coarse_density_, passes_, samples_, snapshots_, history_, in_a_pass, clock);
    if (!in_a_pass) return;
    if (saved != nullptr) return equations_->layout().save(integrator_->state(), *saved);
    Field state = make_equations();
    equations_->layout().load(read, state);
    integrator_.emplace(*equations_, std::move(state), clock, kFieldStepTolerance);
  }

  const FieldRecord& record() const { return record_; }

  std::function<double(int, const Point&)> start;

 private:
  int species() const { return static_cast<int>(model_.species.size()); }
  Field& densities() { return passes_ == 0 ? coarse_density_ : record_.density; }

  Field make_equations() {
    equations_.emplace(model_, passes_ == 0 ? half_as_fine(record_.grid) : record_.grid, group_);
    return Field(equations_->layout().size());
  }

  Field given_start(int index) {
    Field nodes(equations_->space().node_count());
    for (std::size_t cell = 0; cell < nodes.size(); ++cell) {
      Point x = equations_->space().lag(cell);
      for (int axis = 0; axis < 3; ++axis) x[axis] += x[axis] < 0 ? model_.domain.size[axis] : 0;
      nodes[cell] = start(index, x);
    }
    return nodes;
  }

  void begin_pass() {
    Field state = make_equations();
    for (int i = 0; i < species(); ++i) {
      equations_->layout().set_nodes(
          state, i, start ? given_start(i) : initial_field(model_, i, equations_->space()));
    }
    integrator_.emplace(*equations_, std::move(state), starting_clock(equations_->processes()),
                        kFieldStepTolerance);
    history_ = {};
    samples_ = 0;
    snapshots_ = 0;
    record_means();
  }

  void step() {
    const bool snapshot_due = snapshots_ < snapshot_times_.size();
    broken_ = !integrator_->step(snapshot_due ? snapshot_times_[snapshots_] : model_.time.end);
    if (broken_) return;
    integrator_->edit([&](std::span<double> state) { equations_->clear_rounding(state); });
    record_means();
  }

  void record_means() {
    const double time = integrator_->clock().time;
    history_.add(time, equations_->means(integrator_->state()),
                 equations_->means(integrator_->slope()));
    for (; samples_ < sample_times_.size() && sample_times_[samples_] <= time; ++samples_) {
      for (int i = 0; i < species(); ++i) {
        densities()[samples_ * species() + i] = history_.at(sample_times_[samples_], i);
      }
    }
  }

  void end_pass() {
    if (++passes_ == 2) conclude();
    integrator_.reset();
    equations_.reset();
    broken_ = false;
  }

  void conclude() {
    if (broken_) {
      record_.breakdown_time = integrator_->clock().time;
      record_.warnings.push_back(fmt::format(
          "breaks down at t = {:.5g}: a density grows without bound, or the grid is too coarse",
          record_.breakdown_time));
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

  Model model_;
  Communicator group_;
  Field sample_times_;
  Field snapshot_times_;
  FieldRecord record_;
  Field coarse_density_;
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
