#pragma once

#include "simulation/rules/formula_reader.hpp"
#include "simulation/windows/window.hpp"

namespace sward::engine {

// Up to kBatch rows, each at a tick.
struct RowsAtTicks {
  std::size_t size = 0;
  const Row* rows = nullptr;
  const Tick* ticks = nullptr;
  bool at_rest = false;  // their rows hold their places at these ticks, even if they diffuse
  const Row* sources = nullptr;        // for a strength
  const double* distances = nullptr;   // to those; null for 0
  const Point* separations = nullptr;  // likewise
};

// A FormulaReader that knows the times of ticks, and where rows then are.
class RowReader : public FormulaReader {
 public:
  RowReader(const Window& window, const Segments& segments)
      : FormulaReader(window, segments), window_(window), segments_(segments) {}

  // With what this formula reads; valid until the next call.
  Subjects subjects(const RowsAtTicks& rows, const Formula& formula) {
    return located(rows, formula.uses(Variable::Kind::time), formula.reads_place());
  }
  Subjects subjects(const RowsAtTicks& rows, const SelfTerm& self) {
    return located(rows, !self.varying.empty(), !self.varying.empty());
  }

  void strengths(const Formula& formula, double bound, const RowsAtTicks& rows, double* results) {
    FormulaReader::strengths(formula, bound, subjects(rows, formula), results);
  }
  void self_values(const SelfTerm& self, const RowsAtTicks& rows, double* results) {
    FormulaReader::self_values(self, subjects(rows, self), results);
  }
  // The rate without neighbours, for one that reads no named sum.
  void own_rates(const RateRule& rate, const RowsAtTicks& rows, double* results);

 private:
  Subjects located(const RowsAtTicks& rows, bool with_times, bool with_places);

  const Window& window_;
  const Segments& segments_;
  std::array<Batch<std::uint64_t>, 3> places_;
  Batch<double> times_, selves_;
  Paths paths_;
};

}  // namespace sward::engine
