#pragma once

#include <array>
#include <deque>

#include "moments/spaces/space.hpp"

namespace sward {

// A function whose two forms are both at hand.
struct DualView {
  DualView() = default;
  DualView(View at_nodes, View in_modes) : nodes(at_nodes), modes(in_modes) {}
  DualView(const Dual& dual) : nodes(dual.nodes), modes(dual.modes) {}

  View nodes;
  View modes;
};

// A sum that has not been worked out yet. Each term waits in the form in which it is a plain
// product, so that a whole sum needs one transform at most and one pass over memory.
class Expression {
 public:
  struct Product {
    double coefficient = 0;
    int count = 0;
    std::array<const double*, 3> factors{};
  };

  // Terms with a coefficient of 0 are left out. The arrays must outlive the expression.
  void add(double coefficient, const DualView& function);
  void add_at_nodes(double coefficient, View first);
  void add_at_nodes(double coefficient, View first, View second);
  void add_in_modes(double coefficient, View first);
  void add_in_modes(double coefficient, View first, View second);
  void add_in_modes(double coefficient, const std::vector<Product>& terms);
  void add(double coefficient, const Expression& other);

  bool empty() const { return either_.empty() && nodal_.empty() && modal_.empty(); }

 private:
  friend class Algebra;
  struct Multiple {
    double coefficient = 0;
    DualView function;
  };

  static void include(std::vector<Product>& sum, const Product& term);
  std::vector<Product> terms_in(bool modal, bool with_either) const;

  std::vector<Multiple> either_;
  std::vector<Product> nodal_;
  std::vector<Product> modal_;
};

// Works out expressions on a space. Collective: every rank must build the same expressions.
class Algebra {
 public:
  explicit Algebra(Space& space);

  // Takes back every array handed out so far.
  void release() { used_ = 0; }
  std::span<double> array(bool modal);

  struct Assignment {
    const Expression* sum = nullptr;
    bool modal = false;
    std::span<double> result;
  };
  // Sums that share arrays are best worked out together: each array is then read from memory once.
  void evaluate(const std::vector<Assignment>& assignments);
  void evaluate(const Expression& sum, bool modal, std::span<double> result);
  View evaluate(const Expression& sum, bool modal);
  View sum_in_modes(std::span<const Expression::Product> terms);
  // The same sum with one term at most in each form, and without a transform.
  Expression shortened(const Expression& sum);
  // Adds the missing form.
  DualView complete(View values, bool modal);
  // `spectrum` * `sum`, for a sum of products of at most two modes.
  Expression convolve(View spectrum, const Expression& sum);

  std::uint64_t transforms() const { return transforms_; }

 private:
  struct PlainSum {
    std::vector<Expression::Product> terms;
    bool onto_result = false;
    std::span<double> result;
  };

  void transform(View from, bool to_modal, std::span<double> result);
  static void add_up(const std::vector<PlainSum>& sums);

  Space& space_;
  std::deque<Field> arrays_;  // the first used_ are handed out
  std::size_t used_ = 0;
  std::uint64_t transforms_ = 0;
};

}  // namespace sward
