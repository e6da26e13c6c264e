#include "parallel/decomposition.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace sward {

std::array<int, 3> rank_grid(const Domain& domain, int ranks) {
  std::array<int, 3> best{};
  double least = std::numeric_limits<double>::infinity();
  for (int x = 1; x <= ranks; ++x) {
    for (int y = 1; ranks % x == 0 && y <= ranks / x; ++y) {
      const std::array<int, 3> grid{x, y, ranks / x / y};
      if (x * y * grid[2] != ranks) continue;
      if ((domain.dimension < 3 && grid[2] > 1) || (domain.dimension < 2 && y > 1)) continue;
      double border = 0;
      for (int axis = 0; axis < domain.dimension; ++axis) border += grid[axis] / domain.size[axis];
      if (border < least) {
        least = border;
        best = grid;
      }
    }
  }
  return best;
}

Decomposition::Decomposition(const Domain& domain, int ranks) : grid_(rank_grid(domain, ranks)) {
  int parts = 1;
  for (int axis = 2; axis >= 0; --axis) {
    parts *= grid_[axis];
    const std::uint64_t width = UINT64_MAX / grid_[axis] + 1;
    for (int part = 0; part < parts; ++part) firsts_[axis].push_back(part % grid_[axis] * width);
  }
}

int Decomposition::part_at(int axis, int slab, std::uint64_t x) const {
  const auto cuts = firsts_[axis].begin() + slab * grid_[axis];
  return static_cast<int>(std::upper_bound(cuts, cuts + grid_[axis], x) - firsts_[axis].begin()) -
         1;
}

Interval Decomposition::interval(int axis, int part) const {
  const std::uint64_t first = firsts_[axis][part];
  const std::uint64_t end = (part + 1) % grid_[axis] == 0 ? 0 : firsts_[axis][part + 1];
  return {first, end - first - 1};
}

Box Decomposition::box(int rank) const {
  Box result;
  for (int axis = 0, part = rank; axis < 3; part /= grid_[axis++]) {
    result[axis] = interval(axis, part);
  }
  return result;
}

int Decomposition::owner(const Position& position) const {
  int part = 0;
  for (int axis = 2; axis >= 0; --axis) part = part_at(axis, part, position[axis]);
  return part;
}

std::vector<int> Decomposition::meeting(const Box& region) const {
  std::vector<int> slabs{0};
  for (int axis = 2; axis >= 0; --axis) {
    std::vector<int> parts;
    for (const int slab : slabs) {
      const int first = part_at(axis, slab, region[axis].first);
      parts.push_back(first);
      for (int step = 1; step < grid_[axis]; ++step) {
        const int part = slab * grid_[axis] + (first + step) % grid_[axis];
        if (!region[axis].contains(firsts_[axis][part])) break;
        parts.push_back(part);
      }
    }
    slabs = std::move(parts);
  }
  return slabs;
}

void Decomposition::balance(const Communicator& group, std::span<const Position> samples,
                            double weight) {
  // Each pass looks 32 times closer at a cluster that lies on a cut.
  constexpr int kPasses = 4;
  std::vector<int> slabs(samples.size(), 0);
  for (int axis = 2; axis >= 0; --axis) {
    for (int pass = 0; grid_[axis] > 1 && pass < kPasses; ++pass) {
      balance_axis(group, axis, samples, slabs, weight);
    }
    for (std::size_t i = 0; i < samples.size(); ++i) {
      slabs[i] = part_at(axis, slabs[i], samples[i][axis]);
    }
  }
}

void Decomposition::balance_axis(const Communicator& group, int axis,
                                 std::span<const Position> samples, std::span<const int> slabs,
                                 double weight) {
  constexpr int kBins = 32;  // per present part
  const auto bin_width = [&](int part) { return interval(axis, part).span / kBins + 1; };
  // Integers, so that every rank gets the same sums and so the same cuts.
  std::vector<std::uint64_t> histogram(firsts_[axis].size() * kBins, 0);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const int part = part_at(axis, slabs[i], samples[i][axis]);
    const std::uint64_t bin = (samples[i][axis] - firsts_[axis][part]) / bin_width(part);
    histogram[part * kBins + bin] += static_cast<std::uint64_t>(weight * 256);
  }
  group.sum_each(std::span(histogram));

  std::vector<std::uint64_t> cuts = firsts_[axis];
  const int parts = grid_[axis];
  for (int base = 0; base < static_cast<int>(cuts.size()); base += parts) {
    const auto bins = histogram.begin() + base * kBins;
    const auto total = double(std::accumulate(bins, bins + parts * kBins, std::uint64_t{0}));
    double below = 0;
    for (int cut = 1, bin = 0; total > 0 && cut < parts; ++cut) {
      const double wanted = total * cut / parts;
      while (below + double(bins[bin]) <= wanted) below += double(bins[bin++]);
      const int part = base + bin / kBins;
      const double offset =
          (bin % kBins + (wanted - below) / double(bins[bin])) * double(bin_width(part));
      const Interval old = interval(axis, part);
      const std::uint64_t place =
          old.first + (offset < double(old.span) ? std::uint64_t(offset) : old.span);
      // No box may be empty.
      cuts[base + cut] = std::clamp(place, cuts[base + cut - 1] + 1, UINT64_MAX - (parts - cut));
    }
  }
  firsts_[axis] = std::move(cuts);
}

}  // namespace sward
