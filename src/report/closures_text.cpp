#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "report/closures_report.hpp"
#include "report/text_layout.hpp"

namespace sward::cli {
namespace {

using ClosureRows = std::vector<std::vector<std::string>>;

std::string in_percent(double share) {
  return std::isfinite(share) ? fmt::format("{:.1f}%", 100 * share) : "-";
}

std::string verdict_in_words(const ClosureCondition& condition) {
  if (condition.holds == Holds::yes) return "yes";
  if (condition.holds == Holds::untested) return "-";
  if (condition.holds == Holds::after_transient) return "after a transient";
  return condition.name == "D1" ? fmt::format("if g >= {:.3f}", condition.violation) : "no";
}

std::string conditions_text(const ClosuresReport& report) {
  ClosureRows rows{{"", ""}};
  for (const auto& condition : report.audits.front().conditions)
    rows.push_back({condition.name, condition.meaning});
  for (std::size_t k = 0; k < report.audits.size(); ++k) {
    rows[0].push_back(report.closures[k].label);
    for (std::size_t row = 1; row < rows.size(); ++row)
      rows[row].push_back(verdict_in_words(report.audits[k].conditions[row - 1]));
  }
  return "Conditions on a closure\n" + aligned(rows);
}

std::string relabelling_text(const ClosuresReport& report) {
  const std::string end = std::to_string(kRelabellingDuration);
  ClosureRows rows{{"closure", "labels", "N", "N2(" + end + ")", "gap(0)", "gap(" + end + ")"}};
  std::string failures;
  for (std::size_t k = 0; k < report.audits.size(); ++k) {
    const Relabelling& labels = report.audits[k].relabelling;
    const auto add = [&](const char* kind, const RelabellingCourse& course) {
      rows.push_back({report.closures[k].label, kind, fmt::format("{:.2f}", labels.density),
                      fmt::format("{:.2f}", course.labelled_density[kRelabellingDuration]),
                      fmt::format("{:+.1e}", course.gap[0]),
                      fmt::format("{:+.1e}", course.gap[kRelabellingDuration])});
    };
    if (!labels.failure.empty()) {
      failures += fmt::format("  {}: {}\n", report.closures[k].label, labels.failure);
      continue;
    }
    add("random", labels.random);
    add("non-random", labels.non_random);
  }
  return "\nRelabelling a density of 50 in the test model\n" +
         (rows.size() > 1 ? aligned(rows) : "") + failures;
}

std::string ranking_text(const ClosureComparison& comparison) {
  ClosureRows rows{{"closure", "mean error", "largest", "in case", "breakdowns"}};
  for (const ClosureScore& score : comparison.ranking) {
    const auto worst = std::ranges::max_element(score.case_error);
    rows.push_back({score.closure.label, in_percent(score.error), in_percent(*worst),
                    std::to_string(comparison.cases[worst - score.case_error.begin()].index),
                    std::to_string(score.breakdowns)});
  }
  return fmt::format(
      "\nError of the density against the simulation (cases: {}; noise alone: {})\n{}",
      comparison.cases.size(), in_percent(noise_error(comparison.cases)), aligned(rows));
}

std::string trajectory_text(const ClosureComparison& comparison) {
  ClosureRows rows{{"closure", "mean error", "largest", "in case"}};
  for (const ClosureScore* score : comparison.by_trajectory()) {
    const auto& errors = score->case_trajectory_error;
    const auto worst = std::ranges::max_element(errors);
    rows.push_back({score->closure.label, in_percent(score->trajectory_error), in_percent(*worst),
                    std::to_string(comparison.cases[worst - errors.begin()].index)});
  }
  return "\nError over the whole trajectory, of the worst species\n" + aligned(rows);
}

std::string term_fit_text(const TermFit& fit) {
  const std::string left_out =
      fit.left_out_case_error.empty()
          ? "unknown, as one case is too few; sweep over several"
          : fmt::format("{}, and at most {}", in_percent(fit.left_out_error),
                        in_percent(std::ranges::max(fit.left_out_case_error)));
  return fmt::format(
      "\nFour weights fitted to {} (best_terms)\n{}  To use them, put this in the model's moments "
      "section:\n"
      "  closures: [{{terms: [{}, {}, {}, {}]}}]\n",
      fit.of_averages ? "the averages over time" : "the whole trajectories",
      aligned({{"error on the fitted cases", in_percent(fit.error)},
               {"error on cases left out of the fit", left_out}}),
      fit.terms[0], fit.terms[1], fit.terms[2], fit.terms[3]);
}

std::string survey_text(const WeightSurvey& survey) {
  ClosureRows rows{{"p \\ q"}};
  for (const auto& node : survey.map) {
    if (node.weights[1] == 0) rows.push_back({fmt::format("{:.2f}", node.weights[0])});
    if (rows.size() == 2) rows[0].push_back(fmt::format("{:.2f}", node.weights[1]));
    rows.back().push_back(in_percent(node.error) + (node.breakdowns > 0 ? "*" : ""));
  }
  return fmt::format(
      "\nMean error of power 2 with weights p, q and 1 - p - q (*: with breakdowns)\n{}"
      "  best_weights: {{power: 2, weights: [{}, {}, {}]}}\n",
      aligned(rows), survey.best[0], survey.best[1], survey.best[2]);
}

// The mean over cases of closure / simulation - 1, starred where noise cannot explain it.
std::string pair_crowding_cell(const ClosureComparison& comparison, const ClosureScore& score,
                               std::size_t index) {
  double sum = 0, variance = 0, count = 0;
  for (std::size_t c = 0; c < comparison.cases.size(); ++c) {
    const SimulatedCase& simulated = comparison.cases[c];
    const double ratio = score.pair_crowding[c][index] / simulated.pair_crowding[index];
    if (!std::isfinite(ratio)) continue;
    sum += ratio - 1;
    variance += std::pow(simulated.pair_crowding_sem[index] / simulated.pair_crowding[index], 2);
    ++count;
  }
  if (count == 0) return "-";
  const bool fails = std::abs(sum) > 3 * std::sqrt(variance) && std::abs(sum) > 0.05 * count;
  return fmt::format("{:+.1f}%{}", 100 * sum / count, fails ? "*" : "");
}

std::string pair_crowding_text(const ClosureComparison& comparison) {
  const Model& model = comparison.cases.front().model;
  if (comparison.cases.front().pair_crowding.empty()) {
    return "\nTo see at which distances a closure fails, simulate with output.pairs.triplets: "
           "true.\n";
  }
  std::string text =
      "\nError of the triplet term per pair, by distance (*: over 5% and 3 standard errors)\n";
  const RadialBins& bins = model.output.pairs->bins;
  std::size_t index = 0;
  for (std::size_t k = 0; k < model.interactions.size(); ++k) {
    for (const Species& partner : model.species) {
      ClosureRows rows{{"r"}};
      for (const auto& score : comparison.ranking) rows[0].push_back(score.closure.label);
      for (int bin = 0; bin < bins.count; ++bin, ++index) {
        rows.push_back({fmt::format("{:.4g} to {:.4g}", bins.edge(bin), bins.edge(bin + 1))});
        for (const auto& score : comparison.ranking)
          rows.back().push_back(pair_crowding_cell(comparison, score, index));
      }
      const Interaction& term = model.interactions[k];
      text += fmt::format("  interaction {} ({} on {}), partner {}\n{}", k,
                          model.species[term.source].name, model.species[term.target].name,
                          partner.name, aligned(rows));
    }
  }
  return text;
}

}  // namespace

std::vector<const ClosureScore*> ClosureComparison::by_trajectory() const {
  std::vector<const ClosureScore*> order;
  order.reserve(ranking.size());
  for (const ClosureScore& score : ranking) order.push_back(&score);
  std::ranges::stable_sort(order, {}, &ClosureScore::trajectory_error);
  return order;
}

std::string closures_text(const ClosuresReport& report) {
  std::string text = report.audits.empty()
                         ? "The mean field has no triplets to test, nor has the expansion.\n"
                         : conditions_text(report) + relabelling_text(report);
  if (!report.comparison) return text;
  text += ranking_text(*report.comparison) + trajectory_text(*report.comparison);
  if (report.comparison->survey) text += survey_text(*report.comparison->survey);
  if (report.comparison->fit) text += term_fit_text(*report.comparison->fit);
  return text + pair_crowding_text(*report.comparison);
}

}  // namespace sward::cli
