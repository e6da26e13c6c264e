#pragma once

#include <optional>
#include <span>
#include <vector>

#include "model/formula/ranges.hpp"
#include "model/map/map_grid.hpp"
#include "model/model_formulas.hpp"
#include "simulation/numerics/random.hpp"
#include "simulation/numerics/stretch.hpp"
#include "simulation/rules/population.hpp"

namespace sward::engine {

// Where a realization takes place.
struct World {
  Interval times_between(double start, double end) const {
    return engine::times_between(start, end, model.time.whole());
  }

  const Model& model;
  Torus torus{model.domain};
  std::span<const MapGrid> maps{};  // each realization has its own random ones
  const std::vector<double>* environment = nullptr;
  bool has_directions = reads(model, Variable::Kind::separation);  // in some strength
};

// One individual's traits, or ranges of them; by default all that the model allows.
class Traits {
 public:
  Traits() = default;
  Traits(const Population& population, Row row) : population_(&population), row_(row) {}
  explicit Traits(std::span<const Interval> ranges) : ranges_(ranges.data()) {}

  Interval range(const Model& model, int trait) const {
    if (population_ == nullptr)
      return ranges_ != nullptr ? ranges_[trait] : model.traits[trait].range.value_or(kWholeLine);
    const double value = population_->trait(trait, row_);
    return {value, value};
  }
  Interval circumstance(const Model& model, Variable variable) const {
    if (population_ == nullptr) return range_of(model, variable);
    const double value = population_->circumstance(variable)[row_];
    return {value, value};
  }

 private:
  const Population* population_ = nullptr;
  const Interval* ranges_ = nullptr;
  Row row_ = 0;
};

// All within a margin of a place, along each axis.
Box box_around(const Torus& torus, const Position& centre, double margin);
inline Box box_around(const Torus& torus, const Position& centre) {
  Box box{};
  for (int axis = 0; axis < torus.dimension; ++axis) box[axis] = {centre[axis], 0};
  return box;
}

// What a formula reads, for one individual or pair. Each variable has a range, which may be a
// point. FormulaReader gives the same values for many at once.
struct Scope {
  Interval range(Variable variable) const {
    if (variable.kind == Variable::Kind::trait) return own.range(world.model, variable.index);
    if (variable.kind == Variable::Kind::sum && sums != nullptr) return sums[variable.index];
    return any_range(variable);
  }
  // The same, without those short cuts.
  Interval any_range(Variable variable) const;
  std::vector<Interval> ranges(const Formula& formula) const;
  Bounds bounds(const Formula& formula) const;
  // Of a strength, without its sign. `bound` is the one that the model has beside it. On a point it
  // is the value, and throws if there is none.
  Interval strengths(const Formula& formula, double bound) const;

  // Where all that the formula reads is a point; as in Formula.
  double value(const Formula& formula) const;
  double rate(const Formula& formula) const;

  const World& world;
  Interval times;
  Box box{};  // by default the whole domain
  Traits own{}, source{};
  Interval distance{0, 0};
  const Interval* sums = nullptr;  // by Model::sums; by default anything
  // The k-th random number is key.draw(stream, first_draw + k).
  RandomKey key{};
  std::uint64_t stream = 0, first_draw = 0;
  std::optional<Point> separation{};  // otherwise any within the distance
  // By species, and by Model::aggregates.
  const double *head_counts = nullptr, *aggregates = nullptr;
};

// As respond(), in plain doubles with the same bits on every processor.
double quick_response(Response response, double base, double x);

// A strength without its sign. A value of the other sign, which rounding may give, counts as 0.
inline double unsigned_strength(double value, double bound) {
  // Without a branch, which in a loop would go either way at random.
  return 0.5 * (std::abs(value) + std::copysign(1.0, bound) * value);
}

// Fails loudly, since a rate above its bound would be simulated too low.
void check_bound(const Formula& formula, double value, double bound);

// A named sum, rounded to ten digits. Then the order of its terms has no say in a comparison, and a
// count or a density can equal a number that the user wrote. It never falls as the sum rises.
double settled(double sum);

}  // namespace sward::engine
