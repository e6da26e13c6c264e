#include <fmt/format.h>

#include <random>
#include <set>

#include "simulation/engine_support.hpp"
#include "simulation/queue/sums/pairs.hpp"
#include "simulation/written_models.hpp"

namespace sward::test {
namespace {

using namespace engine;

struct Scene {
  std::string domain, kernel, strength;
  double spread = 1;  // of the individuals, as a share of each side
  bool is_glanced = true;
};

// A pattern with one named sum, in which individuals come, change and go.
class Pattern {
 public:
  explicit Pattern(const Scene& scene)
      : spread_(scene.spread),
        rules_(WrittenModel{"scene",
                            fmt::format(R"(
domain: {}
traits: {{size: {{range: [1.0e-30, 1.0e+30], initial: 1}}}}
species: {{a: {{death: 1 / (1 + crowd^2)}}, b: {{death: 1 / (1 + crowd^2)}}}}
interactions:
  - {{name: crowd, target: all, source: a, kernel: {}, strength: {}}}
  - {{name: crowd, target: all, source: b, kernel: {}, strength: 0.01}}
time: {{end: 1}}
simulation: {{engine: queue}}
)",
                                        scene.domain, scene.kernel, scene.strength, scene.kernel)}
                   .model()) {
    agents_.resize(kIndividuals);
    for (Row row = 0; row < kIndividuals; ++row) place(row, spread_);
    agents_.adopt_rows();
    epoch_.begin(RandomKey(), 0, INFINITY, INFINITY);
    pairs.fill();
  }

  // Some crowd into a clump, with sizes far from those that the epoch began with.
  void stir(double size) {
    for (int k = 0; k < 200; ++k) {
      const Row row = any_row();
      const bool moves = k % 2 == 0;
      const int before = agents_.species[row], after = int(random_() % 2);
      pairs.leave(row, moves ? kNobody : after);
      if (moves) place(row, spread_ / 20);
      agents_.species[row] = after;
      agents_.set_trait(0, row, size * (0.5 + uniform()));
      pairs.enter(row, moves ? kNobody : before);
    }
  }

  Row any_row() { return Row(random_() % kIndividuals); }
  const QueueSum& sum_of(Row row) const { return plan_.named_sum(agents_.species[row], 0); }
  std::span<const Glance> glances() const { return pairs.glance_plan(0).glances; }

  // Over everyone, one by one.
  double plainly(const QueueTerm& term, Row row) const {
    const Images images(world_.torus, term.kernel->range());
    double sum = 0;
    for (Row other = 0; other < kIndividuals; ++other) {
      double strength = other == row ? 0 : term.strength[agents_.species[other]];
      if (strength == 0) continue;
      const Scope pair{
          .world = world_, .times = {}, .own = {agents_, row}, .source = {agents_, other}};
      if (term.formula != nullptr) strength = pair.strengths(*term.formula, term.bound()).low;
      images.for_each(
          offset_between(world_.torus, agents_.position_of(row), agents_.position_of(other)),
          [&](double r2) { sum += strength * term.kernel->value(r2); });
    }
    return sum;
  }

 private:
  static constexpr Row kIndividuals = 4000;

  double uniform() { return to_uniform(random_()); }
  void place(Row row, double spread) {
    for (int axis = 0; axis < agents_.dimension; ++axis)
      agents_.position[axis][row] = std::uint64_t((uniform() - 0.5) * spread * 0x1p63 + 0x1p63) * 2;
    agents_.species[row] = random_() % 2;
    agents_.set_trait(0, row, 1 + 9 * uniform());
  }

  std::mt19937_64 random_{1};
  double spread_;
  Rules rules_;
  QueuePlan plan_{rules_, true};
  World world_{rules_.model};
  Epoch epoch_{plan_, world_};
  Agents& agents_ = epoch_.agents;

 public:
  Pairs pairs{epoch_};
};

Sight glance_at(std::size_t stage) { return Sight(std::size_t(Sight::first_glance) + stage); }

// Returns the mean width of the last glance's brackets, as a share of the sums.
double expect_brackets_to_hold(Pattern& pattern, int queries) {
  double widths = 0, sums = 0;
  for (int k = 0; k < queries; ++k) {
    const Row row = pattern.any_row();
    for (const QueueTerm& term : pattern.sum_of(row).terms) {
      const double plain = pattern.plainly(term, row);
      const double exact = pattern.pairs.of_sources(term, {row, row}, Sight::exact).sum().high;
      EXPECT_NEAR(exact, plain, 1e-8 * plain);
      sums += exact;
      on_every_vector_target([&] {
        for (std::size_t stage = 0; stage < pattern.glances().size(); ++stage) {
          std::optional<Interval> bracket;
          // A table is made only once it has been asked for often enough.
          while (!bracket) bracket = pattern.pairs.glance(term, {row, row}, glance_at(stage));
          EXPECT_LE(bracket->low, exact) << "glance " << stage;
          EXPECT_GE(bracket->high, exact) << "glance " << stage;
        }
      });
      if (pattern.glances().empty()) continue;
      const auto last =
          pattern.pairs.glance(term, {row, row}, glance_at(pattern.glances().size() - 1));
      widths += last ? last->high - last->low : 0;
    }
  }
  return widths / sums;
}

TEST(Glances, BracketsHoldTheExactSumWhateverThePatternDoes) {
  const std::string bell = "{shape: gaussian, sigma: 1}", fat = "{shape: student, scale: 1, p: 2}";
  const std::vector<Scene> scenes{
      {"{size: [25, 25]}", bell, "1"},
      {"{size: [25, 25]}", bell, "source.size * (source.size > target.size)"},
      {"{size: [30, 20], edges: [reflecting, periodic]}", bell,
       "-1 / (1 + source.size / target.size)"},
      {"{size: [25, 25]}", bell, "tanh(source.size - target.size)"},
      {"{size: [100]}", "{shape: exponential, lambda: 1}", "1.0e+6 * source.size"},
      {"{size: [100], edges: absorbing}", fat, "1.0e-6"},
      {"{size: [20, 20]}", fat, "source.size"},
      {"{size: [14, 14, 14], edges: reflecting}", fat, "2"},
      {"{size: [30, 30, 30]}", "{shape: bessel, lambda: 1}", "2"},
      {"{size: [20, 20]}", "{shape: tophat, radius: 2}", "source.size"},
      {"{size: [12, 12, 12]}", "{shape: polynomial, radius: 2, m: 2}", "3"},
      {"{size: [100, 7]}", bell, "1"},
      {"{size: [2.0e+5, 2.0e+5]}", bell, "source.size", 1e-4},
      {"{size: [400, 400]}", bell, "1", 1, false}};
  std::set<Glance::Kind> kinds;
  for (const Scene& scene : scenes) {
    SCOPED_TRACE(fmt::format("{} {} {}", scene.domain, scene.kernel, scene.strength));
    Pattern pattern(scene);
    EXPECT_EQ(!pattern.glances().empty(), scene.is_glanced);
    for (const Glance& glance : pattern.glances()) kinds.insert(glance.kind);
    EXPECT_LT(expect_brackets_to_hold(pattern, 12), 0.1) << "so wide a bracket would hold by luck";
    for (const double size : {1.0, 1e-20, 1e5, 1e20}) {
      pattern.stir(size);
      expect_brackets_to_hold(pattern, 6);
    }
  }
  EXPECT_EQ(kinds.size(), 3);
}

}  // namespace
}  // namespace sward::test
