#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <filesystem>
#include <numbers>

#include "io/model_file/model_file.hpp"
#include "io/model_file/tree.hpp"
#include "io/text/text_input.hpp"
#include "simulation/brute_force.hpp"
#include "simulation/engine_support.hpp"
#include "simulation/written_models.hpp"
#include "support/models.hpp"

// The brute force is the engine's oracle, so it is itself checked against values from elsewhere.
namespace sward::test {
namespace {

struct Estimate {
  double mean = 0;
  double error = 0;
};

Estimate estimate_of(const std::vector<RealizationRecord>& runs,
                     std::vector<double> RealizationRecord::*table, std::size_t index) {
  const auto count = double(runs.size());
  double mean = 0, squares = 0;
  for (const auto& run : runs) mean += (run.*table).at(index) / count;
  for (const auto& run : runs) squares += std::pow((run.*table)[index] - mean, 2);
  return {mean, std::sqrt(squares / (count - 1) / count)};
}

std::vector<RealizationRecord> brute_force_runs(const Model& model, std::size_t count) {
  BruteForce brute(model, 1);
  std::vector<RealizationRecord> runs(count);
  for (auto& run : runs) run = brute.run();
  return runs;
}

void expect_reference_values(const std::filesystem::path& file) {
  // A normal deviate passes 4.5 once in 150,000, and the twenty models have 500 values.
  constexpr double kLargestGap = 4.5;
  const Model model = parse_study(read_bytes(file, 1 << 20), file).cases[0];
  const auto runs = brute_force_runs(model, 600);
  model_file::Problems problems(file, {});
  const auto expected = parse_yaml(
      read_bytes(std::filesystem::path(file).replace_extension("json"), 1 << 20), problems);
  double largest = 0;
  for (const auto& [name, table] : {std::pair("density", &RealizationRecord::density),
                                    std::pair("totals", &RealizationRecord::totals)}) {
    const auto *means = expected.find(name), *errors = expected.find(name + std::string("_sem"));
    ASSERT_EQ((runs[0].*table).size(), means ? means->children.size() : 0) << file;
    for (std::size_t i = 0; i < (runs[0].*table).size(); ++i) {
      const Estimate found = estimate_of(runs, table, i);
      const double mean = std::stod(means->children[i].text);
      const double error = std::hypot(found.error, std::stod(errors->children[i].text)) +
                           1e-7 * std::abs(mean) + 1e-12;
      largest = std::max(largest, std::abs(found.mean - mean) / error);
    }
  }
  fmt::print("{}: largest gap {:.1f} standard errors\n", file.stem().string(), largest);
  EXPECT_LE(largest, kLargestGap) << file;
}

TEST(BruteForceItself, AgreesWithTheReferenceValues) {
  if (!long_tests_wanted()) GTEST_SKIP() << "a long test";
  for (const std::string folder : {"landscapes", "individuals", "schedules", "partners"}) {
    for (const auto& file :
         std::filesystem::directory_iterator(SWARD_SOURCE_DIR "/tests/reference/" + folder)) {
      if (file.path().extension() == ".yaml") expect_reference_values(file.path());
    }
  }
}

// In one step, so that paths which touch both walls matter.
TEST(BruteForceItself, SurvivesBetweenAbsorbingWallsAsTheHeatEquationSays) {
  const Model model = parse_study(
                          "domain: {size: [1], edges: absorbing}\nspecies: {a: {diffusion: 0.2, "
                          "initial: {count: 100}}}\n"
                          "time: {end: 1, every: 1}\nsimulation:")
                          .cases[0];
  double survival = 0;
  for (int n = 1; n < 9; n += 2) {
    const double wave = n * std::numbers::pi;
    survival += 8 / (wave * wave) * std::exp(-0.2 * wave * wave);
  }
  const Estimate found = estimate_of(brute_force_runs(model, 2000), &RealizationRecord::density, 1);
  EXPECT_NEAR(found.mean, 100 * survival, kFarOut * found.error);
}

// It throws if a rate exceeds its bound.
TEST(BruteForceItself, RunsEveryWrittenModel) {
  std::vector<WrittenModel> models = written_models();
  for (int seed = 0; seed < (long_tests_wanted() ? 300 : 30); ++seed)
    models.insert(models.end(), {random_written_model(seed), random_dated_model(seed)});
  for (const WrittenModel& written : models) {
    EXPECT_NO_THROW(brute_force_runs(written.model(), 2)) << written.text;
  }
}

}  // namespace
}  // namespace sward::test
