#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>

namespace sward {

// Something that a formula reads.
struct Variable {
  enum class Kind {
    time,
    place,  // index: the axis
    map,    // index: in Model::maps
    trait,  // index: in Model::traits, like the next two
    target_trait,
    source_trait,
    sum,  // index: in Model::sums
    distance,
    separation,   // of the source from the target; index: the axis
    environment,  // index: in Model::environment
    // What brought an individual about; see is_circumstance().
    displacement,  // index: the axis
    cause_trait,   // of the mate or the neighbour
    due_time,      // of the delay
    // Of the whole population.
    head_count,  // index: the species
    aggregate,   // index: in Model::aggregates
    uniform,     // in [0, 1); index: which of the formula's draws, of either kind
    normal
  };

  Kind kind = Kind::time;
  int index = 0;

  bool is_random() const { return kind == Kind::uniform || kind == Kind::normal; }
  // Known only while an event is carried out.
  bool is_circumstance() const { return kind >= Kind::displacement && kind <= Kind::due_time; }
  bool operator==(const Variable&) const = default;
};

// Both ends belong to it, and may be infinite.
struct Interval {
  double low, high;

  bool operator==(const Interval&) const = default;
};

inline constexpr Interval kWholeLine{-std::numeric_limits<double>::infinity(),
                                     std::numeric_limits<double>::infinity()};

// Every value that is a number lies within. If none is, this is the whole line.
struct Bounds : Interval {
  bool may_be_nan;
};

struct Extremes {
  Interval bounds;   // no value lies outside
  Interval reached;  // the search met values this low and this high
};

// Over some individuals.
enum class Reduction { total, least, greatest };

namespace formula {
struct Program;
}

// A parsed formula: immutable, and cheap to copy. It gives the same bits on every processor, for
// one item and for many. Values, columns and boxes have one entry for each of inputs(), in order.
class Formula {
 public:
  static constexpr std::size_t kMostInputs = 64;

  // The values of one input for many items.
  struct Column {
    const double* values = nullptr;
    bool is_shared = false;  // values[0] holds for all; what follows from it is computed once
  };

  explicit Formula(double constant = 0);
  explicit Formula(std::shared_ptr<const formula::Program> program);

  const std::string& key() const;  // such as species.plant.birth
  const std::string& text() const;
  std::span<const Variable> inputs() const { return inputs_; }
  bool uses(Variable::Kind kind) const { return (kinds_ >> int(kind) & 1) != 0; }
  bool uses(Variable variable) const;
  bool reads_place() const { return uses(Variable::Kind::place) || uses(Variable::Kind::map); }
  bool reads_separation() const {
    return uses(Variable::Kind::distance) || uses(Variable::Kind::separation);
  }
  // The length of its program, as a measure of its cost.
  std::size_t operations() const { return operations_; }

  // How many random numbers one evaluation takes.
  int draws() const;
  // The value, if it has no inputs.
  std::optional<double> constant() const;

  // These two may give NaN or infinity.
  double unchecked(std::span<const double> values) const;
  void unchecked(std::span<const Column> columns, std::size_t count, double* results) const;
  // These throw RunError instead, which names the key and the values.
  double value(std::span<const double> values) const;
  void values(std::span<const Column> columns, std::size_t count, double* results) const;
  // The same for a rate or a chance, which is 0 where the formula is negative. That includes minus
  // infinity, and its limit where a named sum is 0.
  double rate(std::span<const double> values) const;
  void rates(std::span<const Column> columns, std::size_t count, double* results) const;
  // Such as "species.plant.birth: `1 / x` gives inf where x = 0".
  std::string describe(std::span<const double> values) const;

  // Bounds of the computed value, in one pass. They are exact on a point, and nearly so where no
  // input occurs twice or the formula saturates like s / (1 + s).
  Bounds bounds(std::span<const Interval> box) const;
  // Splits the box until the bounds exceed the values reached by at most this share, or the boxes
  // are used up. An infinite end stands for 1e30, and a bound that still grows there is infinite.
  Extremes extremes(std::span<const Interval> box, double tolerance = 0.02,
                    int most_boxes = 4000) const;
  // Its bounds.high alone, for half the work.
  double upper_bound(std::span<const Interval> box, double tolerance = 0.02,
                     int most_boxes = 4000) const;

  // The same, with a function from Variable to its value or its Interval.
  template <class ValueOf>
  double value_with(const ValueOf& value_of) const {
    return value(std::span(gather<double>(value_of).data(), inputs_.size()));
  }
  template <class ValueOf>
  double rate_with(const ValueOf& value_of) const {
    return rate(std::span(gather<double>(value_of).data(), inputs_.size()));
  }
  template <class RangeOf>
  Bounds bounds_with(const RangeOf& range_of) const {
    return bounds(std::span(gather<Interval>(range_of).data(), inputs_.size()));
  }
  template <class RangeOf>
  Extremes extremes_with(const RangeOf& range_of, double tolerance = 0.02) const {
    return extremes(std::span(gather<Interval>(range_of).data(), inputs_.size()), tolerance);
  }

  // Whether both compute the same, step by step.
  bool operator==(const Formula& other) const;
  const formula::Program& program() const { return *program_; }

 private:
  template <class T, class Get>
  std::array<T, kMostInputs> gather(const Get& get) const {
    std::array<T, kMostInputs> all;
    for (std::size_t k = 0; k < inputs_.size(); ++k) all[k] = get(inputs_[k]);
    return all;
  }

  std::shared_ptr<const formula::Program> program_;
  std::span<const Variable> inputs_;
  unsigned kinds_ = 0;  // a bit for each kind of input
  unsigned operations_;
};

}  // namespace sward
