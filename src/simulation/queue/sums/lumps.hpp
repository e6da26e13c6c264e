#pragma once

#include <vector>

#include "simulation/neighbours/bucket_grid.hpp"

namespace sward::engine {

// Sources counted in coarse cells. The fullest of those bounds what any ball can hold.
class Lumps {
 public:
  Lumps(const Torus& torus, std::size_t weights) : torus_(torus), most_(1 + weights) {}

  // About how many others one of the rows has in a unit of volume, over distances of this size.
  double density(const Points& points, std::span<const Row> rows, double distance);

  // Empties them.
  void choose(double width, std::size_t rows);
  // The kinds are 0 for a count, and then the weights. An amount is negative for one who goes.
  std::size_t lump_of(const Position& position) const { return grid_.index(position); }
  void add(std::size_t lump, std::size_t kind, double amount) {
    most_[kind] = std::max(most_[kind], totals_[lump * most_.size() + kind] += amount);
  }
  // That any lump has held.
  double most(std::size_t kind) const { return most_[kind]; }
  // How many a ball can meet, with each periodic image as one more.
  double met_by_ball(double radius) const {
    return met_by_ball(radius, (1U << torus_.dimension) - 1);
  }
  // The same for its caps, which stand out of a cube with that half side.
  double met_by_caps(double radius, double half_side) const;

 private:
  double met_by_ball(double radius, unsigned axes) const;
  double met_along(int axis, double length) const;

  const Torus& torus_;
  BucketGrid grid_{torus_};
  Point widths_{};
  std::vector<double> totals_, most_;
};

}  // namespace sward::engine
