#include "report/infer_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "inference/findings.hpp"
#include "inference/statistics.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "report/text_layout.hpp"
#include "run/inference/infer_forecast.hpp"
#include "run/machine/durations.hpp"
#include "run/machine/memory.hpp"
#include "run/machine/progress.hpp"

namespace sward::cli {

std::string infer_table(const h5::File& result, const std::string& name) {
  using inference::Outcome;
  const InferSummary summary = read_infer_summary(result, "posterior");
  if (summary.draws.empty()) {
    const std::size_t all = summary.outcomes.size();
    return fmt::format("{}: {}, with {} of {} done\n", name, result.text("status"),
                       all - std::ranges::count(summary.outcomes, Outcome::pending),
                       counted(all, "simulation"));
  }
  std::vector<std::vector<std::string>> rows{{"parameter", "median", "95% interval"}};
  for (std::size_t k = 0; k < summary.parameters.size(); ++k) {
    const auto [median, low, high] = inference::estimate_of(summary.draws[k]);
    // Enough digits to tell the ends apart.
    const double ratio = std::max(std::abs(median) / (high - low), 1.0);
    const int digits = 3 + static_cast<int>(std::min(std::log10(3 * ratio), 12.0));
    rows.push_back({summary.parameters[k], fmt::format("{:.{}g}", median, digits),
                    fmt::format("{:.{}g} to {:.{}g}", low, digits, high, digits)});
  }
  std::vector<std::string> cut;
  for (const Outcome outcome : {Outcome::exploded, Outcome::stalled, Outcome::refused}) {
    if (const auto count = std::ranges::count(summary.outcomes, outcome); count > 0)
      cut.push_back(fmt::format("{} {}", count, inference::kOutcomeNames[std::size_t(outcome)]));
  }
  return fmt::format("{}\n{} of {}; cut short: {}.\nGoodness of fit: p = {:.2g}.\n{}{}",
                     aligned(rows, 0), counted(summary.outcomes.size(), "simulation"),
                     counted(summary.statistics, "statistic"),
                     cut.empty() ? "none" : listed(cut, "and"), summary.goodness_of_fit,
                     summary.notes.empty() ? "" : "\n", summary.notes);
}

void show_infer_result(const std::string& name, const std::optional<std::string>& group) {
  const h5::File result = open_infer_result(name);
  if (!group) return fmt::print("{}", infer_table(result, name));
  if (group != "posterior" && group != "prior")
    throw InputError("--csv: expected posterior or prior, not " + in_quotes(*group));
  const InferSummary summary = read_infer_summary(result, *group);
  if (summary.draws.empty()) throw InputError(name + ": the fit is not complete");
  fmt::print("chain,draw");
  for (const std::string& parameter : summary.parameters) fmt::print(",{}", csv_text(parameter));
  for (std::size_t k = 0; k < summary.draws[0].size(); ++k) {
    fmt::print("\n{},{}", k / inference::kDraws, k % inference::kDraws);
    for (const auto& draws : summary.draws) fmt::print(",{}", csv_number(draws.at(k)));
  }
  fmt::print("\n");
}

std::string infer_forecast(const InferFile& input, int ranks, double trial_seconds) {
  const inference::Problem& problem = input.problem;
  const inference::Survey& survey = problem.survey;
  std::size_t censuses = 0;
  for (const inference::Series& series : survey.replicates) censuses += series.size();
  const std::size_t statistics = inference::Statistics(survey, input.references).described().size();
  std::string text = fmt::format("# infer: {} in {}; {} of {}, starting from {}\n",
                                 counted(censuses, survey.has_places ? "map" : "count"),
                                 counted(survey.replicates.size(), "replicate"),
                                 counted(problem.simulations, "simulation"),
                                 counted(statistics, "statistic"), describe_start(survey.start));
  for (const auto& lines : {input.study.table_usage, input.notes}) {
    for (const std::string& line : lines) text += "#   " + line + "\n";
  }
  text += fmt::format("#   memory per rank: {}, with a simulation at infer.limits.individuals\n",
                      describe_bytes(most_resident_bytes() + kOutputOverheadBytes +
                                     infer_bytes_per_rank(input, statistics)));
  if (trial_seconds <= 0) return text;
  const std::vector<double> tried = time_simulations(input, trial_seconds);
  if (tried.empty())
    return text +
           "#   time: unknown, as one simulation outlasted the trial; give it more "
           "--trial-seconds\n";
  const double rounds = std::ceil(double(problem.simulations) / ranks);
  const auto [least, most] = std::ranges::minmax(tried);
  return text +
         fmt::format(
             "#   time: unknown, as it depends on where in the ranges the fit goes. On {} the "
             "simulations take {} at the mean pace of {} tried, and {} to {} at the extremes\n",
             counted(ranks, "core"),
             describe_duration(rounds * std::accumulate(tried.begin(), tried.end(), 0.0) /
                               double(tried.size())),
             tried.size(), describe_duration(rounds * least), describe_duration(rounds * most));
}

}  // namespace sward::cli
