#include "theory/theory_report.hpp"

#include <algorithm>

#include "model/features.hpp"
#include "model/schedule.hpp"
#include "theory/brownian_bugs.hpp"
#include "theory/master_equation.hpp"
#include "theory/not_applicable.hpp"

namespace sward {
namespace {

TheoryTable size_table(SizeDistribution sizes) {
  sizes.trim(1e-12);
  TheoryTable table{"distribution", {"size", "probability"}};
  for (const double p : sizes.probability)
    table.rows.push_back({double(sizes.first + std::ssize(table.rows)), p});
  return table;
}

std::vector<TheoryFact> size_facts(const SizeDistribution& sizes, const Model& model) {
  return {{"mean_size", "mean size", sizes.mean()},
          {"size_variance", "variance of the size", sizes.variance()},
          {"density", "density", sizes.mean() / model.domain.volume()}};
}

void report_sizes_at_rest(const Model& model, TheoryReport& /*report*/, TheorySection& section) {
  const MasterEquation chain(model);
  const RestingSizes rest = chain.at_rest();
  const bool mortal = chain.up(0) == 0 && chain.down(1) > 0;
  section.facts = size_facts(rest.sizes, model);
  section.facts.push_back({"given_survival", "can die out, so all this is given survival", mortal});
  section.facts.push_back(
      {"time_to_extinction", "mean time to extinction", rest.mean_time_to_extinction});
  section.tables = {size_table(rest.sizes)};
}

void report_sizes_in_time(const Model& model, TheoryReport& /*report*/, TheorySection& section) {
  const MasterEquation chain(model);
  applies_if(model.time.duration() > 0, "it needs a `time` section");
  SizeDistribution sizes = chain.initial();
  TheoryTable course{"course", {"time", "density", "size_variance", "surviving"}};
  double now = model.time.start;
  for (const double time : sample_times(model)) {
    sizes = chain.advanced(std::move(sizes), time - now);
    now = time;
    course.rows.push_back(
        {time, sizes.mean() / model.domain.volume(), sizes.variance(), 1 - sizes.at(0)});
  }
  section.facts = size_facts(sizes, model);
  section.facts.push_back({"surviving", "probability of survival", 1 - sizes.at(0)});
  section.tables = {course, size_table(sizes)};
}

RadialBins bins_on_torus(const Model& model, double reach) {
  const auto& size = model.domain.size;
  const double half = *std::min_element(size.begin(), size.begin() + model.domain.dimension) / 2;
  return report_bins(model, reach > 0 ? std::min(reach, half) : half);
}

void report_global_pairs(const Model& model, TheoryReport& /*report*/, TheorySection& section) {
  const GlobalCompetitionPairs exact(model);
  const RadialBins bins = bins_on_torus(model, 5 * exact.length);
  section.facts = {{"z", "z = birth * volume / strength", exact.z},
                   {"length", "decay length", exact.length}};
  section.tables = {binned_table("pair_density", bins, exact.pair_density(bins))};
}

void report_free_bugs(const Model& model, TheoryReport& /*report*/, TheorySection& section) {
  const FreeBugs bugs(model);
  const double end = model.time.duration();
  applies_if(end > 0, "it needs a `time` section");
  const RadialBins bins = bins_on_torus(model, 2 * bugs.cluster_width(end));
  TheoryTable course{"course", {"time", "density", "size_variance"}};
  for (const double time : sample_times(model))
    course.rows.push_back({time, bugs.density(time - model.time.start),
                           bugs.count_variance(time - model.time.start)});
  section.facts = {{"density", "density", bugs.density(end)},
                   {"size_variance", "variance of the size", bugs.count_variance(end)},
                   {"cluster_width", "cluster width", bugs.cluster_width(end)}};
  section.tables = {course, binned_table("pair_density", bins, bugs.pair_density(end, bins))};
}

void report_packing(const Model& model, TheoryReport& /*report*/, TheorySection& section) {
  const OptimalPacking packing(model);
  section.facts = {{"spacing", "spacing of the families", packing.spacing},
                   {"family_size", "mean family size", packing.family_size},
                   {"density", "density", packing.density},
                   {"over_mean_field", "relative to the mean field", packing.over_mean_field}};
}

}  // namespace

RadialBins report_bins(const Model& model, double reach) {
  return model.output.pairs ? model.output.pairs->bins : RadialBins{reach, 20};
}

TheoryTable binned_table(const std::string& name, const RadialBins& bins,
                         const std::vector<double>& values) {
  TheoryTable table{name, {"r_low", "r_high", name}};
  for (int bin = 0; bin < bins.count; ++bin)
    table.rows.push_back({bins.edge(bin), bins.edge(bin + 1), values[bin]});
  return table;
}

TheoryReport theory_report(const Model& model) {
  require_support(model, Solver::theory);
  TheoryReport report;
  std::string refusal;
  const auto add = [&](const char* key, const char* title, const auto& fill) {
    TheorySection section{key, title};
    try {
      applies_if(refusal.empty(), refusal.c_str());
      fill(model, report, section);
    } catch (const NotApplicable& reason) {
      section = {key, title, reason.what()};
    }
    report.sections.push_back(std::move(section));
  };
  add("well_mixed", "Mean field", report_mean_field);
  add("invasion", "Invasion, in the mean field", report_invasion);
  add("infection", "Infection, in the mean field", report_infection);
  add("ripples", "Stability of the uniform field", report_ripples);
  // The rest are closed forms, each for the plain model that it names.
  for (const auto& [feature, key] : features_of(model)) {
    constexpr std::array kHarmless{Feature::confined_start, Feature::snapshot_start,
                                   Feature::uneven_bins};
    if (std::ranges::count(kHarmless, feature) == 0) refusal = "it does not cover " + key;
  }
  add("bolker_pacala", "Bolker and Pacala's equilibrium", report_bolker_pacala);
  add("closed_form", "Closed form of that equilibrium", report_closed_form);
  add("sizes_at_rest", "Master equation, at rest", report_sizes_at_rest);
  add("sizes_in_time", "Master equation, at the end time", report_sizes_in_time);
  add("global_pairs", "Pair density under global competition", report_global_pairs);
  add("free_bugs", "Bugs that do not interact, at the end time", report_free_bugs);
  add("packing", "Optimal packing", report_packing);
  return report;
}

}  // namespace sward
