#include "model/formula/parser.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <numbers>

#include "model/formula/builder.hpp"
#include "model/formula/foreign_habits.hpp"
#include "model/formula/named_functions.hpp"

namespace sward {
namespace formula {
namespace {

struct NamedOperation {
  std::string_view name;
  Operation operation;
};

// In the order of Reduction.
constexpr std::array<std::string_view, 3> kReductions{"total", "least", "greatest"};

// Longer signs first. Those with > swap their operands.
constexpr std::array<NamedOperation, 6> kComparisons{{{"==", Operation::equal},
                                                      {"!=", Operation::unequal},
                                                      {"<=", Operation::at_most},
                                                      {">=", Operation::at_most},
                                                      {"<", Operation::less},
                                                      {">", Operation::less}}};

template <class Table, class Test>
auto first_in(const Table& table, const Test& test) {
  const auto found = std::ranges::find_if(table, test);
  return found == std::end(table) ? nullptr : &*found;
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool continues_character(char c) { return (c & 0xC0) == 0x80; }

// Letters of any script, digits after the first, and underscores.
std::size_t name_length(std::string_view text) {
  std::size_t length = 0;
  for (; length < text.size(); ++length) {
    const char c = text[length];
    const bool is_letter = ((c | 32) >= 'a' && (c | 32) <= 'z') || c == '_' ||
                           ((c & 0x80) != 0 && !foreign_sign(text.substr(length)));
    if (!is_letter && !(length > 0 && is_digit(c))) break;
  }
  return length;
}

// Recursive descent, with one function for each level of precedence.
class Parser {
 public:
  Parser(std::string_view text, const Vocabulary& vocabulary, const std::string& key)
      : text_(text),
        vocabulary_(vocabulary),
        builder_({.key = key, .text = std::string(text)}),
        key_(key) {}

  Formula parse() {
    if (text_.size() > kLongestFormula) {
      fail(fmt::format("a formula may have at most {} characters", kLongestFormula),
           kLongestFormula);
    }
    const int result = comparison();
    if (!rest().empty()) unexpected("an operator");
    return builder_.formula(result);
  }

 private:
  [[noreturn]] static void fail(const std::string& cause, std::size_t offset) {
    throw FormulaMistake(cause, offset);
  }

  std::string_view rest() {
    at_ = std::min(text_.size(), text_.find_first_not_of(" \t\r\n", at_));
    return text_.substr(at_);
  }

  bool take(std::string_view sign) {
    if (!rest().starts_with(sign) || rest().starts_with("**") || rest().starts_with("<>"))
      return false;
    at_ += sign.size();
    return true;
  }

  void refuse_foreign_word(std::string_view word, std::size_t offset) const {
    if (const Habit* habit = foreign_word(word)) {
      fail(fmt::format("formulas have no `{}`: write {}", word, habit->instead), offset);
    }
  }

  [[noreturn]] void unexpected(const std::string& expected) {
    const std::string_view next = rest();
    if (next.empty()) fail(fmt::format("expected {}, but the formula ends", expected), at_);
    if (const Habit* habit = foreign_sign(next)) {
      fail(fmt::format("formulas have no `{}`: write {}", habit->written, habit->instead), at_);
    }
    const std::size_t word = name_length(next);
    refuse_foreign_word(next.substr(0, word), at_);
    std::string hint;
    if (word > 0 || next[0] == '(' || is_digit(next[0])) hint = "; to multiply, write *";
    if (next[0] == ',' && at_ > 0 && is_digit(text_[at_ - 1]))
      hint = "; a number takes a decimal point";
    const bool is_control = word == 0 && (next[0] < ' ' || next[0] == 0x7F);
    fail(fmt::format("expected {}, but found `{}`{}", expected,
                     is_control ? "?" : next.substr(0, std::max<std::size_t>(word, 1)), hint),
         at_);
  }

  const NamedOperation* take_comparison() {
    return first_in(kComparisons, [&](const NamedOperation& sign) { return take(sign.name); });
  }

  int comparison() {
    int left = sum();
    const NamedOperation* sign = take_comparison();
    if (!sign) return left;
    int right = sum();
    if (const std::size_t second = at_; take_comparison()) {
      fail("comparisons do not chain: for a < b < c, write (a < b) * (b < c)", second);
    }
    if (sign->name[0] == '>') std::swap(left, right);
    return builder_.step(sign->operation, left, right);
  }

  int sum() {
    for (int left = product();;) {
      const bool adds = take("+");
      if (!adds && !take("-")) return left;
      left = builder_.step(adds ? Operation::add : Operation::subtract, left, product());
    }
  }

  int product() {
    for (int left = signed_power();;) {
      const bool multiplies = take("*");
      if (!multiplies && !take("/")) return left;
      left =
          builder_.step(multiplies ? Operation::multiply : Operation::divide, left, signed_power());
    }
  }

  // Every recursion passes here.
  int signed_power() {
    if (depth_++ > kDeepestFormula) {
      fail(fmt::format("a formula may be nested at most {} deep", kDeepestFormula), at_);
    }
    int result = 0;
    if (take("-")) {
      result = builder_.step(Operation::negate, signed_power());
    } else if (take("+")) {
      result = signed_power();
    } else if (result = operand(); take("^")) {
      result = builder_.step(Operation::power, result, signed_power());
    }
    --depth_;
    // Each open level may still add a few steps.
    if (builder_.steps() > kMostSteps - 4 * kDeepestFormula) {
      fail(fmt::format("a formula may have at most {} numbers and operations",
                       kMostSteps - 4 * kDeepestFormula),
           at_);
    }
    if (builder_.inputs() > Formula::kMostInputs) {
      fail(fmt::format("a formula may use at most {} variables and random numbers",
                       Formula::kMostInputs),
           at_);
    }
    return result;
  }

  void close(std::size_t opening) {
    if (rest().empty()) fail("this `(` is never closed", opening);
    if (!take(")")) unexpected("an operator or `)`");
  }

  int operand() {
    const std::string_view next = rest();
    const std::size_t start = at_;
    if (take("(")) {
      const int inner = comparison();
      close(start);
      return inner;
    }
    if (!next.empty() &&
        (is_digit(next[0]) || (next[0] == '.' && next.size() > 1 && is_digit(next[1])))) {
      double value = 0;
      const auto [end, error] = std::from_chars(next.data(), next.data() + next.size(), value);
      if (error != std::errc{}) fail("this number is too large or too small", start);
      at_ += end - next.data();
      return builder_.constant(value);
    }
    std::size_t length = name_length(next);
    if (length == 0) unexpected("a number, a name or `(`");
    if (next.substr(length).starts_with('.')) length += 1 + name_length(next.substr(length + 1));
    at_ += length;
    const std::string name(next.substr(0, length));
    return take("(") ? call(name, start) : named(name, start);
  }

  static const Function* function_named(const std::string& name) {
    return first_in(named_functions(), [&](const Function& one) { return one.name == name; });
  }

  int named(const std::string& name, std::size_t start) {
    if (name == "pi") return builder_.constant(std::numbers::pi);
    const Vocabulary::Meaning meaning = vocabulary_.meaning(name);
    if (const auto* number = std::get_if<double>(&meaning)) return builder_.constant(*number);
    if (const auto* variable = std::get_if<Variable>(&meaning))
      return builder_.input(*variable, name);
    if (const auto* series = std::get_if<Vocabulary::Series>(&meaning))
      return builder_.look_up(series->values, builder_.input(series->time, "t"));
    if (function_named(name) && std::get<std::string>(meaning).starts_with("unknown"))
      fail(fmt::format("`{}` is a function, and needs its parentheses; a number of your own goes "
                       "under `parameters`",
                       name),
           start);
    refuse_foreign_word(name, start);
    fail(std::get<std::string>(meaning), start);
  }

  // What stands within the parentheses is a formula of its own, which each individual works out.
  int aggregate(Reduction reduction, const std::string& name, std::size_t start) {
    if (!vocabulary_.of_individual) {
      fail(fmt::format("`{}()` is for a formula of the whole population, such as `let` or `limit`",
                       name),
           start);
    }
    Parser inner(text_, *vocabulary_.of_individual, key_);
    inner.at_ = at_;
    inner.depth_ = depth_;
    const int result = inner.comparison();
    inner.close(at_ - 1);
    at_ = inner.at_;
    return builder_.input(vocabulary_.aggregate(reduction, inner.builder_.formula(result)),
                          std::string(text_.substr(start, at_ - start)));
  }

  int call(const std::string& name, std::size_t start) {
    if (const auto* word = std::ranges::find(kReductions, name); word != kReductions.end())
      return aggregate(static_cast<Reduction>(word - kReductions.begin()), name, start);
    const Function* function = function_named(name);
    if (!function) refuse_function(name, start);
    if (function->is_random && !vocabulary_.allows_random) {
      fail(fmt::format("`{}()` may be used only where a value is drawn, as for a trait or a delay",
                       name),
           start);
    }
    const int needed = function->arguments;
    if (needed == 0) {
      if (take(")")) return function->build(builder_, {});
      fail(fmt::format("`{}()` takes no arguments: write {}", name, function->usage), start);
    }
    const std::size_t opening = at_ - 1;
    std::vector<int> arguments{comparison()};
    while (take(",")) arguments.push_back(comparison());
    close(opening);
    if (std::ssize(arguments) != needed) {
      fail(fmt::format("`{}` takes {} argument{}, but has {}", name, needed, needed > 1 ? "s" : "",
                       arguments.size()),
           start);
    }
    arguments.resize(3);
    return function->build(builder_, {arguments[0], arguments[1], arguments[2]});
  }

  [[noreturn]] void refuse_function(const std::string& name, std::size_t start) const {
    if (name == "pi" || !std::holds_alternative<std::string>(vocabulary_.meaning(name))) {
      fail(fmt::format("`{}` is no function; to multiply, write *", name), start);
    }
    refuse_foreign_word(name, start);
    std::vector<std::string> known(named_functions().size());
    std::ranges::transform(named_functions(), known.begin(), &Function::name);
    fail(fmt::format("unknown function `{}`, expected one of {}{}", name, fmt::join(known, ", "),
                     vocabulary_.hint ? vocabulary_.hint(name, known) : ""),
         start);
  }

  std::string_view text_;
  const Vocabulary& vocabulary_;
  Builder builder_;
  const std::string& key_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace
}  // namespace formula

std::string FormulaMistake::place(const std::string& text) const {
  constexpr std::size_t kShown = 50;  // bytes on either side
  const std::size_t offset = std::min(offset_, text.size());
  std::size_t from = offset - std::min(offset, kShown), to = std::min(text.size(), offset + kShown);
  while (from > 0 && formula::continues_character(text[from])) --from;
  while (to < text.size() && formula::continues_character(text[to])) ++to;
  std::string shown = text.substr(from, to - from);
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  const auto skipped =
      std::count_if(text.data(), text.data() + offset, formula::continues_character);
  return fmt::format("at character {} of `{}{}{}`", offset - skipped + 1, from > 0 ? "..." : "",
                     shown, to < text.size() ? "..." : "");
}

Formula parse_formula(const std::string& text, const Vocabulary& vocabulary,
                      const std::string& key) {
  return formula::Parser(text, vocabulary, key).parse();
}

bool is_formula_name(const std::string& text) {
  return !text.empty() && formula::name_length(text) == text.size();
}

}  // namespace sward
