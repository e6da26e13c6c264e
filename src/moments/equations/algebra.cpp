#include "moments/equations/algebra.hpp"

#include <algorithm>

namespace sward {
namespace {

// Sums that share arrays take turns a block at a time, while those are in the cache.
constexpr std::size_t kSumBlock = 512;

// Elements [at, at + Count) of a sum, which stay in registers through all its terms.
template <std::size_t Count>
[[gnu::always_inline]] inline void sum_in_registers(std::span<const Expression::Product> terms,
                                                    bool adds, double* result, std::size_t at) {
  std::array<double, Count> sum{};
  const auto each = [&](auto update) {
#pragma GCC unroll 32
    for (std::size_t k = 0; k < Count; ++k) update(sum[k], at + k);
  };
  if (adds) each([&](double& value, std::size_t k) { value = result[k]; });
  for (const auto& term : terms) {
    const double scale = term.coefficient, *a = term.factors[0], *b = term.factors[1],
                 *c = term.factors[2];
    if (term.count == 1) {
      each([&](double& value, std::size_t k) { value += scale * a[k]; });
    } else if (term.count == 2) {
      each([&](double& value, std::size_t k) { value += scale * a[k] * b[k]; });
    } else {
      each([&](double& value, std::size_t k) { value += scale * a[k] * b[k] * c[k]; });
    }
  }
  each([&](double& value, std::size_t k) { result[k] = value; });
}

// Wider vectors are chosen at run time. They round exactly as narrow ones do. Clang 19 leaves out
// the inline functions that only such clones call, so it gets none.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
void put_block(std::span<const Expression::Product> terms, bool adds, double* result, std::size_t at, std::size_t end) {
  constexpr std::size_t kInRegisters = 32;
  for (; at + kInRegisters <= end; at += kInRegisters)
    sum_in_registers<kInRegisters>(terms, adds, result, at);
  for (; at + 8 <= end; at += 8) sum_in_registers<8>(terms, adds, result, at);
  for (; at < end; ++at) sum_in_registers<1>(terms, adds, result, at);
}

}  // namespace

void Expression::include(std::vector<Product>& sum, const Product& term) {
  if (term.coefficient == 0) return;
  // Classes give long sums of terms that all differ.
  constexpr std::size_t kLongestSearched = 16;
  for (Product& known : std::span(sum).first(sum.size() <= kLongestSearched ? sum.size() : 0)) {
    const auto& [a, b, c] = known.factors;
    if (known.count == term.count && a == term.factors[0] && b == term.factors[1] &&
        c == term.factors[2]) {
      known.coefficient += term.coefficient;
      return;
    }
  }
  sum.push_back(term);
}

void Expression::add(double coefficient, const DualView& function) {
  if (coefficient != 0) either_.push_back({coefficient, function});
}

void Expression::add_at_nodes(double coefficient, View first) {
  include(nodal_, {coefficient, 1, {first.data()}});
}

void Expression::add_at_nodes(double coefficient, View first, View second) {
  include(nodal_, {coefficient, 2, {first.data(), second.data()}});
}

void Expression::add_in_modes(double coefficient, View first) {
  include(modal_, {coefficient, 1, {first.data()}});
}

void Expression::add_in_modes(double coefficient, View first, View second) {
  include(modal_, {coefficient, 2, {first.data(), second.data()}});
}

void Expression::add_in_modes(double coefficient, const std::vector<Product>& terms) {
  for (const Product& term : terms)
    include(modal_, {coefficient * term.coefficient, term.count, term.factors});
}

// Terms are appended even if their coefficients are 0 by now: a rank without nodes merges
// differently, and must still agree with the others on whether any are left.
void Expression::add(double coefficient, const Expression& other) {
  if (coefficient == 0) return;
  for (const auto& term : other.either_) add(coefficient * term.coefficient, term.function);
  for (const bool modal : {false, true}) {
    for (Product term : modal ? other.modal_ : other.nodal_) {
      term.coefficient *= coefficient;
      (modal ? modal_ : nodal_).push_back(term);
    }
  }
}

std::vector<Expression::Product> Expression::terms_in(bool modal, bool with_either) const {
  std::vector<Product> terms;
  terms.reserve(either_.size() + (modal ? modal_ : nodal_).size());
  for (const Product& term : modal ? modal_ : nodal_) include(terms, term);
  for (std::size_t k = 0; with_either && k < either_.size(); ++k) {
    const DualView& function = either_[k].function;
    include(terms, {either_[k].coefficient, 1, {(modal ? function.modes : function.nodes).data()}});
  }
  return terms;
}

Algebra::Algebra(Space& space) : space_(space) {}

std::span<double> Algebra::array(bool modal) {
  const std::size_t nodes = space_.node_count();
  const std::size_t modes = space_.mode_count();
  if (used_ == arrays_.size()) arrays_.emplace_back(std::max(nodes, modes));
  return std::span(arrays_[used_++]).first(modal ? modes : nodes);
}

void Algebra::add_up(const std::vector<PlainSum>& sums) {
  std::size_t longest = 0;
  for (const PlainSum& sum : sums) longest = std::max(longest, sum.result.size());
  for (std::size_t at = 0; at < longest; at += kSumBlock) {
    for (const auto& [terms, onto_result, result] : sums) {
      if (at >= result.size()) continue;
      put_block(terms, onto_result, result.data(), at, std::min(at + kSumBlock, result.size()));
    }
  }
}

void Algebra::transform(View from, bool to_modal, std::span<double> result) {
  ++transforms_;
  if (to_modal) {
    space_.to_modes(from, result);
  } else {
    space_.to_nodes(from, result);
  }
}

// First the terms that wait in the other form, then their transforms, then the rest on top.
void Algebra::evaluate(const std::vector<Assignment>& assignments) {
  const std::size_t handed_out = used_;
  std::vector<PlainSum> others;
  std::vector<PlainSum> rest;
  for (const auto& [sum, modal, result] : assignments) {
    const bool mixed = !(modal ? sum->nodal_ : sum->modal_).empty();
    if (mixed) others.push_back({sum->terms_in(!modal, false), false, array(!modal)});
    rest.push_back({sum->terms_in(modal, true), mixed, result});
  }
  add_up(others);
  auto other = others.begin();
  for (std::size_t k = 0; k < rest.size(); ++k) {
    if (rest[k].onto_result) transform((other++)->result, assignments[k].modal, rest[k].result);
  }
  add_up(rest);
  used_ = handed_out;
}

void Algebra::evaluate(const Expression& sum, bool modal, std::span<double> result) {
  evaluate({{&sum, modal, result}});
}

View Algebra::evaluate(const Expression& sum, bool modal) {
  const auto result = array(modal);
  evaluate(sum, modal, result);
  return result;
}

View Algebra::sum_in_modes(std::span<const Expression::Product> terms) {
  const auto values = array(true);
  put_block(terms, false, values.data(), 0, values.size());
  return values;
}

Expression Algebra::shortened(const Expression& sum) {
  Expression result;
  result.either_ = sum.either_;
  for (const bool modal : {false, true}) {
    const auto& terms = modal ? sum.modal_ : sum.nodal_;
    if (terms.empty()) continue;
    const auto values = array(modal);
    put_block(terms, false, values.data(), 0, values.size());
    (modal ? result.modal_ : result.nodal_).push_back({1, 1, {values.data()}});
  }
  return result;
}

DualView Algebra::complete(View values, bool modal) {
  const auto other = array(!modal);
  transform(values, !modal, other);
  return modal ? DualView(other, values) : DualView(values, other);
}

Expression Algebra::convolve(View spectrum, const Expression& sum) {
  Expression result;
  result.modal_ = sum.modal_;
  for (const auto& term : sum.either_) {
    result.modal_.push_back({term.coefficient, 1, {term.function.modes.data()}});
  }
  if (!sum.nodal_.empty()) {
    Expression at_nodes;
    at_nodes.nodal_ = sum.nodal_;
    result.modal_.push_back({1, 1, {evaluate(at_nodes, true).data()}});
  }
  for (auto& term : result.modal_) term.factors.at(term.count++) = spectrum.data();
  return result;
}

}  // namespace sward
