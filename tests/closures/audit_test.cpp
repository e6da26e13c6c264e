#include "closures/audit.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace sward {
namespace {

std::string failed_conditions(const std::vector<ClosureCondition>& conditions) {
  std::string names;
  for (const auto& condition : conditions) {
    if (condition.holds == Holds::yes) continue;
    names += (names.empty() ? "" : " ") + condition.name +
             (condition.holds == Holds::after_transient ? "(transient)" : "");
  }
  return names;
}

TEST(ClosureAudit, SymmetryAndFarNeighboursDependOnTheWeights) {
  EXPECT_EQ(failed_conditions(triangle_conditions({1, {3, 1, 1}})), "D1 D2");
  EXPECT_EQ(failed_conditions(triangle_conditions({1, {1, 2, 1}})), "D1 D2 D5b D6b");
  EXPECT_EQ(failed_conditions(triangle_conditions({2, {4, 1, 1}})), "D1 D2 D7b");
  EXPECT_EQ(failed_conditions(triangle_conditions({2, {1, 3, 8}})), "D1 D2 D5b D6b D7b");
  EXPECT_EQ(failed_conditions(triangle_conditions({2, {1, 0, 0}})), "D2 D7b");
}

// With three equal correlations, T is proportional to 3 g - 2, and to (p + q + s) g^2 - q.
TEST(ClosureAudit, FindsTheSegregationThatMakesTripletsNegative) {
  EXPECT_NEAR(triangle_conditions({1})[0].violation, 2.0 / 3, 1e-7);
  EXPECT_NEAR(triangle_conditions({2, {4, 1, 1}})[0].violation, std::sqrt(1.0 / 6), 1e-7);
}

TEST(ClosureAudit, ComputesTheTableOfMurrellDieckmannAndLaw) {
  const std::array expected{"D1", "D1 D7b(transient)", "D7b D8"};
  for (const int power : {1, 2, 3}) {
    const ClosureAudit audit = audit_closure({power});
    ASSERT_EQ(audit.relabelling.failure, "");
    EXPECT_EQ(failed_conditions(audit.conditions), expected[power - 1]);
    const double labelled = audit.relabelling.random.labelled_density[kRelabellingDuration];
    EXPECT_NEAR(labelled, power == 3 ? 53.8 : 50, power == 3 ? 0.05 : 1e-4);
  }
}

TEST(ClosureAudit, SaysWhenThereIsNoEquilibriumToRelabel) {
  const ClosureAudit audit = audit_closure({2, {1, 0, 0}});
  EXPECT_NE(audit.relabelling.failure, "");
  EXPECT_EQ(audit.conditions.back().holds, Holds::untested);
}

}  // namespace
}  // namespace sward
