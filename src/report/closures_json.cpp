#include "io/text/text_output.hpp"
#include "report/closures_report.hpp"
#include "report/text_layout.hpp"

namespace sward::cli {
namespace {

template <class Items, class Describe>
std::string json_each(const Items& items, Describe describe) {
  std::vector<std::string> texts;
  texts.reserve(items.size());
  for (const auto& item : items) texts.push_back(describe(item));
  return json_list(texts);
}

std::string weights_json(const ClosureWeights& weights) {
  return json_numbers({weights.begin(), weights.end()});
}

JsonMembers closure_members(const Closure& closure) {
  const bool weighted = closure.power == 1 || closure.power == 2;
  return {{"closure", json_text(closure.label)},
          {"power", std::to_string(closure.power)},
          {"weights", weighted ? weights_json(closure.weights) : "null"}};
}

std::string course_json(const RelabellingCourse& course) {
  return json_object({{"time", json_numbers(course.time)},
                      {"labelled_density", json_numbers(course.labelled_density)},
                      {"gap", json_numbers(course.gap)},
                      {"growth_gap", json_numbers(course.growth_gap)}});
}

std::string audit_json(const Closure& closure, const ClosureAudit& audit) {
  constexpr std::array kHolds{"yes", "no", "after a transient", "untested"};
  JsonMembers conditions;
  for (const ClosureCondition& condition : audit.conditions) {
    conditions.emplace_back(
        condition.name, json_object({{"holds", json_text(kHolds.at(std::size_t(condition.holds)))},
                                     {"violation", json_number(condition.violation)}}));
  }
  const Relabelling& labels = audit.relabelling;
  JsonMembers members = closure_members(closure);
  members.emplace_back("conditions", json_object(conditions));
  members.emplace_back("relabelling",
                       labels.failure.empty()
                           ? json_object({{"density", json_number(labels.density)},
                                          {"random", course_json(labels.random)},
                                          {"non_random", course_json(labels.non_random)}})
                           : "null");
  return json_object(members);
}

// As [interaction][partner][r].
std::string pair_crowding_json(const std::vector<double>& values, const Model& model) {
  if (values.empty()) return "null";
  const int bins = model.output.pairs->bins.count;
  auto next = values.begin();
  return json_each(model.interactions, [&](const Interaction&) {
    return json_each(model.species, [&](const Species&) {
      next += bins;
      return json_numbers({next - bins, next});
    });
  });
}

std::string score_json(const ClosureScore& score, const Model& model) {
  JsonMembers members = closure_members(score.closure);
  const auto crowding = [&](const auto& values) { return pair_crowding_json(values, model); };
  members.insert(members.end(), {{"error", json_number(score.error)},
                                 {"breakdowns", std::to_string(score.breakdowns)},
                                 {"case_error", json_numbers(score.case_error)},
                                 {"density", json_each(score.density, json_numbers)},
                                 {"pair_crowding", json_each(score.pair_crowding, crowding)}});
  return json_object(members);
}

std::string survey_json(const WeightSurvey& survey) {
  using Node = WeightSurvey::Node;
  return json_object(
      {{"weights", json_each(survey.map, [](const Node& n) { return weights_json(n.weights); })},
       {"error", json_each(survey.map, [](const Node& n) { return json_number(n.error); })},
       {"breakdowns",
        json_each(survey.map, [](const Node& n) { return std::to_string(n.breakdowns); })}});
}

std::string comparison_json(const ClosureComparison& comparison, const Study& study) {
  const Model& model = comparison.cases.front().model;
  const auto case_json = [&](const SimulatedCase& simulated) {
    return json_object(
        {{"case", std::to_string(simulated.index)},
         {"parameters", json_parameters(study, simulated.index)},
         {"density", json_numbers(simulated.density)},
         {"density_sem", json_numbers(simulated.density_sem)},
         {"pair_crowding", pair_crowding_json(simulated.pair_crowding, model)},
         {"pair_crowding_sem", pair_crowding_json(simulated.pair_crowding_sem, model)}});
  };
  std::vector<double> edges;
  for (int bin = 0; model.output.pairs && bin <= model.output.pairs->bins.count; ++bin) {
    edges.push_back(model.output.pairs->bins.edge(bin));
  }
  const auto& survey = comparison.survey;
  return json_object(
      {{"species", json_species(model)},
       {"r_edges", json_numbers(edges)},
       {"cases", json_each(comparison.cases, case_json)},
       {"noise", json_number(noise_error(comparison.cases))},
       {"ranking",
        json_each(comparison.ranking, [&](const auto& score) { return score_json(score, model); })},
       {"map", survey ? survey_json(*survey) : "null"},
       {"best_weights", survey ? weights_json(survey->best) : "null"}});
}

}  // namespace

std::string closures_json(const ClosuresReport& report, const Study& study) {
  std::vector<std::string> audits;
  for (std::size_t k = 0; k < report.audits.size(); ++k)
    audits.push_back(audit_json(report.closures[k], report.audits[k]));
  return json_object({{"audit", json_list(audits)},
                      {"against",
                       report.comparison ? comparison_json(*report.comparison, study) : "null"}}) +
         "\n";
}

}  // namespace sward::cli
