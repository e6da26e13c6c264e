#pragma once

#include <span>

#include "simulation/window/paths.hpp"
#include "simulation/window/questions.hpp"

namespace sward::engine {

// Adds a gate for a proposal that needs more than its actor to be alive.
Row add_gate(Segments& segments, Questions& questions, const Proposal& proposal);

// Turns proposals into rows: gates, and the segments of offspring, jumps and transitions. Their
// own clocks have yet to run.
class Nursery {
 public:
  Nursery(const Window& window, Segments& segments, Questions& questions)
      : window_(window), segments_(segments), questions_(questions) {}

  void create(std::span<const Proposal> proposals);

 private:
  std::size_t pass_gates(std::span<const Proposal> proposals);
  void inherit(const Proposal* proposals, std::size_t n, Row first);
  void follow_paths(const Proposal* proposals, std::size_t n, Row first);
  template <int D>
  void displace(const Proposal* proposals, std::size_t n, Row first);
  double place_anywhere(Row row, double length);

  // Beyond so many sides a double no longer tells where a displacement ends.
  static constexpr double kMostTurns = 0x1p30;

  const Window& window_;
  Segments& segments_;
  Questions& questions_;
  Paths paths_;
  Batch<Proposal> fertile_;
  Batch<Row> parents_;
  Batch<std::uint64_t> length_bits_, direction_bits_;
  Batch<double> lengths_;
  std::array<Batch<double>, 3> heading_;
};

}  // namespace sward::engine
