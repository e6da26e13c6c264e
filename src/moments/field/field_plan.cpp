#include "moments/field/field_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/formula/ranges.hpp"
#include "moments/field/field_displacement.hpp"
#include "moments/spaces/grid_choice.hpp"
#include "moments/spaces/kernel_traits.hpp"

namespace sward {
namespace {

constexpr double kMostFieldValues = 1 << 20;

std::vector<const KernelSpec*> moves_of(const Model& model) {
  std::vector<const KernelSpec*> moves;
  for (const Species& species : model.species) {
    if (species.dispersal) moves.push_back(&*species.dispersal);
    if (species.jump) moves.push_back(&species.jump->kernel);
  }
  for (const Transition& step : model.transitions) {
    if (step.kernel) moves.push_back(&*step.kernel);
  }
  return moves;
}

std::vector<Formula> formulas_of_field(const Model& model) {
  std::vector<Formula> formulas;
  const auto add = [&](const auto&... each) { ((each ? formulas.push_back(*each) : void()), ...); };
  for (const Species& one : model.species) {
    add(one.birth_formula, one.death_formula, one.establishment_formula, one.immigration_formula,
        one.initial.density_formula);
    if (one.jump) add(one.jump->rate_formula);
  }
  for (const Transition& step : model.transitions) add(step.rate_formula, step.accept);
  for (const Interaction& interaction : model.interactions) add(interaction.strength_formula);
  for (const KernelSpec* move : moves_of(model)) add(move->stretch);
  return formulas;
}

std::vector<const MapSpec*> maps_in_use(const Model& model) {
  const auto formulas = formulas_of_field(model);
  std::vector<const MapSpec*> maps;
  for (int k = 0; k < std::ssize(model.maps); ++k) {
    const auto reads_it = [&](const Formula& one) { return one.uses({Variable::Kind::map, k}); };
    if (std::ranges::any_of(formulas, reads_it)) maps.push_back(&model.maps[k]);
  }
  return maps;
}

// The largest of a few evenly scattered values, without neighbours. A random map is taken up to
// two standard deviations whether or not it is drawn yet.
double typical_value(const Model& model, const Formula& formula) {
  double largest = 0;
  for (int sample = 1; sample <= 64; ++sample) {
    int input = 0;
    Field values;
    for (const Variable& variable : formula.inputs()) {
      Interval range =
          variable.kind == Variable::Kind::sum ? Interval{0, 0} : range_of(model, variable);
      if (variable.kind == Variable::Kind::map && model.maps[variable.index].random)
        range = {-2, 2};
      const double turns = sample * std::sqrt(2.0 + 3 * input++);
      values.push_back(std::lerp(range.low, range.high, turns - std::floor(turns)));
    }
    const double value = formula.unchecked(values);
    if (std::isfinite(value)) largest = std::max(largest, value);
  }
  return largest;
}

// A stretch that falls very low somewhere is not followed all the way.
double narrowest_stretch(const Model& model, const KernelSpec& spec) {
  if (!spec.stretch) return 1;
  const auto range =
      spec.stretch->extremes_with([&](Variable input) { return range_of(model, input); }).bounds;
  const double narrowest =
      std::max({range.low, -range.high, typical_value(model, *spec.stretch) / 8});
  return narrowest > 0 ? narrowest : 1;
}

double field_step(const Model& model) {
  const int dimension = model.domain.dimension;
  const double points = varies_in_space(model) ? std::array{1024, 128, 64}.at(dimension - 1) : 64;
  double step = std::ranges::max(std::span(model.domain.size).first(dimension)) / points;
  const auto resolve = [&](const Kernel& kernel) {
    const double width = narrowest_stretch(model, kernel.spec()) * kernel_scale(kernel, dimension);
    step = std::min(step, width / (is_rough(kernel) ? 5 : 3));
  };
  const Processes processes(model);
  const bool nonlocal = model.field.value_or(FieldSettings{}).nonlocal;
  std::ranges::for_each(nonlocal ? processes.all_kernels() : processes.displacement_kernels,
                        resolve);
  for (const Transition& move : model.transitions) {
    if (move.kernel) resolve(Kernel(*move.kernel, model.domain, KernelUse::displacement));
  }
  const double rate = typical_field_rate(model);
  for (const Species& species : model.species) {
    const InitialPattern& pattern = species.initial;
    if (species.diffusion > 0) step = std::min(step, std::sqrt(2 * species.diffusion / rate) / 3);
    if (pattern.within) step = std::min(step, pattern.within->radius / 4);
    if (pattern.kind == InitialPattern::Kind::lattice) step = std::min(step, pattern.spacing / 6);
  }
  return step;
}

bool is_affordable(const Model& model, const GridShape& grid) {
  const auto [nx, ny, nz] = grid.points;
  const double images = double(FieldGrid::periodic_shape(model.domain, {grid.dimension}).size());
  return 1.0 * nx * ny * nz * images <= kMostFieldValues;
}

// With a whole number of the grid's cells in each cell of the finest map.
GridShape nested_in_maps(const Model& model, GridShape grid) {
  const auto maps = maps_in_use(model);
  for (int axis = 0; axis < grid.dimension; ++axis) {
    int cells = 1;
    for (const MapSpec* map : maps) cells = std::max(cells, map->cells()[axis]);
    grid.points[axis] = (grid.points[axis] + cells - 1) / cells * cells;
  }
  return grid;
}

}  // namespace

bool varies_in_space(const Model& model) {
  return model.domain.has_walls() ||
         std::ranges::any_of(formulas_of_field(model), [](const auto& one) {
           return one.uses(Variable::Kind::place) || one.uses(Variable::Kind::map);
         });
}

double typical_field_rate(const Model& model) {
  Model typical = model;
  const auto settle = [&](double& rate, std::optional<Formula>& formula) {
    if (formula) rate = typical_value(model, *std::exchange(formula, std::nullopt));
  };
  for (Species& species : typical.species) {
    settle(species.birth, species.birth_formula);
    settle(species.death, species.death_formula);
  }
  for (Transition& step : typical.transitions) settle(step.rate, step.rate_formula);
  return Processes(typical).typical_rate;
}

GridShape field_grid(const Model& model) {
  GridShape grid{model.domain.dimension};
  std::copy_n(model.domain.size.begin(), grid.dimension, grid.extent.begin());
  if (model.field && model.field->points) {
    std::copy_n(model.field->points->begin(), grid.dimension, grid.points.begin());
    return grid;
  }
  const bool maps_fit = is_affordable(model, nested_in_maps(model, grid));
  // Maps that are too fine to resolve get as many points as there may be.
  for (double step = field_step(model) / (maps_fit ? 1 : 1e3);; step *= 1.05) {
    for (int axis = 0; axis < grid.dimension; ++axis) {
      const double points = std::min(grid.extent[axis] / step, 2 * kMostFieldValues);
      grid.points[axis] = fast_points(std::max(4.0, points));
    }
    const GridShape nested = nested_in_maps(model, grid);
    const bool is_coarsest = std::ranges::max(grid.points) <= 4;
    if (maps_fit && (is_coarsest || is_affordable(model, nested))) return nested;
    if (!maps_fit && is_affordable(model, grid)) return grid;
  }
}

std::vector<std::string> unresolved_map_warnings(const Model& model, const GridShape& grid) {
  std::vector<std::string> warnings;
  for (const MapSpec* map : maps_in_use(model)) {
    if (std::ranges::equal(map->cells(), grid.points, std::less_equal())) continue;
    warnings.push_back(fmt::format(
        "the map {} has finer cells than the grid of {}, so its rates are averaged over each of "
        "those; give more field.points if individuals stay within one of its cells",
        map->name, describe(grid)));
  }
  return warnings;
}

double field_bytes(const Model& model, const GridShape& grid) {
  const Processes processes(model);
  std::size_t arrays = 12 + 13 * model.species.size() + processes.list.size() +
                       processes.all_kernels().size() + 2 * formulas_of_field(model).size();
  for (const KernelSpec* move : moves_of(model)) {
    if (!model.domain.has_walls() && !move->stretch && move->shift == Point{}) continue;
    const auto shifted_axes = 3 - std::ranges::count(move->shift, 0.0);
    arrays +=
        4 + (std::min<std::size_t>(stretch_ladder(model, *move, grid).size(), 100) << shifted_axes);
  }
  return 8.0 * double(arrays) * double(FieldGrid::periodic_shape(model.domain, grid).size());
}

}  // namespace sward
