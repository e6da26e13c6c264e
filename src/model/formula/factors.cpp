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

std::optional<Line> line_in(const Formula& formula, Variable variable) {
  using enum formula::Operation;
  using Part = std::optional<int>;  // a step, or 0
  const formula::Program& program = formula.program();
  formula::Builder builder(program);
  std::vector<std::array<Part, 2>> lines;  // of each step: its base and its slope
  for (const formula::Step& step : program.steps) {
    const std::array used{step.a, step.b, step.c};
    int sloping = 0;
    for (int k = 0; k < formula::operands(step.operation); ++k)
      sloping += lines[used[k]][1] ? 1 : 0;
    std::array<Part, 2> line{static_cast<int>(lines.size())};
    if (step.operation == input && program.inputs[std::size_t(step.number)] == variable)
      line = {Part(), builder.constant(1)};
    for (int k = 0; sloping > 0 && k < 2; ++k) {
      const Part a = lines[step.a][k], b = lines[step.b][k];
      const bool is_in_first = lines[step.a][1].has_value();
      const auto scaled = [&](Part part, int by) {
        return part ? builder.step(step.operation, *part, by) : part;
      };
      if (step.operation == add || step.operation == subtract) {
        line[k] = !b ? a : builder.step(step.operation, a ? *a : builder.constant(0), *b);
      } else if (sloping == 1 &&
                 (step.operation == multiply || (step.operation == divide && is_in_first))) {
        line[k] = is_in_first ? scaled(a, step.b) : scaled(b, step.a);
      } else {
        return std::nullopt;
      }
    }
    lines.push_back(line);
  }
  const auto [base, slope] = lines.back();
  if (!slope) return std::nullopt;
  return Line{base ? std::optional(builder.formula(*base)) : std::nullopt, builder.formula(*slope)};
}

}  // namespace sward
