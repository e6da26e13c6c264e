#pragma once

#include <span>

#include "simulation/population/ranks.hpp"
#include "simulation/window/paths.hpp"
#include "simulation/window/questions.hpp"

namespace sward::engine {

// Adds a gate for a proposal that needs more than its actor to be alive.
Row add_gate(Segments& segments, Questions& questions, const Proposal& proposal);

// Turns proposals into rows: gates, and the segments of offspring, jumps and transitions. Their
// own clocks have yet to run.
class Nursery {
 public:
  Nursery(const Window& window, const Ranks& ranks, Segments& segments, Questions& questions)
      : window_(window), ranks_(ranks), segments_(segments), questions_(questions) {}

  void create(std::span<const Proposal> proposals);

 private:
  std::size_t set_deaths_aside(std::span<const Proposal> proposals);
  void add_gates(const Proposal* proposals, std::size_t n, Row first);
  void inherit(const Proposal* proposals, std::size_t n, Row first);
  void follow_paths(const Proposal* proposals, std::size_t n, Row first);
  template <int D>
  void displace(const Proposal* proposals, std::size_t n, Row first);
  double place_anywhere(Row row, double length);

  // Beyond so many sides a double no longer tells where a displacement ends.
  static constexpr double kMostTurns = 0x1p30;

  const Window& window_;
  const Ranks& ranks_;
  Segments& segments_;
  Questions& questions_;
  Paths paths_;
  Batch<Proposal> fertile_;
  Batch<std::uint64_t> length_bits_, direction_bits_;
  Batch<double> lengths_;
  std::array<Batch<double>, 3> heading_;
};

}  // namespace sward::engine
