#pragma once

#include <array>
#include <vector>

namespace sward::engine {

// Picks an item in proportion to its weight. Sums are made anew from their parts, so none drifts,
// however unlike the weights are.
class WeightTree {
 public:
  void clear() {
    levels_.resize(1);
    levels_[0].assign(1, Node{});
    total_ = 0;
  }
  double total() const { return total_; }
  double weight(std::size_t item) const { return levels_[0][item / kWidth].parts[item % kWidth]; }

  void set(std::size_t item, double weight) {
    if (item / kWidth >= levels_[0].size()) grow(item + 1);
    if (this->weight(item) == weight) return;
    for (std::vector<Node>& level : levels_) {
      Node& node = level[item / kWidth];
      node.parts[item % kWidth] = weight;
      weight = node.sum();
      item /= kWidth;
    }
    total_ = weight;
  }

  // For a uniform u, and a total above 0.
  std::size_t pick(double u) const {
    double rest = u * total_;
    std::size_t item = 0;
    for (auto level = levels_.rbegin(); level != levels_.rend(); ++level) {
      const Node& node = (*level)[item];
      const std::array<double, kWidth> before = node.partial_sums();
      std::size_t part = 0;
#pragma GCC unroll 8
      for (std::size_t k = 1; k < kWidth; ++k) part += before[k] <= rest ? 1 : 0;
      // Rounding may carry it past the last that has any weight.
      while (node.parts[part] == 0) --part;
      rest -= before[part];
      item = item * kWidth + part;
    }
    return item;
  }

 private:
  static constexpr std::size_t kWidth = 8;

  struct alignas(64) Node {
    double sum() const {
      return ((parts[0] + parts[1]) + (parts[2] + parts[3])) +
             ((parts[4] + parts[5]) + (parts[6] + parts[7]));
    }
    // In pairs, so that few additions wait for each other. A part of 0 still adds nothing.
    std::array<double, kWidth> partial_sums() const {
      const double two = parts[0] + parts[1], four = two + (parts[2] + parts[3]),
                   six = four + (parts[4] + parts[5]);
      return {0, parts[0], two, two + parts[2], four, four + parts[4], six, six + parts[6]};
    }
    std::array<double, kWidth> parts{};
  };

  void grow(std::size_t items) {
    for (std::size_t level = 0; items > 1; ++level) {
      items = (items + kWidth - 1) / kWidth;
      if (level == levels_.size()) levels_.push_back({Node{{total_}}});
      levels_[level].resize(items);
    }
  }

  std::vector<std::vector<Node>> levels_;  // the items' first
  double total_ = 0;
};

}  // namespace sward::engine
