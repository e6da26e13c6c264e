#include "moments/algebra.hpp"

#include <algorithm>

namespace sward {
namespace {

// Of a fixed size, so that the compiler vectorises the loops and keeps the sum in the cache.
constexpr std::size_t kSumBlock = 128;

template <class Count>
void add_product(double* __restrict sum, Count count, double scale, int factors,
                 const std::array<const double*, 3>& arrays, std::size_t at) {
  const double* a = arrays[0] + at;
  if (factors == 1) {
    for (std::size_t k = 0; k < count; ++k) sum[k] += scale * a[k];
    return;
  }
  const double* b = arrays[1] + at;
  if (factors == 2) {
    for (std::size_t k = 0; k < count; ++k) sum[k] += scale * a[k] * b[k];
    return;
  }
  const double* c = arrays[2] + at;
  for (std::size_t k = 0; k < count; ++k) sum[k] += scale * a[k] * b[k] * c[k];
}

}  // namespace

void Expression::include(std::vector<Product>& sum, const Product& term) {
  if (term.coefficient == 0) return;
  for (Product& known : sum) {
    if (known.count == term.count && known.factors == term.factors) {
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

Algebra::Algebra(Space& space)
    : space_(space), scratch_(std::max(space.node_count(), space.mode_count())) {}

std::span<double> Algebra::array(bool modal) {
  if (used_ == arrays_.size()) arrays_.emplace_back(scratch_.size());
  return std::span(arrays_[used_++]).first(modal ? space_.mode_count() : space_.node_count());
}

void Algebra::add_up(const std::vector<Expression::Product>& terms, bool onto_result,
                     std::span<double> result) {
  const auto add_block = [&](std::size_t at, auto count) {
    if (!onto_result) std::fill_n(&result[at], std::size_t{count}, 0.0);
    for (const auto& term : terms) {
      add_product(&result[at], count, term.coefficient, term.count, term.factors, at);
    }
  };
  std::size_t at = 0;
  for (; at + kSumBlock <= result.size(); at += kSumBlock) {
    add_block(at, std::integral_constant<std::size_t, kSumBlock>{});
  }
  if (at < result.size()) add_block(at, result.size() - at);
}

void Algebra::transform(View from, bool to_modal, std::span<double> result) {
  ++transforms_;
  if (to_modal) {
    space_.to_modes(from, result);
  } else {
    space_.to_nodes(from, result);
  }
}

void Algebra::transform_terms(const std::vector<Expression::Product>& terms, bool to_modal,
                              std::span<double> result) {
  const auto sum = std::span(scratch_).first(to_modal ? space_.node_count() : space_.mode_count());
  add_up(terms, false, sum);
  transform(sum, to_modal, result);
}

void Algebra::evaluate(const Expression& sum, bool modal, std::span<double> result) {
  const bool mixed = !(modal ? sum.nodal_ : sum.modal_).empty();
  if (mixed) transform_terms(sum.terms_in(!modal, false), modal, result);
  add_up(sum.terms_in(modal, true), mixed, result);
}

View Algebra::evaluate(const Expression& sum, bool modal) {
  const auto result = array(modal);
  evaluate(sum, modal, result);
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
    const auto modes = array(true);
    transform_terms(sum.terms_in(false, false), true, modes);
    result.modal_.push_back({1, 1, {modes.data()}});
  }
  for (auto& term : result.modal_) term.factors.at(term.count++) = spectrum.data();
  return result;
}

}  // namespace sward
