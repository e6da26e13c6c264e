#include <fmt/format.h>
#include <gtest/gtest.h>

#include <map>
#include <numeric>
#include <sstream>

#include "simulation/comparison.hpp"
#include "simulation/engine_support.hpp"
#include "simulation/written_models.hpp"
#include "support/models.hpp"

// The two engines against each other, on wild mixtures. Each model is compared in all that it
// records. An error in one kind of rate, or in one feature, would shift all models that have it the
// same way, so their z are also pooled: with weights w, sum w z / sqrt(sum w^2) obeys the same
// inequality.
namespace sward::test {
namespace {

constexpr std::array kRates{"births", "deaths", "strengths", "changes", "arrivals"};

// Of each kind in kRates, per individual and realization. That varies less than their number.
std::vector<double> events_of(const WildModel& wild, const Model& model, const Ensemble& records,
                              std::size_t kind) {
  const std::size_t species = model.species.size(), transitions = model.transitions.size();
  const auto last = [&](const std::vector<double>& table) {
    return std::accumulate(table.end() - species, table.end() - species + wild.species, 0.0);
  };
  std::vector<double> values;
  for (const RealizationRecord& one : records) {
    double exposure = 1;
    for (std::size_t i = 0; i < one.density.size(); ++i)
      exposure += std::cmp_less(i % species, wild.species) ? one.density[i] : 0;
    const double changes =
        last(one.jumps) +
        std::accumulate(one.transitions.end() - transitions + 2, one.transitions.end(), 0.0);
    // More deaths lower the density, and so the competition, which hides them per individual.
    const double deaths = last(one.deaths) / exposure;
    values.push_back(std::array{last(one.births) / exposure, deaths / exposure,
                                deaths / std::sqrt(exposure), changes / exposure,
                                last(one.immigrations)}[kind]);
  }
  return values;
}

// A weight must not tell which engine gave which of two realizations.
struct PooledZ {
  void add(double own, double weight) {
    if (own == 0) return;
    sum += weight * own;
    squares += weight * weight;
    ++models;
  }
  double z() const { return models == 0 ? 0 : sum / std::sqrt(squares); }

  double sum = 0, squares = 0;
  int models = 0;
};

// In proportion to the z that a small relative error would give.
double sensitivity(const std::vector<double>& a, const std::vector<double>& b) {
  double sum = 0, squares = 0;
  for (std::size_t n = 0; n < a.size(); ++n) {
    sum += a[n] + b[n];
    squares += (a[n] - b[n]) * (a[n] - b[n]);
  }
  return squares == 0 ? 0 : sum / std::sqrt(squares);
}

double z_of_marker(const WildModel& wild, const Model& model, const Ensemble& records) {
  double sum = 0, squares = 0;
  for (const RealizationRecord& one : records) {
    const double excess = *(one.transitions.end() - model.transitions.size()) - wild.marker_flashes;
    sum += excess;
    squares += excess * excess;
  }
  return sum / std::sqrt(squares);
}

struct Effort {
  int models;
  std::size_t runs;  // with fewer than 100, z could hardly reach its limit
  double error;      // that this many must show, in each kind of rate
};

// Named values of z, which the ranks hand each other as lines of text.
class Findings {
 public:
  void add(const std::string& name, double z, double weight = 1) {
    lines_ += fmt::format("{} {} {}\n", z, weight, name);
  }

  // Collective.
  std::map<std::string, PooledZ> pooled(const Communicator& world) const {
    std::map<std::string, PooledZ> pools;
    world.sleepy_barrier();
    for (int rank = 0; rank < world.size(); ++rank) {
      std::string text = lines_, name;
      world.broadcast(text, rank);
      std::istringstream lines(text);
      for (double z = 0, weight = 0; lines >> z >> weight && std::getline(lines >> std::ws, name);)
        pools[name].add(z, weight);
    }
    return pools;
  }

 private:
  std::string lines_;
};

void compare_engines(int seed, const Effort& effort, Findings& as_written, Findings& with_error) {
  const WildModel wild = random_wild_model(seed);
  SCOPED_TRACE(wild.text);
  const Model model = on_engine(EngineKind::windows, wild.model());
  ASSERT_TRUE(takes(EngineKind::windows, model));
  // With one seed the two would start alike, which the comparison does not need to allow for.
  const auto on_queue = [&](std::vector<std::string> settings) {
    settings.push_back(fmt::format("simulation.seed={}", seed + 1'000'000));
    return engine_ensemble(on_engine(EngineKind::queue, wild.model(settings)), effort.runs);
  };
  const Ensemble windows = engine_ensemble(model, effort.runs), queue = on_queue({});

  const Comparison verdict = compare_ensembles(queue, windows);
  EXPECT_TRUE(verdict.agrees()) << "z = " << verdict.z << " for " << verdict.statistic;
  for (const auto& [engine, records] : {std::pair("windows", &windows), {"queue", &queue}}) {
    const double z = z_of_marker(wild, model, *records);
    EXPECT_LT(std::abs(z), kFarOut) << "the marker on " << engine;
    as_written.add(fmt::format("the marker on {}", engine), z);
  }
  for (std::size_t kind = 0; kind < kRates.size(); ++kind) {
    const std::string rate = kRates[kind];
    const std::vector<double> expected = events_of(wild, model, windows, kind);
    const auto note = [&](Findings& findings, const std::string& name, const Ensemble& records) {
      const std::vector<double> found = events_of(wild, model, records, kind);
      findings.add(name, z_of_difference(found, expected), sensitivity(found, expected));
    };
    note(as_written, rate, queue);
    for (const std::string& feature : wild.features)
      note(as_written, fmt::format("{} with {}", rate, feature), queue);
    if (wild.text.find(rate + " *") == std::string::npos) continue;
    note(with_error, rate,
         on_queue({fmt::format("parameters.{}={}", rate, 1 + effort.error), "output={}"}));
  }
  if (long_tests_wanted())
    fmt::print("{}: z = {:.2f}, limit {:.2f}\n", wild.name, verdict.z, verdict.limit());
  std::fflush(stdout);
}

// The ranks share out the models.
TEST(EngineAgreement, OnWildModelsAtAPowerThatShowsAnError) {
  // The error in deaths is the hardest to see: it shifts z by about 0.37 sqrt(runs). With 500 runs
  // that is three standard deviations past the limit.
  const Effort effort = long_tests_wanted() ? Effort{200, 500, 0.01} : Effort{8, 100, 0.2};
  const Communicator world = Communicator::world();
  Findings as_written, with_error;
  for (int seed = world.rank(); seed < effort.models; seed += world.size())
    compare_engines(seed, effort, as_written, with_error);
  const auto pooled = as_written.pooled(world);
  auto errors = with_error.pooled(world);
  if (world.rank() != 0) return;

  const double limit = limit_of_z(static_cast<int>(pooled.size()));
  // The pools of all models are few, and are also held to a stricter limit of their own.
  const double strict = limit_of_z(static_cast<int>(kRates.size()));
  double largest = 0;
  for (const auto& [name, one] : pooled) {
    EXPECT_LT(std::abs(one.z()), limit) << name << ", in " << one.models << " models";
    largest = std::max(largest, std::abs(one.z()));
  }
  fmt::print("{} pooled statistics: z up to {:.2f}, limit {:.2f}\n", pooled.size(), largest, limit);
  for (const char* rate : kRates) {
    const PooledZ& one = errors[rate];
    EXPECT_LT(std::abs(pooled.at(rate).z()), strict) << rate;
    EXPECT_GT(one.z(), strict) << rate;
    fmt::print("{} wrong by {}%: z = {:.1f}, as written {:.1f}, limit {:.2f}, in {} models\n", rate,
               100 * effort.error, one.z(), pooled.at(rate).z(), strict, one.models);
  }
}

}  // namespace
}  // namespace sward::test
