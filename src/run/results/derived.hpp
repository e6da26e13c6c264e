#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

// What a result derives from measurements, in the same way for the simulation and for closures.
namespace sward {

// The cells of an array [pair_time][species][neighbour][bin].
struct PairCells {
  std::size_t species = 0;
  std::size_t bins = 0;
  std::optional<std::size_t> only_species{};  // if the array holds the pairs of just one

  // Where a cell's species and its neighbour are in an array [pair_time][species].
  std::pair<std::size_t, std::size_t> ends_of(std::size_t cell) const {
    const std::size_t row = cell / bins / species;
    const std::size_t first = only_species ? row * species + *only_species : row;
    return {first, first / species * species + cell / bins % species};
  }
};

// g = C_ij / (N_i N_j), and NaN where either species is absent.
std::vector<double> pair_correlation_of(const PairCells& cells, std::span<const double> pairs,
                                        std::span<const double> density);

// The first of the times that counts in an average from `from` on.
std::size_t first_averaged(std::span<const double> times, double from);

// The mean of an array [time][cell] over the times from `from` on at which the cell is a number.
std::vector<double> average_over_time(std::span<const double> values, std::span<const double> times,
                                      double from);

}  // namespace sward
