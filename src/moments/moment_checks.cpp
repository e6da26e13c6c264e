// What can be said of the `moments` section without solving it.
#include <fmt/format.h>

#include <algorithm>

#include "model/errors.hpp"

#include "moments/equations/initial_moments.hpp"
#include "moments/moment_solver.hpp"
#include "moments/spaces/grid_choice.hpp"
#include "moments/spaces/kernel_traits.hpp"

namespace sward {
namespace {

// Every pair of fixed points is visited on every grid.
constexpr double kMostFixedPairs = 2e8;
constexpr double kMostFixedPoints = 2e6;

void check_fixed_pairs(const Model& model) {
  double pairs = 0;
  double earlier = 0;
  for (const Species& species : model.species) {
    const auto count = static_cast<double>(fixed_count(model.domain, species.initial));
    const bool lattice = species.initial.kind == InitialPattern::Kind::lattice;
    pairs += count * (earlier + (lattice ? 1 : count / 2));
    earlier += count;
    if (pairs > kMostFixedPairs || earlier > kMostFixedPoints) {
      throw InputError(fmt::format(
          "species.{}.initial: {:.0f} given positions are too many for the moment equations, which "
          "take a lattice of {:.0e} or {:.0e} pairs of points; give a density instead",
          species.name, earlier, kMostFixedPoints, kMostFixedPairs));
    }
  }
}

void check_box(const Model& model, const MomentSettings& settings) {
  const bool radial = settings.solver == MomentSettings::Solver::radial;
  const int dimension = model.domain.dimension;
  const auto* sides = model.domain.size.data();
  if (!radial &&
      (!settings.extent || std::equal(sides, sides + dimension, settings.extent->data()))) {
    return;
  }
  const char* key = radial ? "moments.solver" : "moments.extent";
  const char* remedy = radial ? "use the grid solver" : "leave extent out";
  const auto kernels = Processes(model).all_kernels();
  if (std::any_of(kernels.begin(), kernels.end(), std::mem_fn(&Kernel::is_global))) {
    throw InputError(
        fmt::format("{}: a global kernel needs the domain itself as the box; {}", key, remedy));
  }
  for (const int map : maps_in_rates(model)) {
    if (model.maps[map].random) continue;
    throw InputError(fmt::format("{}: the map '{}' needs the domain itself as the box; {}", key,
                                 model.maps[map].name, remedy));
  }
  for (const Species& species : model.species) {
    if (!is_fixed(species.initial)) continue;
    throw InputError(
        fmt::format("{}: the given positions of '{}' need the domain itself as the box; {}", key,
                    species.name, remedy));
  }
}

void check_points(const Model& model, const MomentSettings& settings) {
  if (!settings.points) return;
  const bool radial = settings.solver == MomentSettings::Solver::radial;
  for (int axis = 0; axis < (radial ? 1 : model.domain.dimension); ++axis) {
    const int points = (*settings.points)[axis];
    if (points >= 4) continue;
    throw InputError(fmt::format("moments.points: expected at least 4, found {}", points));
  }
}

// A product of three pair densities has no value where they hold deltas.
void check_deltas(const SolverModel& model) {
  const Processes processes = model.processes();
  const bool interacts = processes.has_interactions() || first_formula_of_sums(model) != nullptr;
  for (const Process& process : processes.list) {
    if (model.domain.dimension > 1 || !interacts) break;
    if (!process.is_birth() || process.dispersal < 0 ||
        !is_ring(processes.displacement_kernels[process.dispersal]))
      continue;
    throw InputError(
        fmt::format("species.{}.dispersal: power 3 has no value for a ring in one dimension, where "
                    "it makes the pair density infinite; use power 1 or 2",
                    model.species[process.from].name));
  }
  processes.for_each_rate([&](const Rate& rate, int i) {
    const Species& species = model.species[i];
    if (rate.influences.empty() && !reads_sums(rate)) return;
    const bool families = processes.share_points(i, i);
    if (!families &&
        !(is_fixed(model.species[origin_of(model, i)].initial) && species.diffusion == 0))
      return;
    throw InputError(fmt::format(
        "moments.closures: power 3 has no value for '{}', whose pair density is infinite because "
        "{}; use power 1 or 2",
        species.name,
        families ? "its young stay on their parent" : "it starts from given positions"));
  });
}

void check_sums(const Model& model, const Closure& closure) {
  for_each_rate_formula(model, [&](const Formula& formula, int species) {
    if (!formula.uses(Variable::Kind::sum)) return;
    const auto refuse = [&](const std::string& why) {
      throw InputError(formula.key() + ": " + why);
    };
    if (formula.uses(Variable::Kind::map))
      refuse(
          "the moment equations cannot take a map and a named sum in one formula; use the "
          "simulation or field section");
    if (closure.expansion)
      refuse(
          "the closure `expansion` cannot take a formula of a named sum; use {power: 2} with "
          "`moments.nonlinear: variance`");
    const auto is_read = [&](const SumPart& part) {
      return formula.uses({Variable::Kind::sum, part.sum});
    };
    if (averages_nonlinear_rates(model, closure) &&
        std::ranges::count_if(sum_parts_of(model, species), is_read) > SumSpread::kMostSums) {
      refuse(
          fmt::format("`moments.nonlinear: variance` cannot take over {} named sums in one "
                      "formula, where one with both signs counts twice; use `mean`",
                      SumSpread::kMostSums));
    }
  });
}

// The arrays of the size of one covariance that a solve holds, counted for the worst case.
double arrays_per_pair(const SolverModel& model, const Closure& closure) {
  const Processes processes(model);
  const SpeciesPairs linked(model);
  const double pairs = linked.count();
  // Six of the integrator, the other form and a sum for each pair; scratch; kernels in both forms.
  double arrays = 8 * pairs + 5 + 2.0 * double(processes.all_kernels().size());
  processes.for_each_rate([&](const Rate& rate, int i) {
    const auto species = double(linked.partners(i).size());
    if (reads_sums(rate)) arrays += species * (2 + 5 * double(rate.formula->inputs().size()));
    if (model.young[i].size() > 2 && rate.kind == Affects::birth) arrays += species;
    if (rate.influences.empty()) return;
    if (rate.influences.size() > kManyInfluences) arrays += 3 * species;
    if (!rate.is_linear() && averages_nonlinear_rates(model, closure)) {
      const double parts = rate.response == Response::hyperbolic ? 13 : 1;
      arrays += parts * (4 * double(rate.influences.size()) + 2 * species);
    }
    const bool plain =
        rate.is_linear() && (rate.kind == Affects::death || rate.kind == Affects::transition);
    arrays +=
        (closure.power > 1 ? double(rate.influences.size()) + species : 0) + (plain ? 0 : species);
  });
  const auto& movement = processes.movement;
  if (std::any_of(movement.begin(), movement.end(),
                  [](const Movement& m) { return m.diffusion > 0; })) {
    arrays += 6 * pairs;  // the stiff rates, and five weights of the integrator
  }
  if (model.moments && model.moments->steady) arrays += 30 * pairs;  // Krylov vectors
  return arrays / pairs;
}

}  // namespace

void check_closure(const Model& model, const Closure& closure) {
  check_closure(SolverModel(model), closure);
}

void check_closure(const SolverModel& model, const Closure& closure) {
  check_sums(model, closure);
  const MomentSettings settings = model.moments.value_or(MomentSettings{});
  if (settings.steady && varies_in_time(model)) {
    throw InputError(
        "moments.steady: a model whose rates vary in time has no equilibrium; leave it out, and "
        "use time.average_from");
  }
  if (closure.power == 0) return;
  const Formula* strength =
      averages_nonlinear_rates(model, closure) ? strength_that_defeats_variance(model) : nullptr;
  if (strength != nullptr) {
    throw InputError(
        fmt::format("{}: `moments.nonlinear: variance` cannot take a strength that varies; use "
                    "`mean`, or the closure `expansion`",
                    strength->key()));
  }
  check_box(model, settings);
  check_points(model, settings);
  check_fixed_pairs(model);
  if (ClosureCoefficients(closure).ij_ik_jk != 0) check_deltas(model);
}

void check_moments(const Model& model) {
  if (!model.moments) return;
  const SolverModel solved(model);
  for (const Closure& closure : model.moments->closures) check_closure(solved, closure);
}

SolverForecast forecast_moments(const Model& written, const Closure& closure, int ranks) {
  const SolverModel model(written);
  check_closure(model, closure);
  SolverForecast forecast;
  if (closure.power == 0) {
    forecast.method = "ordinary differential equations";
    return forecast;
  }
  GridChoice grids(model, closure);
  const auto given = grids.given(grids.first());
  // Two grids are always solved, so the second is the least that must fit.
  forecast.first_grid = forecast.largest_grid = given.value_or(grids.finer(grids.first()));
  const GridShape& first = forecast.first_grid;
  const bool splits = !first.radial && first.dimension > 1;
  const double arrays = arrays_per_pair(model, closure);
  const auto bytes = [&](const GridShape& grid) {
    const bool whole = grid.radial || grid.dimension == 1;
    const int sharing = whole ? 1 : std::min(ranks, std::min(grid.points[0], grid.points[1]) / 4);
    const double matrix = grid.radial ? radial_nodes(grid) * grid.points[0] : 0;
    return 8 * (matrix + arrays * grids.values(grid) / sharing);
  };
  // Refinement may reach any step in any box, and may give up the radial solver for the grid.
  for (std::optional box = grids.first(); box && grids.is_small_enough(*box);) {
    // The second grid in a box is solved whatever its size.
    GridShape grid = given ? *box : grids.finer(*box);
    while (!given && grids.is_small_enough(grids.finer(grid))) grid = grids.finer(grid);
    if (bytes(grid) > bytes(forecast.largest_grid)) forecast.largest_grid = grid;
    const bool stands = grids.stands_for_domain(*box);
    if (!stands) grids.fall_back_to_grid();
    box = stands ? grids.wider(*box) : grids.first();
  }
  forecast.first_bytes_per_rank = bytes(first);
  forecast.largest_bytes_per_rank = bytes(forecast.largest_grid);
  if (splits)
    forecast.useful_ranks = useful_ranks_for(first, double(first.size()) / (1 << first.dimension));
  forecast.method = describe(first) + (given ? "" : ", refined as needed");
  return forecast;
}

}  // namespace sward
