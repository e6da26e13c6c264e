#pragma once

#include <deque>
#include <functional>

#include "simulation/window/paths.hpp"

namespace sward::engine {

// Up to kBatch individuals, each at a tick.
struct Subjects {
  std::size_t size = 0;
  const Row* rows = nullptr;
  const Tick* ticks = nullptr;
  bool at_rest = false;  // their rows hold their places at these ticks, even if they diffuse
  const Row* sources = nullptr;       // for a strength
  const double* distances = nullptr;  // to those; null for 0
  RandomKey key{};                    // for random numbers, which their streams address
};

// Gives formulas their variables from the rows.
class FormulaReader {
 public:
  FormulaReader(const Window& window, const Segments& segments)
      : window_(window), segments_(segments) {}

  void values(const Formula& formula, const Subjects& subjects, double* results);
  // Without its sign, and checked against its bound.
  void strengths(const Formula& formula, double bound, const Subjects& subjects, double* results);
  void self_values(const SelfTerm& self, Subjects subjects, double* results);
  // The rate without neighbours, for one that reads no named sum.
  void own_rates(const RateRule& rate, const Subjects& subjects, double* results);

  // Reads all but the named sums. Then box() gives one subject's variables, with ranges for those.
  void read(const Formula& formula, const Subjects& subjects);
  std::span<const Interval> box(const Formula& formula, std::size_t subject,
                                std::span<const Interval> sums);

  // Only values() for a late event reads named sums, and asks this for them.
  std::function<double(int sum, Row row)> exact_sum;

 private:
  void locate(const Subjects& subjects);
  void read_input(Variable input, const Subjects& subjects, double* column);

  const Window& window_;
  const Segments& segments_;
  std::deque<Batch<double>> columns_;
  std::vector<Formula::Column> views_;
  std::vector<Interval> box_;
  std::array<Batch<std::uint64_t>, 3> places_;
  Batch<std::uint64_t> streams_, first_bits_, second_bits_;
  Batch<double> spare_, other_, selves_, parts_;
  Paths paths_;
};

// As respond(), in plain doubles with the same bits on every processor.
double quick_response(Response response, double base, double x);

// Fails loudly, since a rate above its bound would be simulated too low.
void check_bound(const Formula& formula, double value, double bound);

}  // namespace sward::engine
