#pragma once

#include <deque>

#include "simulation/neighbours/bucket_grid.hpp"
#include "simulation/queue/dice.hpp"
#include "simulation/queue/epoch.hpp"
#include "simulation/queue/weight_tree.hpp"

namespace sward::engine {

// Draws the events of shots. Candidates come for every pair in cells next to each other, at the
// highest rate that a pair can have, and are kept with the chance of the true one over that. Only
// those two paths are looked at.
class Shots {
 public:
  Shots(const Epoch& epoch, Dice& dice);

  // For all rows.
  void fill();
  void insert(Row row) { count(row, true); }
  void erase(Row row) { count(row, false); }

  // Of candidates.
  double rate() const { return rates_.total(); }

  struct Hit {
    const EventKind* kind;
    Row target;
    Row source;
    bool consumes;
  };
  // One candidate, given a uniform number.
  std::optional<Hit> draw(double u);

 private:
  struct Cell {
    std::vector<Row> targets, sources;
    std::uint64_t sources_around = 0;
  };
  struct Field {
    Field(const Shot& of, const Torus& torus) : shot(of), grid(torus) {}
    void weigh(std::size_t cell) {
      pairs.set(cell, double(cells[cell].targets.size() * cells[cell].sources_around));
    }
    double rate() const { return pairs.total() * shot.term.strongest * shot.highest; }

    const Shot& shot;
    BucketGrid grid;
    std::vector<Cell> cells;
    WeightTree pairs;  // by the target's cell
  };

  void count(Row row, bool comes);
  // Whether the pair's strength * kernel is now above a height.
  bool reaches(const Shot& shot, Row target, Row source, double height);

  const Epoch& epoch_;
  const Agents& agents_;
  Dice& dice_;
  std::deque<Field> fields_;
  WeightTree rates_;  // by field
  Paths paths_;
};

}  // namespace sward::engine
