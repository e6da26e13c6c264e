#include <fmt/format.h>
#include <gmock/gmock.h>

#include <bit>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <random>

#include "model/formula/factors.hpp"
#include "model/formula/instants.hpp"
#include "model/formula/parser.hpp"

namespace sward {
namespace {

constexpr double kEndless = std::numeric_limits<double>::infinity();

// Of the traits a, b and c, the time t, the sum n, and the parameter k = 3.
Formula formula_of(const std::string& text) {
  const auto meaning = [](const std::string& name) -> Vocabulary::Meaning {
    if (name == "k") return 3.0;
    if (name == "t") return Variable{Variable::Kind::time, 0};
    if (name == "n") return Variable{Variable::Kind::sum, 0};
    if (name.size() > 1 || name[0] > 'c' || name[0] < 'a') return "unknown";
    return Variable{Variable::Kind::trait, name[0] - 'a'};
  };
  return parse_formula(text, {meaning, true}, "key");
}

template <class T>
std::vector<T> inputs_from(const Formula& formula, const std::array<T, 3>& abc) {
  std::vector<T> inputs;
  for (const Variable& variable : formula.inputs()) inputs.push_back(abc[variable.index]);
  return inputs;
}

double value_at(const Formula& formula, const std::array<double, 3>& abc) {
  return formula.unchecked(inputs_from(formula, abc));
}

std::string random_formula(std::mt19937_64& random, int depth) {
  const auto pick = [&](const std::vector<std::string>& from) {
    return from[random() % from.size()];
  };
  if (depth == 0 || random() % 8 == 0)
    return pick({"a", "b", "c", "a", "0", "1", "2", "0.3", "3", "(-1)", "0.5"});
  const std::string p = random_formula(random, depth - 1), q = random_formula(random, depth - 1),
                    r = random_formula(random, depth - 1);
  switch (random() % 10) {
    case 0:
    case 1:
      return fmt::format("{}({})",
                         pick({"exp", "log", "sqrt", "abs", "sin", "cos", "tanh", "floor", "-",
                               "tan", "asin", "acos", "atan"}),
                         p);
    case 2:
      return fmt::format("{}({}, {})", pick({"min", "max", "atan2"}), p, q);
    case 3:
      return fmt::format("if({}, {}, {})", p, q, r);
    case 4:
      return fmt::format("({} {} {})", p, pick({"<", "<=", ">", ">=", "==", "!="}), q);
    case 5:
      return fmt::format("({1} * {0} / ({2} + {0} * 0.7))", p, q, r);
    default:
      return fmt::format("({} {} {})", p, pick({"+", "-", "*", "/", "^"}), q);
  }
}

double random_number(std::mt19937_64& random) {
  if (random() % 3 == 0) return static_cast<double>(random() % 7) - 3;
  return std::normal_distribution()(random) * (random() % 4 == 0 ? 30 : 1);
}

TEST(Formula, FollowsThePrecedenceOfMathematics) {
  const std::vector<std::pair<std::string, double>> cases{
      {"1 + 2 * 3", 7},       {"-2^2", -4},
      {"2^3^2", 512},         {"2^-1", 0.5},
      {"8 / 4 / 2", 1},       {"1 - 2 - 3", -4},
      {"2 * -k", -6},         {"1 + 1 == 2", 1},
      {"3 > 2 + 2", 0},       {"2 >= 2", 1},
      {"2 != 2", 0},          {".5e1", 5},
      {"if(k < 3, 1, 2)", 2}, {"min(k, 2) + max(k, 4)", 6},
      {"floor(-0.5)", -1},    {"(-2)^17", -131072},
      {"cos(pi)", -1},        {"0^0", 1},
      {"0^1.5", 0},           {"if(0, a, 4)", 4},
      {"10^20", 1e20}};
  for (const auto& [text, value] : cases) EXPECT_EQ(formula_of(text).constant(), value) << text;
}

TEST(Formula, DrawsAfreshAtEachUse) {
  const Formula formula = formula_of("if(0, normal(), uniform() - uniform() + a * normal())");
  using enum Variable::Kind;
  EXPECT_THAT(formula.inputs(), testing::ElementsAre(Variable{uniform, 0}, Variable{uniform, 1},
                                                     Variable{trait, 0}, Variable{normal, 2}));
  EXPECT_EQ(formula.draws(), 3);
  EXPECT_EQ(formula.value(std::array{0.75, 0.25, 2.0, -1.0}), -1.5);
}

TEST(Formula, NamesThePlaceAndTheCauseOfAMistake) {
  const std::vector<std::array<std::string, 3>> cases{
      {"2 a", "3", "to multiply"},
      {"a ** 2", "3", "write ^"},
      {"(a + 1", "1", "never closed"},
      {"0 < a < 1", "7", "do not chain"},
      {"a +", "4", "formula ends"},
      {"ln(a)", "1", "write log"},
      {"min(a)", "1", "takes 2 arguments"},
      {"1,5 * a", "2", "decimal point"},
      {"a \u2212 1", "3", "write -"},
      {"a > 0 and b > 0", "7", "a product"},
      {"normal(0, 1)", "1", "no arguments"},
      {"k(a)", "1", "no function"},
      {"1e999", "1", "too large"},
      {std::string(60, '(') + "a", "52", "at most 50 deep"},
      {std::string(5000, '1'), "4001", "at most 4000"}};
  for (const auto& [text, column, cause] : cases) {
    try {
      formula_of(text);
      ADD_FAILURE() << text;
    } catch (const FormulaMistake& mistake) {
      EXPECT_THAT(mistake.what(), testing::HasSubstr(cause));
      EXPECT_THAT(mistake.place(text), testing::StartsWith("at character " + column + " ")) << text;
    }
  }
}

TEST(Formula, SaysWhereItIsNoNumber) {
  const std::array<double, 3> a{1, 0, 2};
  const double b = 4;
  std::array<double, 3> results{};
  const std::array<Formula::Column, 2> columns{{{&b, true}, {a.data()}}};
  EXPECT_THAT([&] { formula_of("b / a").values(columns, 3, results.data()); },
              testing::ThrowsMessage<RunError>("key: `b / a` gives infinity where b = 4, a = 0"));
  EXPECT_THROW(formula_of("max(0, sqrt(a))").value(std::array{-1.0}), RunError);
}

TEST(Formula, FunctionsAreGoodToAFewUlp) {
  using Exact = long double (*)(long double, long double);
  struct Case {
    std::string text;
    Exact exact;
    double lowest, highest;  // decades of a
    bool is_signed;
  };
  const std::vector<Case> cases{
      {"exp(a)", [](long double a, long double) { return std::exp(a); }, -20, 2.84, true},
      {"log(a)", [](long double a, long double) { return std::log(a); }, -320, 308, false},
      {"log(a)", [](long double a, long double) { return std::log(a); }, -0.4, 0.4, false},
      {"sin(a)", [](long double a, long double) { return std::sin(a); }, -10, 12, true},
      {"cos(a)", [](long double a, long double) { return std::cos(a); }, -10, 12, true},
      {"tanh(a)", [](long double a, long double) { return std::tanh(a); }, -10, 3, true},
      {"tan(a)", [](long double a, long double) { return std::tan(a); }, -10, 8, true},
      {"asin(a)", [](long double a, long double) { return std::asin(a); }, -10, 0, true},
      {"acos(a)", [](long double a, long double) { return std::acos(a); }, -3, 0, true},
      {"atan(a)", [](long double a, long double) { return std::atan(a); }, -20, 20, true},
      {"atan2(a, b)", [](long double a, long double b) { return std::atan2(a, b); }, -5, 5, true},
      {"floor(a)", [](long double a, long double) { return std::floor(a); }, -3, 20, true},
      {"a^b", [](long double a, long double b) { return std::pow(a, b); }, -10, 10, false},
      {"a^b", [](long double a, long double b) { return std::pow(a, b); }, -0.3, 0.3, false}};
  std::mt19937_64 random(1);
  for (const Case& one : cases) {
    const Formula formula = formula_of(one.text);
    long double worst = 0;
    for (int i = 0; i < 30000; ++i) {
      double a = std::pow(10, std::uniform_real_distribution(one.lowest, one.highest)(random));
      if (one.is_signed && i % 2 == 0) a = -a;
      const double b = std::uniform_real_distribution(-30.0, 30.0)(random);
      const long double exact = one.exact(a, b);
      worst = std::max(worst, std::abs(value_at(formula, {a, b, 0}) - exact) /
                                  std::max(std::abs(exact), 1e-400L));
    }
    // These two hand a rounded root to atan2.
    EXPECT_LT(worst * 0x1p52, one.text == "asin(a)" || one.text == "acos(a)" ? 4 : 3) << one.text;
  }
}

// They are part of every trajectory that uses them, on any processor and with any compiler.
TEST(Formula, FunctionsKeepTheirBits) {
  const auto hash_of = [](std::initializer_list<const char*> texts) {
    std::uint64_t hash = 0;
    for (const char* text : texts) {
      const Formula formula = formula_of(text);
      for (int i = 1; i <= 1000; ++i) {
        const std::array abc{i * 0.013, i % 37 * 0.41, 0.0};
        const double value = formula.value_with(
            [&](Variable one) { return one.is_random() ? i / 1001.0 : abc[one.index]; });
        hash = (hash ^ hash >> 29 ^ std::bit_cast<std::uint64_t>(value)) * 0x100000001b3;
      }
    }
    return hash;
  };
  EXPECT_EQ(
      hash_of({"exp(a - b)", "log(a)", "sin(a * b)", "cos(a * b)", "tanh(a - b)", "a^b", "a^7"}),
      8012178599890267091U);
  EXPECT_EQ(
      hash_of({"atan2(a - 6, b - 7)", "tan(a)", "asin(a / 14)", "gamma(a)", "poisson(a * b)"}),
      10473374941917127973U);
}

// By Dvoretzky, Kiefer and Wolfowitz, the share of n draws below any value is off by more than
// sqrt(10 / n) with a chance of 2 exp(-20).
TEST(Formula, RandomFunctionsFollowTheirLaws) {
  constexpr int kDraws = 100000;
  std::mt19937_64 random(4);
  const auto expect_law = [&](const std::string& text, const auto& share_up_to) {
    const Formula formula = formula_of(text);
    std::vector<double> draws(kDraws);
    for (double& draw : draws) draw = formula.value(std::array{double(random() >> 11) * 0x1p-53});
    std::ranges::sort(draws);
    for (int k = kDraws / 200; k < kDraws; k += kDraws / 100) {
      const auto below = std::ranges::upper_bound(draws, draws[k]) - draws.begin();
      ASSERT_NEAR(double(below) / kDraws, share_up_to(draws[k]), std::sqrt(10.0 / kDraws)) << text;
    }
  };
  expect_law("exponential()", [](double x) { return -std::expm1(-x); });
  for (const double size : {0.02, 0.7, 1.0, 4.5, 31.9, 32.1, 1e6}) {
    expect_law(fmt::format("gamma({})", size),
               [&](double x) { return boost::math::gamma_p(size, x); });
    expect_law(fmt::format("poisson({})", size),
               [&](double x) { return boost::math::gamma_q(x + 1, size); });
  }
  for (const std::string name : {"gamma", "poisson"}) {
    EXPECT_EQ(formula_of(name + "(0)").value(std::array{0.9}), 0);
    EXPECT_THROW(formula_of(name + "(-1)").value(std::array{0.9}), RunError);
  }
}

TEST(Formula, ASeriesStepsFromRowToRowAndKnowsItsRange) {
  std::mt19937_64 random(5);
  for (int trial = 0; trial < 3000; ++trial) {
    const int rows = 1 + trial % 7;
    const double first = std::array{0.0, 0.1, -3.3, 1900.0}[random() % 4],
                 unit = std::array{0.1, 1.0 / 12, 7.0}[random() % 3];
    std::vector<double> times{first}, values{0};
    while (std::ssize(times) < rows) {
      times.push_back(times.back() + unit * double(1 + random() % 2));
      values.push_back(double(values.size()));
    }
    const double period = trial % 5 == 0 ? 0 : times.back() - first + unit;
    const StepSeries series(times, values, period);
    const double start = period > 0 ? random_number(random) : first;
    Interval met{series.at(start), series.at(start)};
    for (double time = start, steps = 0; steps < 40; ++steps) {
      const double next = series.next_step(time);
      if (std::isinf(next) && period == 0 && series.at(time) == rows - 1) break;
      ASSERT_GT(next, time) << trial;
      ASSERT_EQ(series.at(next), std::fmod(series.at(time) + 1, rows)) << trial;
      met = {std::min(met.low, series.at(next)), std::max(met.high, series.at(next))};
      ASSERT_EQ(series.range({start, next}), met) << trial;
      time = next;
    }
  }
}

TEST(Formula, ManyItemsGetTheBitsOfOne) {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 1000; ++trial) {
    const Formula formula = formula_of(random_formula(random, 4));
    const std::size_t count = 1 + random() % 300;
    std::array<std::vector<double>, 3> abc;
    std::array<Formula::Column, 3> columns;
    for (int k = 0; k < 3; ++k) {
      const bool is_shared = random() % 3 == 0;
      abc[k].assign(count, random_number(random));
      for (double& value : abc[k]) value = is_shared ? value : random_number(random);
      columns[k] = {abc[k].data(), is_shared};
    }
    std::vector<double> results(count);
    formula.unchecked(inputs_from(formula, columns), count, results.data());
    for (std::size_t i = 0; i < count; ++i) {
      const double one = value_at(formula, {abc[0][i], abc[1][i], abc[2][i]});
      ASSERT_TRUE(std::isnan(one) ? std::isnan(results[i])
                                  : std::bit_cast<std::uint64_t>(one) ==
                                        std::bit_cast<std::uint64_t>(results[i]))
          << formula.text();
    }
  }
}

TEST(Formula, NoValueLiesOutsideItsBounds) {
  std::mt19937_64 random(3);
  const int trials = std::getenv("SWARD_LONG_TESTS") ? 500000 : 10000;
  for (int trial = 0; trial < trials; ++trial) {
    const Formula formula = formula_of(random_formula(random, 1 + trial % 3));
    std::array<Interval, 3> finite{}, box{};
    for (int k = 0; k < 3; ++k) {
      const double low = random_number(random);
      finite[k] = {low, low + std::abs(random_number(random)) * (random() % 4 == 0 ? 1e-15 : 1)};
      box[k] = {random() % 10 == 0 ? -kEndless : low,
                random() % 10 == 0 ? kEndless : finite[k].high};
    }
    const Bounds plain = formula.bounds(inputs_from(formula, box));
    const Interval refined = formula.extremes(inputs_from(formula, box), 0.02, 20).bounds;
    for (int sample = 0; sample < 20; ++sample) {
      std::array<double, 3> at{};
      for (int k = 0; k < 3; ++k) {
        const double inside = std::uniform_real_distribution(finite[k].low, finite[k].high)(random);
        at[k] = std::clamp(random() % 2 == 0 ? inside : random_number(random), finite[k].low,
                           finite[k].high);
      }
      const double value = value_at(formula, at);
      const auto holds = [&](const Interval& range) {
        return range.low <= value && value <= range.high;
      };
      ASSERT_TRUE(std::isnan(value) ? plain.may_be_nan : holds(plain) && holds(refined))
          << formula.describe(inputs_from(formula, at))
          << fmt::format(" = {}, plain [{}, {}], refined [{}, {}]", value, plain.low, plain.high,
                         refined.low, refined.high);
    }
  }
}

TEST(Formula, BoundsOfWhatLevelsOffAreNearItsPeak) {
  const std::array<Interval, 3> box{{{0, kEndless}, {0, kEndless}, {0, 1}}};
  for (const char* text : {"a / (1 + a)", "a^2 / (1 + a * a)", "2 * a / (k + 2 * a)", "a / a",
                           "a / (a + b)", "c * a / (1 + a + b)", "exp(a) / (1 + exp(a))",
                           "0 * a + 1", "1 - exp(-a)", "(a / k)^2.5 / (1 + (a / k)^2.5)"}) {
    const Formula formula = formula_of(text);
    EXPECT_NEAR(formula.bounds(inputs_from(formula, box)).high, 1, 1e-12) << text;
  }
  for (const char* text :
       {"a * exp(1 - a)", "2 * a / (1 + a^2)", "a * (2 - a)", "a / sqrt(1 + a^2)",
        "4 * a / (1 + a)^2", "2 * a - a^2", "a * (1 / (1 + a))", "4 * c * (1 - c) * a * exp(1 - a)",
        "(1 + a) / (2 + a)", "a * exp(1 - a) * b / (1 + b)", "a / (1 + a) * b / (1 + b)"}) {
    const Formula formula = formula_of(text);
    EXPECT_NEAR(formula.upper_bound(inputs_from(formula, box)), 1.05, 0.05 + 1e-12) << text;
  }
  for (const char* text : {"(a + b) / (1 + a + b)", "(a + 2 * b) / (1 + 3 * a + 2 * b)",
                           "if(a > 0, (1 - exp(-a)) / a, 1)"}) {
    const Formula formula = formula_of(text);
    EXPECT_NEAR(formula.upper_bound(inputs_from(formula, box)), 3, 2) << text;
  }
  for (const char* text :
       {"a", "a^2 / (1 + a)", "log(1 + a)", "log(1 + a) * a / (1 + a)", "a / (1 + b)", "1 / c"}) {
    const Formula formula = formula_of(text);
    EXPECT_EQ(formula.upper_bound(inputs_from(formula, box)), kEndless) << text;
  }
}

TEST(Formula, BoundsOfAShortSeasonAreTight) {
  const Formula season = formula_of("sin(2 * pi * a)");
  const Bounds rising = season.bounds(std::array{Interval{1000.1, 1000.11}});
  EXPECT_NEAR(rising.low, std::sin(0.2 * M_PI), 1e-11);
  EXPECT_NEAR(rising.high, std::sin(0.22 * M_PI), 1e-11);
  EXPECT_EQ(season.bounds(std::array{Interval{0.24, 0.26}}).high, 1);
}

TEST(Formula, AsARateItIsZeroWhereItIsNegativeWithoutLimit) {
  const auto rate = [](const char* text, double input) {
    return formula_of(text).rate(std::array{input});
  };
  EXPECT_EQ(rate("2 * a", 3), 6);
  EXPECT_EQ(rate("2 * a", -3), 0);
  EXPECT_EQ(rate("log(a)", 0), 0);
  EXPECT_EQ(rate("1 - n / (n > 5)", 0), 0);
  EXPECT_THROW(rate("1 + n / (n > 5)", 0), RunError);
  EXPECT_THROW(rate("1 - a / (a > 5)", 0), RunError);
  EXPECT_THROW(rate("1 / a", 0), RunError);
}

TEST(Formula, OnlyATestThatHoldsForAnInstantIsFolded) {
  for (const char* text : {"t == 10", "2 * t - 20 == 0", "1 - (t / 4 != 2.5)"})
    EXPECT_EQ(without_instants(formula_of(text))->rate_with([](Variable) { return 10; }), 0);
  for (const char* text : {"floor(t) == 10", "min(t, 10) == 10", "a == 10", "t - a == t", "t > 10"})
    EXPECT_FALSE(without_instants(formula_of(text))) << text;
}

TEST(Formula, ItsFactorsMultiplyToItsSize) {
  const Formula whole = formula_of("-k * (1 + a * b) / exp(c) * b / (2 - a)");
  const Factors factors = factors_of(
      whole, [](Variable one) { return one.index == 0; }, -1);
  EXPECT_FALSE(factors.rest.uses({Variable::Kind::trait, 0}));
  EXPECT_FALSE(factors.picked->uses({Variable::Kind::trait, 2}));
  const std::array abc{0.3, 1.7, -0.4};
  EXPECT_DOUBLE_EQ(value_at(*factors.picked, abc) * value_at(factors.rest, abc),
                   value_at(whole, abc));
}

}  // namespace
}  // namespace sward
