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
  PatternSurvey survey{};
  std::uint64_t envelopes = 0;
  std::uint64_t seed = 1;
  std::vector<double> count{}, density{};  // of all replicates, and their mean
  std::vector<Point> quadrat_size{};
  std::vector<double> density_sem{};  // with replicates
  // Each is followed by NAME_sem with replicates, and by NAME_low and NAME_high with envelopes.
  std::vector<AnalysisColumn> pairs{};     // [species][neighbour][bin]
  std::vector<AnalysisColumn> quadrats{};  // [species][scale]
};

// Collective: the ranks share out the random patterns. Unless `are_replicates`, there is one plot.
Analysis analyze_pattern(const std::vector<PointPattern>& plots, bool are_replicates,
                         PatternSurvey survey, std::uint64_t envelopes, std::uint64_t seed,
                         const Communicator& group);

}  // namespace sward
