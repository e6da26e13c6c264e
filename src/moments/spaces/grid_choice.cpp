#include "moments/spaces/grid_choice.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "moments/equations/initial_moments.hpp"
#include "moments/spaces/kernel_traits.hpp"

namespace sward {
namespace {

constexpr double kMostValues = 1 << 22;
constexpr int kMostPointsOnALine = 1 << 17;
constexpr int kMostRadialModes = 2048;
constexpr int kFewestPoints = 8;

int grid_axes(const GridShape& grid) { return grid.radial ? 1 : grid.dimension; }

// Whether the answer depends on the domain however large that is.
bool feels_the_domain(const Model& model) {
  const auto kernels = Processes(model).all_kernels();
  return std::ranges::any_of(maps_in_rates(model),
                             [&](int map) { return !model.maps[map].random; }) ||
         std::any_of(kernels.begin(), kernels.end(), std::mem_fn(&Kernel::is_global)) ||
         std::any_of(model.species.begin(), model.species.end(),
                     [](const Species& species) { return is_fixed(species.initial); });
}

}  // namespace

int fast_points(double wanted) {
  for (auto points = 2 * static_cast<int>(std::ceil(std::clamp(wanted, 2.0, 1e9) / 2 - 1e-9));;
       points += 2) {
    int rest = points;
    for (const int factor : {2, 3, 5}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return points;
  }
}

int useful_ranks_for(const GridShape& grid, double values) {
  const double most = std::min(grid.points[0], grid.points[1]) / 8.0;
  return static_cast<int>(std::max(1.0, std::min(most, values / 60'000)));
}

double diffusion_length(const Processes& processes, int species) {
  return std::sqrt(2 * processes.movement[species].diffusion / processes.typical_rate);
}

GridChoice::GridChoice(const SolverModel& model, const Closure& closure)
    : settings_(model.moments.value_or(MomentSettings{})),
      domain_(model.domain),
      pairs_(SpeciesPairs(model).count()) {
  if (closure.power == 0) return;
  feels_domain_ = feels_the_domain(model);
  find_lengths(model);
  // Without damping of long waves, the answer on a torus depends on its size.
  const bool unbounded = std::abs(ClosureCoefficients(closure).jk) > 1e-12 && prefers_radial(model);
  choose_first(unbounded || settings_.solver == MomentSettings::Solver::radial);
}

bool GridChoice::prefers_radial(const Model& model) const {
  if (settings_.solver != MomentSettings::Solver::automatic || feels_domain_) return false;
  if (settings_.points || settings_.extent || model.output.lag_fields) return false;
  // A fixed number n lowers the pair density by 1 / n everywhere, which only the grid can hold.
  const double allowed = settings_.tolerance * (model.interactions.empty() ? 100 : 0.25);
  for (const Species& species : model.species) {
    const InitialPattern& start = species.initial;
    if (start.kind == InitialPattern::Kind::count && start.count > 0 &&
        double(start.count) * allowed < 1)
      return false;
  }
  const bool slow =
      domain_.dimension == 3 || (domain_.dimension == 2 && (rough_ || !settings_.classes.empty()));
  return slow && stands_for_domain({.radial = true, .extent = {span_}});
}

bool GridChoice::stands_for_domain(const GridShape& grid) const {
  if (!grid.radial || settings_.solver == MomentSettings::Solver::radial) return true;
  const auto* sides = domain_.size.data();
  return 2 * grid.extent[0] <= *std::min_element(sides, sides + domain_.dimension);
}

void GridChoice::fall_back_to_grid() { choose_first(false); }

void GridChoice::choose_first(bool radial) {
  first_ = {domain_.dimension, radial};
  step_ = finest_length_ * (radial ? 0.8 : 1);  // the highest radial modes are faded out
  choose_box();
  // A multiple of 4 stays even when it is refined by half.
  for (double step = step_; step == step_ || !is_small_enough(finer(first_)); step *= 1.2) {
    bool least = true;
    for (int axis = 0; axis < grid_axes(first_); ++axis) {
      first_.points[axis] =
          std::max(kFewestPoints, 2 * fast_points(first_.extent[axis] / step / 2));
      least = least && first_.points[axis] == kFewestPoints;
    }
    if (least) break;
  }
  if (const auto grid = given(first_); grid && !wider(first_)) first_ = coarser(*grid);
}

void GridChoice::find_lengths(const Model& model) {
  const Processes processes(model);
  std::vector<Kernel> kernels = processes.all_kernels();
  for (const Species& species : model.species) {
    rough_ = rough_ || is_fixed(species.initial);
    if (species.initial.kind != InitialPattern::Kind::clusters) continue;
    const KernelSpec siblings{.length = std::numbers::sqrt2 * species.initial.cluster_sigma};
    kernels.emplace_back(siblings, domain_, KernelUse::displacement);
  }
  step_ = std::numeric_limits<double>::infinity();
  for (const Kernel& kernel : kernels) {
    if (kernel.is_global()) continue;
    const bool rough = sward::is_rough(kernel);
    rough_ = rough_ || rough;
    has_steps_ = has_steps_ || has_large_jump(kernel);
    step_ = std::min(step_, kernel_scale(kernel, domain_.dimension) / (rough ? 2 : 1.3));
    span_ = std::max(span_, 8 * kernel.radius_within(0.9));
  }
  for (const int index : maps_in_rates(model)) {
    const double length = MapScales(model.maps[index], domain_).length;
    if (std::isinf(length)) continue;
    rough_ = true;  // its covariance has a corner at every cell
    step_ = std::min(step_, length / (model.maps[index].random ? 1.3 : 2));
    span_ = std::max(span_, 12 * length);
  }
  // Families born in place are as wide as they diffuse, which may be far less than any kernel.
  const double kernel_step = std::isinf(step_) ? 0 : step_;
  for (const Process& process : processes.list) {
    if (!process.is_birth() || process.dispersal >= 0) continue;
    rough_ = true;
    const double width = diffusion_length(processes, process.to);
    if (width > 0) step_ = std::min(step_, std::max(width / 2, kernel_step / 2));
  }
  for (int i = 0; i < processes.species_count(); ++i) {
    span_ = std::max(span_, 16 * diffusion_length(processes, i));
  }
  const auto* sides = domain_.size.data();
  if (span_ == 0) span_ = *std::min_element(sides, sides + domain_.dimension);
  finest_length_ = std::min(step_, span_ / kFewestPoints);
}

// The box is the domain halved a number of times, so that widening it ends there.
void GridChoice::choose_box() {
  if (first_.radial) {
    first_.extent[0] = std::min(span_ / 2, 256 * step_);
    return;
  }
  bool whole = feels_domain_;
  if (settings_.points && !settings_.extent) {
    first_.extent = domain_.size;
    whole = whole || resolves(*given(first_));
  }
  for (int axis = 0; axis < domain_.dimension; ++axis) {
    double& side = first_.extent[axis];
    side = settings_.extent ? (*settings_.extent)[axis] : domain_.size[axis];
    // A box of half the side would be checked against the whole, so it saves nothing.
    if (settings_.extent || whole || side < 2.8 * span_) continue;
    while (side > 1.4 * span_) side /= 2;
  }
  if (whole && !settings_.extent) settings_.extent = domain_.size;
}

std::optional<GridShape> GridChoice::wider(const GridShape& grid) const {
  GridShape wide = grid;
  for (int axis = 0; axis < grid_axes(grid); ++axis) {
    if (!grid.radial && (settings_.extent || grid.extent[axis] >= domain_.size[axis])) continue;
    wide.extent[axis] *= 2;
    wide.points[axis] *= 2;
  }
  return wide == grid ? std::nullopt : std::optional(wide);
}

// Doubles where that is cheap and extrapolation gains by it. Otherwise the points go by turns to
// 3 / 2 and to 4 / 3 of what they were.
GridShape GridChoice::finer(const GridShape& grid) const {
  const bool doubles = grid_axes(grid) == 1 || (rough_ && grid.dimension == 2);
  bool thirds = true;
  for (int axis = 0; axis < grid_axes(grid); ++axis) {
    thirds =
        thirds && grid.points[axis] / std::gcd(grid.points[axis], first_.points[axis]) % 3 == 0;
  }
  GridShape fine = grid;
  for (int axis = 0; axis < grid_axes(grid); ++axis) {
    const int points = grid.points[axis];
    fine.points[axis] = doubles ? 2 * points : (thirds ? points / 3 * 4 : points / 2 * 3);
  }
  return fine;
}

std::optional<GridShape> GridChoice::given(const GridShape& grid) const {
  if (!settings_.points || grid.dimension == 0) return std::nullopt;
  GridShape chosen = grid;
  std::copy_n(settings_.points->begin(), grid_axes(grid), chosen.points.begin());
  // The cosine transform needs a node at half the box.
  for (int axis = 0; !grid.radial && axis < grid.dimension; ++axis)
    chosen.points[axis] += chosen.points[axis] % 2;
  return chosen;
}

GridShape GridChoice::coarser(const GridShape& grid) const {
  GridShape coarse = grid;
  for (int axis = 0; axis < grid_axes(grid); ++axis) {
    const int points = grid.points[axis];
    coarse.points[axis] =
        std::max(2, std::min(points - 2, fast_points(points * (rough_ ? 0.5 : 0.66))));
  }
  return coarse;
}

bool GridChoice::resolves(const GridShape& grid) const {
  for (int axis = 0; grid.dimension > 0 && axis < grid_axes(grid); ++axis) {
    if (grid.extent[axis] / grid.points[axis] > 2.5 * step_) return false;
  }
  return true;
}

bool GridChoice::is_small_enough(const GridShape& grid) const {
  if (grid.radial) return grid.points[0] <= kMostRadialModes;
  return values(grid) <= kMostValues &&
         (grid.dimension > 1 || grid.points[0] <= kMostPointsOnALine);
}

double GridChoice::values(const GridShape& grid) const {
  if (grid.radial) return pairs_ * radial_nodes(grid);
  double nodes = grid.dimension > 0 ? 1 : 0;
  for (int axis = 0; axis < grid.dimension; ++axis) nodes *= grid.points[axis] * 0.5 + 1;
  return pairs_ * nodes;
}

// A Hankel transform is a dense matrix, 25 of whose entries take as long as one value of an FFT.
double GridChoice::cost(const GridShape& grid) const {
  return values(grid) * (grid.radial ? grid.points[0] / 25.0 : 1);
}

}  // namespace sward
