#pragma once

#include <vector>

#include "simulation/neighbours/bucket_grid.hpp"
#include "simulation/queue/epoch.hpp"
#include "simulation/queue/weight_tree.hpp"

namespace sward::engine {

// The targets and the sources of one shot, cell by cell.
class ShotField {
 public:
  ShotField(const Epoch& epoch, const Shot& shot);

  // For all rows.
  void fill();
  void count(Row row, bool comes);

  // Of candidates.
  double rate() const { return pairs_.total() * shot_.term.most_mixed; }
  double neighbours() const { return neighbours_; }

  struct Pair {
    Row target, source;
    double most;  // of the kernel, over all images
  };
  // Given three uniform numbers. Some candidates are spare, and have no pair.
  std::optional<Pair> draw(double where, double whose, double whence);

 private:
  // The targets or the sources, each with a weight.
  class Side {
   public:
    // Without `alike`, each has its own.
    void reset(std::size_t cells, std::optional<double> alike);
    void add(Row row, std::size_t cell, double weight);
    void remove(Row row, std::size_t cell);
    void add_up(std::size_t cell);
    std::size_t size(std::size_t cell) const { return cells_[cell].size; }
    void fetch(std::size_t cell) const { fetch_soon(cells_.data(), cell); }
    // In proportion to its weight.
    Row pick(std::size_t cell, double u);

    std::vector<double> totals;  // by cell

   private:
    // Most have all their members in one line of the cache.
    struct alignas(64) Cell {
      std::uint32_t size = 0, more = UINT32_MAX;  // indexes more_
      std::array<Row, 14> first{};
    };
    Row& member(std::size_t cell, std::size_t k) {
      Cell& own = cells_[cell];
      return k < own.first.size() ? own.first[k] : more_[own.more][k - own.first.size()];
    }

    std::optional<double> alike_;
    std::vector<Cell> cells_;
    std::vector<std::vector<Row>> more_;
    Column<std::uint32_t> places_;
    Column<double> weights_;
  };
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
  void add(Row row, std::size_t cell);
  Corner corner_of(std::size_t cell) const;
  static std::size_t cell_at(const Corner& corner, const Step& step) {
    return corner[0][step.places[0]] + corner[1][step.places[1]] + corner[2][step.places[2]];
  }
  void spread(std::size_t cell, double change);
  void hold(std::size_t cell);
  void weigh(std::size_t cell) {
    pairs_.set(cell, target_scale_ * targets_->totals[cell] * pressures_[cell].held);
  }

  const Epoch& epoch_;
  const Shot& shot_;
  BucketGrid grid_;
  std::vector<Step> steps_;  // the strongest first
  std::array<std::vector<std::uint32_t>, 3>
      wrapped_;  // each axis's part of an index, past its ends too
  Side sources_, own_targets_;
  Side* targets_ = &own_targets_;  // or the sources, if they are the same and all alike
  double target_scale_ = 1;
  // For a cell: at least the sum of weight * kernel that its targets can have, and a little more,
  // for which its candidates come.
  struct Pressure {
    double now = 0, held = 0;
  };
  std::vector<Pressure> pressures_;
  WeightTree pairs_;  // by the target's cell
  double neighbours_ = 0;
};

}  // namespace sward::engine
