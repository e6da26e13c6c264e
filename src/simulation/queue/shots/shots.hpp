#pragma once

#include <deque>
#include <optional>

#include "simulation/queue/dice.hpp"
#include "simulation/queue/epoch.hpp"
#include "simulation/queue/shots/shot_field.hpp"

namespace sward::engine {

// Draws the events of shots. A pair's candidates come at the highest rate that their cells allow,
// and are kept with the chance of the true one over that. Only those two are looked at.
class Shots {
 public:
  Shots(const Epoch& epoch, Dice& dice);

  // For all rows.
  void fill();
  void insert(Row row) {
    if (!fields_.empty()) count(row, true);
  }
  void erase(Row row) {
    if (!fields_.empty()) count(row, false);
  }

  // Of candidates.
  double rate() const { return rates_.total(); }
  // Roughly how many sources a target has in range, as the epoch began.
  double neighbours() const;

  struct Hit {
    const EventKind* kind;
    Row target;
    Row source;  // kNoRow for a named sum, which has nobody as its cause
    bool consumes;
  };
  // One candidate, given a uniform number.
  std::optional<Hit> draw(double u);

 private:
  void count(Row row, bool comes);
  // Whether the kernel, times the share that the mixed part has of its bound, is above a height.
  bool reaches(const Shot& shot, Row target, Row source, double height);

  const Epoch& epoch_;
  const Agents& agents_;
  Dice& dice_;
  std::deque<ShotField> fields_;  // by shot
  WeightTree rates_;
  Paths paths_;
};

}  // namespace sward::engine
