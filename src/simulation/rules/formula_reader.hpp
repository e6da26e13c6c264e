#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "simulation/numerics/batch.hpp"
#include "simulation/rules/rules.hpp"

namespace sward::engine {

// A value for each of some subjects.
template <class T>
struct Each {
  const T& operator[](std::size_t i) const { return values[i * step]; }

  const T* values = nullptr;
  std::size_t step = 1;
};

// The same one for all. What a formula makes of it alone is then worked out once.
template <class T>
Each<T> for_all(const T& value) {
  return {&value, 0};
}

// Up to kBatch individuals, or pairs of them.
struct Subjects {
  std::size_t size = 0;
  Each<Row> rows{};
  Each<double> times{};
  std::array<Each<std::uint64_t>, 3> places{};  // if not at the positions of their rows
  Each<Row> sources{};                          // for a strength
  Each<double> distances{};                     // to those; 0 without
  RandomKey key{};                              // for random numbers, which their streams address
  Each<Point> separations{};                    // of the sources; 0 without
  Each<std::uint64_t> streams{};                // if not those of their rows
};

// Works out formulas for many subjects at once, in vector lanes, with the values of a Scope.
class FormulaReader {
 public:
  FormulaReader(const World& world, const Population& population)
      : world_(world), population_(population) {}

  void values(const Formula& formula, const Subjects& subjects, double* results);
  void rates(const Formula& formula, const Subjects& subjects, double* results);
  // These may be NaN or infinite.
  void any_values(const Formula& formula, const Subjects& subjects, double* results);
  // Of young: rounded down.
  void counts(const Formula& formula, const Subjects& subjects, double* results);
  // Without its sign, and checked against its bound.
  void strengths(const Formula& formula, double bound, const Subjects& subjects, double* results);
  void self_values(const SelfTerm& self, Subjects subjects, double* results);

  // For one of the subjects that it was last worked out for.
  [[noreturn]] void refuse(const Formula& formula, std::size_t subject,
                           const std::string& why) const;

  // Reads all but the named sums. Then box() gives one subject's variables, with ranges for those.
  void read(const Formula& formula, const Subjects& subjects);
  std::span<const Interval> box(const Formula& formula, std::size_t subject,
                                std::span<const Interval> sums);

  // Gives the named sums, if any formula reads one. It must not use this reader.
  std::function<double(int sum, Row row)> sum_of;

 private:
  // Returns whether all subjects share the value, which then stands only once.
  bool read_input(Variable input, const Subjects& subjects, double* column);
  void draw(Variable input, const Subjects& subjects, double* column);

  const World& world_;
  const Population& population_;
  KeyMemo keys_;
  std::vector<std::unique_ptr<Batch<double>>> columns_;
  std::vector<Formula::Column> views_;
  std::vector<Interval> box_;
  Batch<std::uint64_t> streams_, first_bits_, second_bits_;
  Batch<double> spare_, other_, parts_;
};

}  // namespace sward::engine
