#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "run/patterns/mapped_pattern.hpp"
#include "statistics/pattern_summary.hpp"

// What `sward analyze` finds, and the forms in which it is written.
namespace sward {

struct AnalysisColumn {
  std::string name;
  std::string long_name;
  std::vector<double> values;
};

struct Analysis {
  std::string description{};
  std::vector<std::string> species{};
  PatternSurvey survey{};
  std::uint64_t envelopes = 0;
  std::uint64_t seed = 1;
  std::vector<double> count{}, density{};
  std::vector<Point> quadrat_size{};
  // With envelopes, each is followed by NAME_low and NAME_high.
  std::vector<AnalysisColumn> pairs{};     // [species][neighbour][bin]
  std::vector<AnalysisColumn> quadrats{};  // [species][scale]
};

// Collective: the ranks share out the random patterns.
Analysis analyze_pattern(const MappedPattern& pattern, const PatternSurvey& survey,
                         std::uint64_t envelopes, std::uint64_t seed, const Communicator& group);

std::string analysis_text(const Analysis& analysis);
std::string analysis_json(const Analysis& analysis);
std::string analysis_csv(const Analysis& analysis);
void write_analysis_hdf5(const Analysis& analysis, const std::filesystem::path& file);

}  // namespace sward
