#pragma once

#include <optional>
#include <string>
#include <vector>

#include "closures/audit.hpp"
#include "closures/term_fit.hpp"
#include "io/model_file/model_file.hpp"

// What `sward closures` found, and its two ways of saying it.
namespace sward::cli {

inline constexpr const char* kBestTermsLabel = "best_terms";

struct ClosureComparison {
  std::vector<SimulatedCase> cases;
  std::vector<ClosureScore> ranking;  // the best first
  std::optional<WeightSurvey> survey;
  std::optional<TermFit> fit;
  std::vector<Closure> fitted;  // the best of both, which are ranked too

  std::vector<const ClosureScore*> by_trajectory() const;
};

struct ClosuresReport {
  std::vector<Closure> closures;  // those audited: all but the mean field and the expansion
  std::vector<ClosureAudit> audits;
  std::optional<ClosureComparison> comparison;
};

// The cases of `study` that have a finished, surviving simulation in the result, which must be of
// the same model. Says in `warnings` what it leaves out.
std::vector<SimulatedCase> read_simulated_cases(const Study& study, const std::string& result_file,
                                                std::vector<std::string>& warnings);

std::string closures_text(const ClosuresReport& report);
std::string closures_json(const ClosuresReport& report, const Study& study);

}  // namespace sward::cli
