#include "closures/audit.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>

#include "moments/equations/closure.hpp"

namespace sward {
namespace {

constexpr double kRoundingViolation = 1e-10;

// Three species' densities, and the correlation across the side opposite each.
struct TestTriangle {
  std::array<double, 3> n;
  std::array<double, 3> g;

  double pair(int a, int b) const { return n[a] * n[b] * g[3 - a - b]; }
  double uniform() const { return n[0] * n[1] * n[2]; }
  double triplet(const Closure& closure, const std::array<int, 3>& order = {0, 1, 2}) const {
    const auto [i, j, k] = order;
    return closed_triplet(closure, {n[i], n[j], n[k]}, pair(i, j), pair(i, k), pair(j, k));
  }
};

// Each test gives T's error at one triangle, in units of N_i N_j N_k.
class TriangleTests {
 public:
  explicit TriangleTests(const Closure& closure) : closure_(closure) {}

  double worst(const std::function<double(const TestTriangle&)>& test) {
    double largest = 0;
    for (int trial = 0; trial < 20; ++trial) {
      const TestTriangle triangle{{draw(50), draw(50), draw(50)}, {draw(1), draw(1), draw(1)}};
      largest = std::max(largest, std::abs(test(triangle)) / triangle.uniform());
    }
    return largest;
  }

  // The largest g for which correlations between g and 100 can make T negative; 0 if none does.
  double negative_below() const {
    const auto can_fail = [&](double least) {
      const std::array levels{least, std::sqrt(least), 1.0, 3.0, 100.0};
      for (int index = 0; index < 125; ++index) {
        const TestTriangle triangle{{1, 1, 1},
                                    {levels[index % 5], levels[index / 5 % 5], levels[index / 25]}};
        if (triangle.triplet(closure_) < -kRoundingViolation) return true;
      }
      return false;
    };
    double failing = 0;
    for (int bit = 1; bit < 30; ++bit) {
      if (can_fail(failing + std::ldexp(1, -bit))) failing += std::ldexp(1, -bit);
    }
    return failing;
  }

  double permuted(const TestTriangle& triangle) const {
    std::array order{0, 1, 2};
    double largest = 0;
    while (std::next_permutation(order.begin(), order.end())) {
      largest = std::max(largest,
                         std::abs(triangle.triplet(closure_, order) - triangle.triplet(closure_)));
    }
    return largest;
  }

  double uncorrelated(const TestTriangle& triangle) const {
    return TestTriangle{triangle.n, {1, 1, 1}}.triplet(closure_) - triangle.uniform();
  }

  // On a line, with the two others at 0 and 1, and correlations that decay as exp(-distance).
  double at_place(TestTriangle triangle, int moved, double x) const {
    const int first = (moved + 1) % 3;
    const int second = (moved + 2) % 3;
    triangle.g[second] = 1 + (triangle.g[second] - 1) * std::exp(-std::abs(x));
    triangle.g[first] = 1 + (triangle.g[first] - 1) * std::exp(-std::abs(x - 1));
    return triangle.triplet(closure_) - triangle.n[moved] * triangle.pair(first, second);
  }
  double far_away(const TestTriangle& triangle, int moved) const {
    return at_place(triangle, moved, 50);
  }
  // The mean over a length L is its limit plus a constant over L; two lengths give the limit.
  double averaged(const TestTriangle& triangle, int moved) const {
    const auto mean = [&](int half) {
      double sum = 0;
      for (int node = -half; node < half; ++node)
        sum += at_place(triangle, moved, (node + 0.5) / 4);
      return sum / (2 * half);
    };
    return 2 * mean(400) - mean(200);
  }

  double thinned(const TestTriangle& triangle) {
    TestTriangle part = triangle;
    for (double& density : part.n) density *= draw(0.3);
    return part.triplet(closure_) * triangle.uniform() / part.uniform() -
           triangle.triplet(closure_);
  }

  // Each corner is split between two labels, and each side between the four pairs of labels.
  double split(const TestTriangle& triangle) {
    const auto corners = std::array{shares<2>(), shares<2>(), shares<2>()};
    const auto sides = std::array{shares<4>(), shares<4>(), shares<4>()};
    double sum = 0;
    for (int labels = 0; labels < 8; ++labels) {
      const std::array label{labels % 2, labels / 2 % 2, labels / 4};
      const auto n = [&](int a) { return triangle.n[a] * corners[a][label[a]]; };
      const auto c = [&](int a, int b) {
        return triangle.pair(a, b) * sides[3 - a - b][2 * label[a] + label[b]];
      };
      sum += closed_triplet(closure_, {n(0), n(1), n(2)}, c(0, 1), c(0, 2), c(1, 2));
    }
    return sum - triangle.triplet(closure_);
  }

 private:
  // Between a third and three times the typical value.
  double draw(double typical) { return typical * std::pow(9, double(random_()) * 0x1p-32 - 0.5); }

  template <std::size_t Count>
  std::array<double, Count> shares() {
    std::array<double, Count> parts{};
    double total = 0;
    for (double& part : parts) total += part = draw(1);
    for (double& part : parts) part /= total;
    return parts;
  }

  Closure closure_;
  std::mt19937 random_{1};
};

// Whether what labels set off has all but gone by the last sample.
bool dies_away(const std::vector<double>& course, double negligible) {
  double largest = 0;
  for (const double value : course) largest = std::max(largest, std::abs(value));
  return std::abs(course.back()) < negligible + 1e-3 * largest;
}

}  // namespace

std::vector<ClosureCondition> triangle_conditions(const Closure& closure) {
  TriangleTests tests(closure);
  std::vector<ClosureCondition> conditions;
  const auto add = [&](const char* name, const char* meaning, double violation) {
    conditions.push_back(
        {name, meaning, violation < kRoundingViolation ? Holds::yes : Holds::no, violation});
  };
  const auto far = [&](int moved) {
    return tests.worst([&](auto& t) { return tests.far_away(t, moved); });
  };
  const auto mean = [&](int moved) {
    return tests.worst([&](auto& t) { return tests.averaged(t, moved); });
  };
  add("D1", "T is never negative", tests.negative_below());
  add("D2", "T is unchanged by permuting the three",
      tests.worst([&](auto& t) { return tests.permuted(t); }));
  add("D3", "C = N^2 gives T = N^3", tests.worst([&](auto& t) { return tests.uncorrelated(t); }));
  add("D4", "T tends to N C(y) for a far partner", far(1));
  add("D5a", "T averages to N C(y) over the partner", mean(1));
  add("D5b", "T averages to N C(x) over the neighbour", mean(2));
  add("D6a", "T tends to N C(y) for far x", far(1));
  add("D6b", "T tends to N C(x) for far y", far(2));
  add("D7a", "random labels take their shares of T",
      tests.worst([&](auto& t) { return tests.thinned(t); }));
  add("D7b", "under any labels the T_ijk add up to T",
      tests.worst([&](auto& t) { return tests.split(t); }));
  return conditions;
}

ClosureAudit audit_closure(const Closure& closure) {
  ClosureAudit audit{triangle_conditions(closure), relabel(closure)};
  const auto& random = audit.relabelling.random;
  const auto& sorted = audit.relabelling.non_random;
  ClosureCondition& additive = audit.conditions.back();
  ClosureCondition neutral{"D8", "labelled populations end up growing alike", Holds::untested, NAN};
  if (audit.relabelling.failure.empty()) {
    const bool heals = dies_away(random.gap, 1e-6) && dies_away(sorted.gap, 1e-6);
    if (additive.holds == Holds::no && heals) additive.holds = Holds::after_transient;
    const bool alike = dies_away(random.growth_gap, 1e-7) && dies_away(sorted.growth_gap, 1e-7);
    neutral.holds = alike ? Holds::yes : Holds::no;
    neutral.violation =
        std::max(std::abs(random.growth_gap.back()), std::abs(sorted.growth_gap.back()));
  } else if (additive.holds == Holds::no) {
    additive.holds = Holds::untested;  // it might have held after a transient
  }
  audit.conditions.push_back(neutral);
  return audit;
}

}  // namespace sward
