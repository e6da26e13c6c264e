#pragma once

#include <optional>

#include "simulation/window/index_space.hpp"
#include "simulation/window/layout.hpp"
#include "simulation/window/paths.hpp"
#include "simulation/window/questions.hpp"

namespace sward::engine {

// Decides trials from the sums over living neighbours. It brackets a sum ever more tightly, and
// stops as soon as the answer is the same for all that the bracket holds.
class NeighbourSums {
 public:
  NeighbourSums(const Window& window, const Layout& layout, const Segments& segments,
                IndexSpace& space);

  // Sorts the sources into the shared index, once all of them are placed.
  void prepare(const Box& own);

  // Nothing while it hangs on neighbours whose fates are open.
  std::optional<bool> passes(const Trial& trial);

  // The possible sources of a term around a row; valid until the next call.
  std::span<const Row> possible_sources(const SumTerm& term, Row actor, double radius);

 private:
  enum class Precision { bulk_from_table, table, exact };
  struct Bracket {
    double low = 0, high = 0;
    bool fates_known = true;
  };

  void add_term(const Trial& trial, const SumTerm& term, Precision precision, Bracket& sum);
  void add_tail(const Trial& trial, const SumTerm& term, Bracket& sum) const;
  void find_offsets(const Trial& trial, const SumTerm& term, std::size_t n);

  const Window& window_;
  const Layout& layout_;
  const Segments& segments_;
  IndexSpace& space_;
  std::vector<std::uint8_t> is_summed_;
  bool long_tails_ = false;
  Column<Row> rows_;
  Column<Point> offsets_;
  Paths paths_;
};

}  // namespace sward::engine
