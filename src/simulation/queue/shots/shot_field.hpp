#pragma once

#include <vector>

#include "simulation/neighbours/bucket_grid.hpp"
#include "simulation/queue/epoch.hpp"
#include "simulation/queue/shots/shot_side.hpp"
#include "simulation/queue/weight_tree.hpp"

namespace sward::engine {

// The targets and the sources of one shot, cell by cell.
class ShotField {
 public:
  ShotField(const Epoch& epoch, const Shot& shot);

  // For all rows, and with a uniform number for its first candidate.
  void fill(double where);
  void count(Row row, bool comes);

  // Of candidates.
  double rate() const { return pairs_.total() * shot_.term.most_mixed; }
  double neighbours() const { return neighbours_; }

  struct Pair {
    Row target, source;
    double most;    // of the kernel, over all images
    double least2;  // their positions are no closer than the root of this
  };
  // Given three uniform numbers, the first of them for the next candidate. Some are spare, and have
  // no pair.
  std::optional<Pair> draw(double where_next, double whose, double whence);

 private:
  // A cell within reach of another. Its places index wrapped_.
  struct Step {
    std::array<std::uint32_t, 3> places;
    double most;  // of the kernel between the two
  };
  using Corner = std::array<const std::uint32_t*, 3>;

  void choose_cells();
  void list_steps();
  bool is_target(Row row) const { return shot_.kinds[epoch_.agents.species[row]] != nullptr; }
  bool is_source(Row row) const { return shot_.term.strength[epoch_.agents.species[row]] > 0; }
  double factor_of(Row target) const;
  void choose_spots(double reach);
  void fill_sides();
  void add(Row row, std::size_t cell);
  Corner corner_of(std::size_t cell) const;
  static std::size_t cell_at(const Corner& corner, const Step& step) {
    return corner[0][step.places[0]] + corner[1][step.places[1]] + corner[2][step.places[2]];
  }
  std::uint32_t spot_of(const Position& position) const;
  double least_square(std::uint32_t spot, std::uint32_t other) const;
  void note_change(std::size_t cell, double before);
  void spread(std::size_t cell, std::span<const Step> steps, double change);
  void measure(std::size_t cell);
  void hold(std::size_t cell);
  std::size_t take_cell(double where_next);
  void weigh(std::size_t cell) {
    next_cell_.reset();
    pairs_.set(cell, target_scale_ * targets_->total(cell) * pressures_[cell].held);
  }

  const Epoch& epoch_;
  const Shot& shot_;
  BucketGrid grid_;
  std::vector<Step> steps_;  // the strongest first
  // The others hardly matter, so their pressure is from a cap on each cell's sources, which seldom
  // changes.
  std::size_t near_steps_ = 0;
  std::vector<double> caps_;
  // A spot has ten bits of each coordinate, from this one down. It repeats itself further away.
  std::array<int, 3> spot_shifts_{};
  Point spot_units_{};
  std::array<std::vector<std::uint32_t>, 3>
      wrapped_;  // each axis's part of an index, past its ends too
  ShotSide sources_, own_targets_;
  ShotSide* targets_ = &own_targets_;  // or the sources, if they are the same and all alike
  double target_scale_ = 1;
  // For a cell: at least the sum of weight * kernel that its targets can have, and a little more,
  // for which its candidates come.
  struct Pressure {
    double now = 0, held = 0;
  };
  std::vector<Pressure> pressures_;
  WeightTree pairs_;  // by the target's cell
  // The next candidate is drawn early, so that its cells can be fetched meanwhile.
  double where_ = 0;
  std::optional<std::size_t> next_cell_;
  double neighbours_ = 0;
};

}  // namespace sward::engine
