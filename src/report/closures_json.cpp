#include "model/records.hpp"
#include "report/closures_report.hpp"
#include "report/json.hpp"

namespace sward::cli {
namespace {

Json closure_json(const Closure& closure) {
  const bool weighted =
      (closure.power == 1 || closure.power == 2) && !closure.terms && !closure.expansion;
  return {{"closure", closure.label},
          {"power", closure.power},
          {"weights", weighted ? Json(closure.weights) : Json()},
          {"terms", closure.terms ? Json(*closure.terms) : Json()}};
}

Json course_json(const RelabellingCourse& course) {
  return {{"time", course.time},
          {"labelled_density", course.labelled_density},
          {"gap", course.gap},
          {"growth_gap", course.growth_gap}};
}

Json audit_json(const Closure& closure, const ClosureAudit& audit) {
  constexpr std::array kHolds{"yes", "no", "after a transient", "untested"};
  Json json = closure_json(closure);
  for (const ClosureCondition& condition : audit.conditions) {
    json["conditions"][condition.name] = {{"holds", kHolds.at(std::size_t(condition.holds))},
                                          {"violation", condition.violation}};
  }
  const Relabelling& labels = audit.relabelling;
  const Json relabelling{{"density", labels.density},
                         {"random", course_json(labels.random)},
                         {"non_random", course_json(labels.non_random)}};
  json["relabelling"] = labels.failure.empty() ? relabelling : Json();
  return json;
}

// As [interaction][partner][r], or null.
Json pair_crowding_json(const std::vector<double>& values, const Model& model) {
  Json json;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const std::size_t row = k / model.output.pairs->bins.count;
    json[row / model.species.size()][row % model.species.size()].push_back(values[k]);
  }
  return json;
}

Json score_json(const ClosureScore& score, const Model& model) {
  Json json = closure_json(score.closure);
  json.update({{"error", score.error},
               {"breakdowns", score.breakdowns},
               {"case_error", score.case_error},
               {"trajectory_error", score.trajectory_error},
               {"case_trajectory_error", score.case_trajectory_error},
               {"density", score.density},
               {"pair_crowding", Json::array()}});
  for (const auto& values : score.pair_crowding)
    json["pair_crowding"].push_back(pair_crowding_json(values, model));
  return json;
}

Json comparison_json(const ClosureComparison& comparison, const Study& study) {
  const Model& model = comparison.cases.front().model;
  Json json{
      {"species", species_names(model)},
      {"r_edges", model.output.pairs ? Json(model.output.pairs->bins.edges()) : Json::array()}};
  for (const SimulatedCase& simulated : comparison.cases) {
    json["cases"].push_back(
        {{"case", simulated.index},
         {"parameters", swept_json(study, simulated.index)},
         {"density", simulated.density},
         {"density_sem", simulated.density_sem},
         {"pair_crowding", pair_crowding_json(simulated.pair_crowding, model)},
         {"pair_crowding_sem", pair_crowding_json(simulated.pair_crowding_sem, model)}});
  }
  json["noise"] = noise_error(comparison.cases);
  json["best_terms"] = nullptr;
  for (const auto& score : comparison.ranking) {
    const bool own_key = score.closure.label == kBestTermsLabel;
    (own_key ? json["best_terms"] : json["ranking"].emplace_back()) = score_json(score, model);
  }
  for (const auto* score : comparison.by_trajectory())
    json["trajectory_ranking"].push_back(score->closure.label);
  if (const auto& fit = comparison.fit) {
    json["best_terms"].update({{"fitted_to", fit->of_averages ? "averages" : "trajectories"},
                               {"left_out_error", fit->left_out_error},
                               {"left_out_case_error", fit->left_out_case_error}});
  }
  json["map"] = nullptr;
  json["best_weights"] = comparison.survey ? Json(comparison.survey->best) : Json();
  if (!comparison.survey) return json;
  for (const WeightSurvey::Node& node : comparison.survey->map) {
    json["map"]["weights"].push_back(node.weights);
    json["map"]["error"].push_back(node.error);
    json["map"]["breakdowns"].push_back(node.breakdowns);
  }
  return json;
}

}  // namespace

std::string closures_json(const ClosuresReport& report, const Study& study) {
  Json json{{"audit", Json::array()}, {"against", nullptr}};
  for (std::size_t k = 0; k < report.audits.size(); ++k)
    json["audit"].push_back(audit_json(report.closures[k], report.audits[k]));
  if (report.comparison) json["against"] = comparison_json(*report.comparison, study);
  return json_line(json) + "\n";
}

}  // namespace sward::cli
