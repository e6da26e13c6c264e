#include "simulation/neighbours/neighbourhood.hpp"

#include <cmath>

namespace sward::engine {

void Neighbourhood::find(const NeighbourCells& cells, const KernelTable& kernel, const Torus& torus,
                         const Points& points, const Position& centre, Row self) {
  bool has_images = false;
  for (int axis = 0; axis < torus.dimension && !kernel.is_global(); ++axis)
    has_images |= 2 * kernel.range() * torus.inverse_period[axis] > 1;
  if (!has_images) return find_within(kernel.range2(), cells, kernel, points, centre, self);
  cells.find(centre, kernel.range2(), self, rows, squares);
  shortest_.clear();
  for (const Row row : rows)
    shortest_.push_back(offset_between(torus, centre, points.position_of(row)));
  place(kernel, torus, shortest_);
}

void Neighbourhood::find_within(double reach2, const NeighbourCells& cells,
                                const KernelTable& kernel, const Points& points,
                                const Position& centre, Row self) {
  cells.find(centre, reach2, self, rows, squares);
  points_ = &points;
  centre_ = centre;
  values.resize(size());
  kernel.values(squares.data(), size(), values.data());
}

void Neighbourhood::place(const KernelTable& kernel, const Torus& torus,
                          std::span<const Point> shortest) {
  const Images images(torus, kernel.range());
  nearest_.swap_memory(rows);
  rows.clear();
  squares.clear();
  offsets_.clear();
  points_ = nullptr;
  for (std::size_t i = 0; i < shortest.size(); ++i) {
    images.for_each_offset(shortest[i], [&](double r2, const Point& offset) {
      offsets_.push_back(offset);
      rows.push_back(nearest_[i]);
      squares.push_back(r2);
    });
  }
  values.resize(size());
  kernel.values(squares.data(), size(), values.data());
}

const double* PairStrengths::weigh(const Term& term, std::span<const double> by_species,
                                   const Subjects& pair, Each<Row> Subjects::*others,
                                   const Neighbourhood& near) {
  const std::size_t n = near.size();
  strengths_.resize(n);
  double* strengths = strengths_.data();
  const Row* rows = near.rows.data();
  const std::uint16_t* species = population_.species.data();
  if (by_species.size() == 1) {
    std::fill_n(strengths, n, by_species[0]);
  } else {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < n; ++i) strengths[i] = by_species[species[rows[i]]];
  }
  if (term.formula != nullptr) apply(*term.formula, term.bound(), true, pair, others, near);
  return strengths;
}

const double* PairStrengths::on_target(const double* weights, const Formula* mixed, double bound,
                                       const Subjects& pair, const Neighbourhood& near) {
  strengths_.resize(near.size());
  gather(weights, near.rows.data(), near.size(), strengths_.data());
  if (mixed != nullptr) apply(*mixed, bound, false, pair, &Subjects::sources, near);
  return strengths_.data();
}

// Fills results_ for a batch of entries, and returns their number.
std::size_t PairStrengths::work_out(const Formula& formula, Subjects pair,
                                    Each<Row> Subjects::*others, const Neighbourhood& near,
                                    std::size_t first) {
  const std::size_t n = pair.size = std::min(kBatch, near.size() - first);
  pair.*others = {&near.rows[first]};
  if (formula.uses(Variable::Kind::distance)) {
    pair.distances = {distances_.data()};
    for (std::size_t k = 0; k < n; ++k) distances_[k] = std::sqrt(near.squares[first + k]);
  }
  if (formula.uses(Variable::Kind::separation)) {
    pair.separations = {separations_.data()};
    const double sign = others == &Subjects::sources ? 1 : -1;
    // Adding 0 gives zeros one sign, from whichever end they are seen.
    for (int axis = 0; axis < torus_.dimension; ++axis) {
      if (!formula.uses({Variable::Kind::separation, axis})) continue;
      for (std::size_t k = 0; k < n; ++k)
        separations_[k][axis] = sign * near.offset(torus_, first + k, axis) + 0.0;
    }
  }
  reader_.any_values(formula, pair, results_.data());
  return n;
}

double PairStrengths::signed_sum(const Term& term, const Subjects& pair,
                                 const Neighbourhood& near) {
  double sum = 0;
  for (std::size_t done = 0; done < near.size(); done += kBatch) {
    const std::size_t n = work_out(*term.formula, pair, &Subjects::sources, near, done);
    for (std::size_t k = 0; k < n; ++k) {
      if (term.strength[population_.species[near.rows[done + k]]] == 0) continue;
      if (!std::isfinite(results_[k]))
        reader_.refuse(*term.formula, k, "a strength must be a number");
      sum += results_[k] * near.values[done + k];
    }
  }
  return sum;
}

// The formula need have no value for entries whose strength is 0 already.
void PairStrengths::apply(const Formula& formula, double bound, bool replaces, const Subjects& pair,
                          Each<Row> Subjects::*others, const Neighbourhood& near) {
  for (std::size_t done = 0; done < near.size(); done += kBatch) {
    const std::size_t n = work_out(formula, pair, others, near, done);
    if (apply_strengths(results_.data(), bound, replaces, n, &strengths_[done])) continue;
    for (std::size_t k = 0; k < n; ++k) {
      if (strengths_[done + k] == 0) continue;
      if (!std::isfinite(results_[k])) reader_.refuse(formula, k, "a strength must be a number");
      check_bound(formula, unsigned_strength(results_[k], bound), std::abs(bound));
    }
  }
}

double weight_in_total(const Term& term, const World& world, const Population& population,
                       Row row) {
  const double most = term.strength[population.species[row]];
  if (most == 0 || term.formula == nullptr) return most;
  return Scope{.world = world, .times = {}, .source = {population, row}}
      .strengths(*term.formula, term.bound())
      .low;
}

}  // namespace sward::engine
