#pragma once

#include <functional>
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

// The patterns that make the envelopes.
struct NullPatterns {
  std::uint64_t count = 0;
  std::uint64_t seed = 1;
  // Null for the mapped points, scattered uniformly.
  std::function<PointPattern(std::uint64_t number, std::size_t plot)> draw{};
  std::string description{};  // of `draw`
};

struct Analysis {
  PatternSurvey survey{};
  NullPatterns envelopes{};
  std::vector<double> count{}, density{};  // of all replicates, and their mean
  std::vector<Point> quadrat_size{};
  std::vector<double> density_sem{};  // with replicates
  // Each is followed by NAME_sem with replicates, and by NAME_low and NAME_high with envelopes.
  std::vector<AnalysisColumn> pairs{};     // [species][neighbour][bin]
  std::vector<AnalysisColumn> quadrats{};  // [species][scale]
  std::vector<double>
      p_value{};  // [species][neighbour], with envelopes: of a global rank test on L
};

// Collective: the ranks share out the null patterns. Unless `are_replicates`, there is one plot.
// If the plots have `sizes` of their own, the survey's domain has their shortest sides.
Analysis analyze_pattern(const std::vector<PointPattern>& plots, const std::vector<Point>& sizes,
                         bool are_replicates, PatternSurvey survey, const NullPatterns& envelopes,
                         const Communicator& group);

}  // namespace sward
