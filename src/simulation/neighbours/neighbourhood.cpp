#include "simulation/neighbours/neighbourhood.hpp"

#include <cmath>

namespace sward::engine {

void Neighbourhood::find(const NeighbourCells& cells, const KernelTable& kernel, const Torus& torus,
                         const Points& points, const Position& centre, Row self) {
  cells.find(centre, kernel.range2(), self, rows, squares);
  bool has_images = false;
  for (int axis = 0; axis < torus.dimension && !kernel.is_global(); ++axis)
    has_images |= 2 * kernel.range() * torus.inverse_period[axis] > 1;
  if (has_images || has_offsets_) {
    shortest_.clear();
    for (const Row row : rows)
      shortest_.push_back(offset_between(torus, centre, points.position_of(row)));
    return place(kernel, torus, shortest_);
  }
  values.resize(size());
  kernel.values(squares.data(), size(), values.data());
}

void Neighbourhood::place(const KernelTable& kernel, const Torus& torus,
                          std::span<const Point> shortest) {
  const Images images(torus, kernel.range());
  nearest_.swap_memory(rows);
  rows.clear();
  squares.clear();
  offsets.clear();
  for (std::size_t i = 0; i < shortest.size(); ++i) {
    images.for_each_offset(shortest[i], [&](double r2, const Point& offset) {
      if (has_offsets_) offsets.push_back(offset);
      rows.push_back(nearest_[i]);
      squares.push_back(r2);
    });
  }
  values.resize(size());
  kernel.values(squares.data(), size(), values.data());
}

const double* PairStrengths::weigh(const Term& term, const double* by_species, Subjects pair,
                                   Each<Row> Subjects::*others, const Neighbourhood& near) {
  const std::size_t n = near.size();
  strengths_.resize(n);
  double* strengths = strengths_.data();
  const Row* rows = near.rows.data();
  const std::uint16_t* species = population_.species.data();
  for (std::size_t i = 0; i < n; ++i) strengths[i] = by_species[species[rows[i]]];
  if (term.formula == nullptr) return strengths;

  pair.*others = {rows_.data()};
  const bool reads_distance = term.formula->uses(Variable::Kind::distance);
  if (reads_distance) pair.distances = {distances_.data()};
  const bool reads_direction = term.formula->uses(Variable::Kind::separation);
  if (reads_direction) pair.separations = {separations_.data()};
  const double sign = others == &Subjects::sources ? 1 : -1;
  for (std::size_t next = 0; next < n;) {
    // The formula need have no value for other species.
    std::size_t count = 0;
    for (; next < n && count < kBatch; ++next) {
      entries_[count] = next;
      rows_[count] = rows[next];
      count += strengths[next] > 0 ? 1 : 0;
    }
    for (std::size_t k = 0; reads_distance && k < count; ++k)
      distances_[k] = std::sqrt(near.squares[entries_[k]]);
    for (std::size_t k = 0; reads_direction && k < count; ++k) {
      // Adding 0 gives zeros one sign, from whichever end they are seen.
      const auto [x, y, z] = near.offsets[entries_[k]];
      separations_[k] = {sign * x + 0.0, sign * y + 0.0, sign * z + 0.0};
    }
    pair.size = count;
    reader_.strengths(*term.formula, term.bound(), pair, results_.data());
    for (std::size_t k = 0; k < count; ++k) strengths[entries_[k]] = results_[k];
  }
  return strengths;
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
