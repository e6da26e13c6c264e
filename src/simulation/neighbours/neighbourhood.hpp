#pragma once

#include "simulation/neighbours/neighbour_cells.hpp"
#include "simulation/numerics/vector_columns.hpp"
#include "simulation/rules/formula_reader.hpp"
#include "simulation/space/images.hpp"

// Plain sums over neighbours, for the queue and for measurements.
namespace sward::engine {

// Those within a kernel's range of one place, with an entry for each of their periodic images.
struct Neighbourhood {
  // Among rows that are at their positions.
  void find(const NeighbourCells& cells, const KernelTable& kernel, const Torus& torus,
            const Points& points, const Position& centre, Row self);
  // The same for the nearest images alone, below a squared distance.
  void find_within(double reach2, const NeighbourCells& cells, const KernelTable& kernel,
                   const Points& points, const Position& centre, Row self);
  // Among the present `rows`, given the shortest offset to each.
  void place(const KernelTable& kernel, const Torus& torus, std::span<const Point> shortest);

  template <class Test>
  void erase_if(Test is_unwanted) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < size(); ++i) {
      if (is_unwanted(rows[i])) continue;
      if (points_ == nullptr) offsets_[kept] = offsets_[i];
      squares[kept] = squares[i];
      values[kept] = values[i];
      rows[kept++] = rows[i];
    }
    rows.resize(kept);
  }

  std::size_t size() const { return rows.size(); }
  // From the place.
  double offset(const Torus& torus, std::size_t i, int axis) const {
    return points_ == nullptr ? offsets_[i][axis]
                              : torus.offset(axis, centre_[axis], points_->position[axis][rows[i]]);
  }

  Column<Row> rows;
  Column<double> squares, values;  // of the distance, and of the kernel

 private:
  const Points* points_ = nullptr;  // if the entries are at their positions
  Position centre_{};
  Column<Row> nearest_;
  std::vector<Point> shortest_, offsets_;
};

// One of n entries in proportion to its weight, given a uniform number; n if all weights are 0.
template <class WeightAt>
std::size_t pick_entry(std::size_t n, double u, WeightAt weight) {
  double rest = 0;
  for (std::size_t i = 0; i < n; ++i) rest += weight(i);
  rest *= u;
  std::size_t picked = n;
  for (std::size_t i = 0; i < n && rest >= 0; rest -= weight(i++))
    picked = weight(i) > 0 ? i : picked;
  return picked;
}

// Gives the entries of a neighbourhood their strengths, without the sign.
class PairStrengths {
 public:
  PairStrengths(const World& world, const Population& population)
      : torus_(world.torus), population_(population), reader_(world, population) {}

  // On one target, which `pair` has, with the time and its place. Valid until the next call.
  const double* on_target(const Term& term, const Subjects& pair, const Neighbourhood& near) {
    return weigh(term, term.strength, pair, &Subjects::sources, near);
  }
  // The same from a weight for each row, times a formula within a bound if that is not null.
  const double* on_target(const double* weights, const Formula* mixed, double bound,
                          const Subjects& pair, const Neighbourhood& near);
  // Of one source. `by_species` has the strength on each target, or its bound.
  const double* of_source(const Term& term, std::span<const double> by_species,
                          const Subjects& pair, const Neighbourhood& near) {
    return weigh(term, by_species, pair, &Subjects::rows, near);
  }
  // The whole term, without its sign.
  double sum(const Term& term, const Subjects& pair, const Neighbourhood& near) {
    return dot(on_target(term, pair, near), near.values.data(), near.size());
  }

  // The same with all that its formula gives, of either sign.
  double signed_sum(const Term& term, const Subjects& pair, const Neighbourhood& near);

 private:
  std::size_t work_out(const Formula& formula, Subjects pair, Each<Row> Subjects::*others,
                       const Neighbourhood& near, std::size_t first);
  const double* weigh(const Term& term, std::span<const double> by_species, const Subjects& pair,
                      Each<Row> Subjects::*others, const Neighbourhood& near);
  void apply(const Formula& formula, double bound, bool replaces, const Subjects& pair,
             Each<Row> Subjects::*others, const Neighbourhood& near);

  const Torus& torus_;
  const Population& population_;
  FormulaReader reader_;
  Column<double> strengths_;
  Batch<double> distances_, results_;
  Batch<Point> separations_;
};

// What one source adds to a term that is one number, without the sign, the kernel or the factor.
double weight_in_total(const Term& term, const World& world, const Population& population, Row row);

}  // namespace sward::engine
