#include "model/formula/named_functions.hpp"

namespace sward::formula {
namespace {

template <Operation kOperation>
constexpr Function plain(std::string_view name) {
  return {name, operands(kOperation), [](Builder& b, const Function::Arguments& x) {
            return b.step(kOperation, x[0], x[1], x[2]);
          }};
}

template <Operation kOperation>
constexpr Function variate(std::string_view name) {
  return {name, 1,
          [](Builder& b, const Function::Arguments& x) {
            return b.step(kOperation, x[0], b.draw(Variable::Kind::uniform, "a random number"));
          },
          true};
}

// The other side of a right triangle whose hypotenuse is 1.
int other_side(Builder& b, int side) {
  const int one = b.constant(1), less = b.step(Operation::subtract, one, side);
  return b.step(Operation::sqrt,
                b.step(Operation::multiply, less, b.step(Operation::add, one, side)));
}

constexpr auto kFunctions = std::to_array<Function>({
    plain<Operation::exp>("exp"),
    plain<Operation::log>("log"),
    plain<Operation::sqrt>("sqrt"),
    plain<Operation::abs>("abs"),
    plain<Operation::sin>("sin"),
    plain<Operation::cos>("cos"),
    {"tan", 1,
     [](Builder& b, const Function::Arguments& x) {
       const int sine = b.step(Operation::sin, x[0]);
       return b.step(Operation::divide, sine, b.step(Operation::cos, x[0]));
     }},
    {"asin", 1,
     [](Builder& b, const Function::Arguments& x) {
       return b.step(Operation::atan2, x[0], other_side(b, x[0]));
     }},
    {"acos", 1,
     [](Builder& b, const Function::Arguments& x) {
       return b.step(Operation::atan2, other_side(b, x[0]), x[0]);
     }},
    {"atan", 1,
     [](Builder& b, const Function::Arguments& x) {
       return b.step(Operation::atan2, x[0], b.constant(1));
     }},
    plain<Operation::atan2>("atan2"),
    plain<Operation::tanh>("tanh"),
    plain<Operation::floor>("floor"),
    plain<Operation::min>("min"),
    plain<Operation::max>("max"),
    plain<Operation::choose>("if"),
    {"uniform", 0,
     [](Builder& b, const Function::Arguments&) {
       return b.draw(Variable::Kind::uniform, "uniform()");
     },
     true, "low + (high - low) * uniform()"},
    {"normal", 0,
     [](Builder& b, const Function::Arguments&) {
       return b.draw(Variable::Kind::normal, "normal()");
     },
     true, "mean + sd * normal()"},
    {"exponential", 0,
     [](Builder& b, const Function::Arguments&) {
       return b.step(Operation::negate,
                     b.step(Operation::log, b.draw(Variable::Kind::uniform, "a random number")));
     },
     true, "mean * exponential()"},
    variate<Operation::gamma>("gamma"),
    variate<Operation::poisson>("poisson"),
});

}  // namespace

std::span<const Function> named_functions() { return kFunctions; }

}  // namespace sward::formula
