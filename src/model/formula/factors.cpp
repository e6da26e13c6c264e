#include "model/formula/factors.hpp"

#include "model/formula/builder.hpp"

namespace sward {

Factors factors_of(const Formula& formula, const std::function<bool(Variable)>& is_picked,
                   double sign) {
  using enum formula::Operation;
  const formula::Program& program = formula.program();
  std::vector<bool> reads;
  for (const formula::Step& step : program.steps) {
    const std::array used{step.a, step.b, step.c};
    bool own = step.operation == input && is_picked(program.inputs[std::size_t(step.number)]);
    for (int k = 0; k < formula::operands(step.operation); ++k) own = own || reads[used[k]];
    reads.push_back(own);
  }

  formula::Builder builder(program);
  std::array<std::optional<int>, 2> products;  // the rest, and the picked
  // Steps may be used many times over, so a tree of them could be vast.
  int splits_left = 64;
  const auto take = [&](const auto& self, int k, bool divides) -> void {
    const formula::Step& step = program.steps[k];
    if (step.operation == negate) return self(self, step.a, divides);
    if (reads[k] && (step.operation == multiply || step.operation == divide) && splits_left-- > 0) {
      self(self, step.a, divides);
      return self(self, step.b, divides != (step.operation == divide));
    }
    std::optional<int>& product = products[reads[k] ? 1 : 0];
    product = !product && !divides ? k
                                   : builder.step(divides ? divide : multiply,
                                                  product ? *product : builder.constant(1), k);
  };
  take(take, static_cast<int>(program.steps.size()) - 1, false);

  const auto size_of = [&](int product, bool is_negative) {
    const int size = builder.step(abs, product);
    return builder.formula(is_negative ? builder.step(negate, size) : size);
  };
  return {products[1] ? std::optional(size_of(*products[1], sign < 0)) : std::nullopt,
          products[0] ? size_of(*products[0], false) : Formula(1)};
}

}  // namespace sward
