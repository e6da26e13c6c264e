#include "parallel/decomposition.hpp"

#include <algorithm>
#include <limits>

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

Arc Decomposition::interval(int axis, int part) const {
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
                            std::uint64_t weight) {
  std::vector<int> slabs(samples.size(), 0);
  for (int axis = 2; axis >= 0; --axis) {
    if (grid_[axis] == 1) continue;
    std::vector<Key> keys;
    for (std::size_t i = 0; i < samples.size(); ++i) keys.emplace_back(slabs[i], samples[i][axis]);
    std::sort(keys.begin(), keys.end());
    balance_axis(group, axis, keys, weight);
    for (std::size_t i = 0; i < samples.size(); ++i)
      slabs[i] = part_at(axis, slabs[i], samples[i][axis]);
  }
}

// Finds all cuts at once, four bits at a time from the top.
void Decomposition::balance_axis(const Communicator& group, int axis,
                                 const std::vector<Key>& sorted, std::uint64_t weight) {
  constexpr int kBits = 4, kProbes = 1 << kBits, kLowestBit = 28;
  const int parts = grid_[axis], all_parts = static_cast<int>(firsts_[axis].size());
  const auto below = [&](int slab, std::uint64_t x) {
    const auto position = [&](const Key& key) {
      return std::lower_bound(sorted.begin(), sorted.end(), key);
    };
    return weight * static_cast<std::uint64_t>(position({slab, x}) - position({slab, 0}));
  };
  std::vector<std::uint64_t> totals(all_parts / parts);
  for (int slab = 0; slab < std::ssize(totals); ++slab) totals[slab] = below(slab, UINT64_MAX);
  group.sum_each(std::span(totals));

  std::vector<std::uint64_t> cuts(all_parts, 0), counts(all_parts * kProbes);
  for (int shift = 64 - kBits; shift >= kLowestBit; shift -= kBits) {
    for (int i = 0; i < all_parts * kProbes; ++i) {
      counts[i] =
          below(i / kProbes / parts, cuts[i / kProbes] + (std::uint64_t(i % kProbes) << shift));
    }
    group.sum_each(std::span(counts));
    for (int part = 0; part < all_parts; ++part) {
      const std::uint64_t wanted = totals[part / parts] * (part % parts) / parts;
      const auto probes = counts.begin() + part * kProbes;
      cuts[part] += std::uint64_t(std::upper_bound(probes, probes + kProbes, wanted) - probes - 1)
                    << shift;
    }
  }
  for (int part = 0; part < all_parts; ++part) {
    // No box may be empty, and a slab without samples keeps its cuts.
    if (part % parts == 0 || totals[part / parts] == 0) continue;
    firsts_[axis][part] = std::max(cuts[part], firsts_[axis][part - 1] + 1);
  }
}

}  // namespace sward
