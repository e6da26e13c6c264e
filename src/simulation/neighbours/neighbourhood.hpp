#pragma once

#include "simulation/neighbours/neighbour_cells.hpp"
#include "simulation/rules/formula_reader.hpp"
#include "simulation/space/images.hpp"

// Plain sums over neighbours, for the queue and for measurements.
namespace sward::engine {

// Those within a kernel's range of one place, with an entry for each of their periodic images.
struct Neighbourhood {
  explicit Neighbourhood(bool with_offsets = false) : has_offsets_(with_offsets) {}

  // Among rows that are at their positions.
  void find(const NeighbourCells& cells, const KernelTable& kernel, const Torus& torus,
            const Points& points, const Position& centre, Row self);
  // Among the present `rows`, given the shortest offset to each.
  void place(const KernelTable& kernel, const Torus& torus, std::span<const Point> shortest);

  template <class Test>
  void erase_if(Test is_unwanted) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < size(); ++i) {
      if (is_unwanted(rows[i])) continue;
      if (has_offsets_) offsets[kept] = offsets[i];
      squares[kept] = squares[i];
      values[kept] = values[i];
      rows[kept++] = rows[i];
    }
    rows.resize(kept);
  }

  std::size_t size() const { return rows.size(); }

  Column<Row> rows;
  Column<double> squares, values;  // of the distance, and of the kernel

  std::vector<Point> offsets;  // from the place, if they were asked for

 private:
  bool has_offsets_;
  Column<Row> nearest_;
  std::vector<Point> shortest_;
};

// Of term(i) for i below n, in an order that no instruction set changes.
template <class TermAt>
double fixed_order_sum(std::size_t n, TermAt term) {
  // Interleaved, so that no addition waits for the last.
  std::array<double, 4> parts{};
  std::size_t i = 0;
  for (; i + parts.size() <= n; i += parts.size()) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < parts.size(); ++k) parts[k] += term(i + k);
  }
  double rest = 0;
  for (; i < n; ++i) rest += term(i);
  return ((parts[0] + parts[1]) + (parts[2] + parts[3])) + rest;
}

inline double dot(const double* a, const double* b, std::size_t n) {
  return fixed_order_sum(n, [a, b](std::size_t i) { return a[i] * b[i]; });
}

// One of n entries in proportion to its weight, given a uniform number; n if all weights are 0.
template <class WeightAt>
std::size_t pick_entry(std::size_t n, double u, WeightAt weight) {
  double rest = u * fixed_order_sum(n, weight);
  std::size_t picked = n;
  for (std::size_t i = 0; i < n && rest >= 0; rest -= weight(i++))
    picked = weight(i) > 0 ? i : picked;
  return picked;
}

// Gives the entries of a neighbourhood their strengths, without the sign.
class PairStrengths {
 public:
  PairStrengths(const World& world, const Population& population)
      : population_(population), reader_(world, population) {}

  // On one target, which `pair` has, with the time and its place. Valid until the next call.
  const double* on_target(const Term& term, const Subjects& pair, const Neighbourhood& near) {
    return weigh(term, term.strength.data(), pair, &Subjects::sources, near);
  }
  // Of one source. `by_species` has the strength on each target, or its bound.
  const double* of_source(const Term& term, const double* by_species, const Subjects& pair,
                          const Neighbourhood& near) {
    return weigh(term, by_species, pair, &Subjects::rows, near);
  }
  // The whole term, without its sign.
  double sum(const Term& term, const Subjects& pair, const Neighbourhood& near) {
    return dot(on_target(term, pair, near), near.values.data(), near.size());
  }

 private:
  const double* weigh(const Term& term, const double* by_species, Subjects pair,
                      Each<Row> Subjects::*others, const Neighbourhood& near);

  const Population& population_;
  FormulaReader reader_;
  Column<double> strengths_;
  Batch<Row> rows_;
  Batch<std::uint32_t> entries_;
  Batch<double> distances_, results_;
  Batch<Point> separations_;
};

// What one source adds to a term that is one number, without the sign, the kernel or the factor.
double weight_in_total(const Term& term, const World& world, const Population& population, Row row);

}  // namespace sward::engine
