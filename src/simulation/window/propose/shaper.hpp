#pragma once

#include "simulation/window/formula_reader.hpp"
#include "simulation/window/questions.hpp"

namespace sward::engine {

// Gives the segments that proposals start their species, places and traits.
class Shaper {
 public:
  enum class Outcome : std::uint8_t { placed, lost, refused };  // lost beyond an absorbing wall

  Shaper(const Window& window, Segments& segments)
      : reader(window, segments), window_(window), segments_(segments) {}

  // Appends a row for each of up to kBatch proposals, where it starts, and returns the first.
  // With `at_rest`, the actors' rows are where they are at those ticks.
  Row shape(std::span<const Proposal> proposals, bool at_rest = false);
  // Tests the establishments and changes of those rows in which no neighbour has a say.
  void refuse(std::span<const Proposal> proposals, Row first);

  Batch<Outcome> outcomes;
  FormulaReader reader;

 private:
  using Items = std::span<const std::uint32_t>;

  const RateRule& rate_of(const Proposal& proposal) const {
    return window_.rules.rate(segments_.species[proposal.actor], proposal.cause);
  }
  // Tells rates apart, for for_each_group.
  std::int64_t key_of(const Proposal& proposal) const {
    return std::int64_t{segments_.species[proposal.actor]} << 16 | proposal.cause;
  }
  Subjects subjects_of(Items items, Row first);
  void inherit(const Proposal* proposals, std::size_t n, Row first);
  void follow_paths(const Proposal* proposals, std::size_t n, Row first);
  template <int D>
  void displace(const Proposal* proposals, std::size_t n, Row first);
  void stretch(const Proposal* proposals, std::size_t n, Row first);
  void place_anywhere(std::size_t i, Row row, bool is_global);
  void move_along(int axis, const Proposal* proposals, std::size_t n, Row first);
  void assign_traits(const Proposal* proposals, std::size_t n, Row first);

  // Beyond so many sides a double no longer tells where a displacement ends.
  static constexpr double kMostTurns = 0x1p30;

  const Window& window_;
  Segments& segments_;
  Paths paths_;
  Batch<std::uint64_t> length_bits_, direction_bits_, streams_;
  Batch<double> lengths_, values_;
  std::array<Batch<double>, 3> heading_;
  Batch<Row> rows_;
  Batch<Tick> ticks_;
  std::deque<Batch<double>> new_traits_;
};

}  // namespace sward::engine
