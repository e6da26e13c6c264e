#pragma once

#include <string>
#include <vector>

#include "parallel/communicator.hpp"
#include "statistics/pattern_summary.hpp"

// What `sward analyze` finds.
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

// Collective: the ranks share out the random patterns. The caller gives the names.
Analysis analyze_pattern(const PointPattern& points, const PatternSurvey& survey,
                         std::uint64_t envelopes, std::uint64_t seed, const Communicator& group);

}  // namespace sward
