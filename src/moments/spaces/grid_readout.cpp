// How a function on a periodic grid is measured and handed out.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "moments/spaces/grid_space.hpp"

namespace sward {
namespace {

// The mean of cos(q . x) over a ball, for z = q * radius.
double mean_wave_in_ball(int dimension, double z) {
  if (z < 1e-2) {
    return 1 - z * z / (2 * (dimension + 2)) * (1 - z * z / (4 * (dimension + 4)));
  }
  if (dimension == 1) return std::sin(z) / z;
  return dimension == 2 ? 2 * ::j1(z) / z : 3 * (std::sin(z) - z * std::cos(z)) / (z * z * z);
}

// The last modes of an axis are faded out, or a sharp feature would ring into distant bins.
Field mode_fades(std::size_t modes) {
  Field fades(modes, 1.0);
  for (std::size_t k = 1; k < modes; ++k) {
    fades[k] = std::exp(-20 * std::pow(double(k) / double(modes - 1), 16));
  }
  return fades;
}

// Shares `amount` among six entries so that summing the table against a smooth even function is
// the same as evaluating that function at `position`.
void share_among_entries(double position, double amount, Field& table) {
  constexpr std::array<double, 6> kDenominators{-120, 24, -12, 12, -24, 120};
  const int first = static_cast<int>(position) - 2;
  for (int entry = 0; entry < 6; ++entry) {
    double weight = amount / kDenominators[entry];
    for (int other = 0; other < 6; ++other) {
      if (other != entry) weight *= position - (first + other);
    }
    table[std::abs(first + entry)] += weight;
  }
}

}  // namespace

// From the modes, which are first gathered by |q|: the cost does not grow as modes times radii.
std::vector<double> GridSpace::ball_integrals(View nodes, View radii, bool atom) {
  Field means = cell_means(nodes);
  double atom_mass = 0;
  if (atom && group_.rank() == 0) {  // a sum of modes would ring around it
    atom_mass = (means[0] - means[1]) * cell_volume_;
    means[0] = means[1];
  }
  Field modes(mode_count());
  transform_.forward(means, modes, cell_volume_ / volume_);

  const double farthest = *std::max_element(radii.begin(), radii.end());
  const double spacing =
      shape_.dimension == 1 ? 2 * std::numbers::pi / shape_.extent[0] : 0.15 / farthest;
  double highest = 0;
  for (const double minus_squared : laplacian_) highest = std::max(highest, -minus_squared);
  const std::array fades{mode_fades(lengths_[0]), mode_fades(lengths_[1]), mode_fades(lengths_[2])};
  Field table(static_cast<std::size_t>(std::sqrt(highest) / spacing) + 5);
  for (std::size_t mode = 0; mode < modes.size(); ++mode) {
    const Index index = mode_index(mode);
    const double fade = fades[0][index[0]] * fades[1][index[1]] * fades[2][index[2]];
    share_among_entries(std::sqrt(-laplacian_[mode]) / spacing,
                        fade * modes[mode] * multiplicity(index), table);
  }
  Field integrals;
  for (const double radius : radii) {
    double mean = 0;
    for (std::size_t entry = 0; entry < table.size(); ++entry) {
      if (table[entry] == 0) continue;
      mean += table[entry] * mean_wave_in_ball(shape_.dimension, double(entry) * spacing * radius);
    }
    integrals.push_back(radius > 0 ? mean * ball_volume(shape_.dimension, radius) + atom_mass : 0);
  }
  group_.sum_each(std::span(integrals));
  return integrals;
}

// Along the last axis, all of which is on rank 0.
std::vector<double> GridSpace::profile(View nodes, double step, int count) const {
  const int axis = shape_.dimension - 1;
  const std::size_t period = shape_.points[axis];
  Field values(count);
  for (int k = 0; group_.rank() == 0 && k < count; ++k) {
    const auto index = static_cast<std::size_t>(std::round(k * step / step_[axis])) % period;
    values[k] = nodes[std::min(index, period - index)];
  }
  group_.sum_each(std::span(values));
  return values;
}

void GridSpace::hand_out(View nodes, double offset, const SlabSink& sink) const {
  const bool even = symmetry_ == Symmetry::even;
  Slab slab{.grid = shape_, .coordinates = {}, .values = {}};
  std::array<std::vector<std::size_t>, 3> stored{{{0}, {0}, {0}}};
  for (int axis = 0; axis < shape_.dimension; ++axis) {
    stored[axis].clear();
    for (int k = 0; k < shape_.points[axis]; ++k) {
      const int index = even ? k - shape_.points[axis] / 2 : k;
      slab.coordinates[axis].push_back(index * step_[axis]);
      stored[axis].push_back(std::abs(index));
    }
  }
  const Field means = cell_means(nodes);
  const SlabRange mine = transform_.rows();
  Field values;
  const auto hand_out_rows = [&](std::size_t from, std::size_t to) {
    values.clear();
    slab.first_row = from;
    slab.rows = 0;
    for (std::size_t row = from; row < to; ++row) {
      const std::size_t local = stored[0][row] - mine.first;
      if (local >= mine.count) continue;
      if (slab.rows++ == 0) slab.first_row = row;
      for (const std::size_t j : stored[1]) {
        const double* line = &means[(local * lengths_[1] + j) * lengths_[2]];
        for (const std::size_t k : stored[2]) values.push_back(line[k] + offset);
      }
    }
    slab.values = values;
    sink(slab);
  };
  const std::size_t zero_row = even ? stored[0].size() / 2 : 0;
  if (even) hand_out_rows(0, zero_row);
  hand_out_rows(zero_row, stored[0].size());
}

}  // namespace sward
