#include "moments/solve/second_opinion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "moments/equations/equations.hpp"

namespace sward {

double trajectory_gap(View densities, View reference, std::size_t species) {
  double worst = 0;
  for (std::size_t s = 0; s < species; ++s) {
    double gap = 0;
    double total = 0;
    for (std::size_t k = s; k < reference.size(); k += species) {
      if (std::isnan(reference[k])) continue;
      gap += std::abs(densities[k] - reference[k]);
      total += reference[k];
    }
    if (gap != 0) worst = std::max(worst, std::fmin(gap / total, 1.0));
  }
  return worst;
}

// The symmetric closure is right for weak correlations, and (4, 1, 1) is made for strong ones. The
// second opinion also takes the variance of nonlinear rates, whose neglect no closure would reveal.
SecondOpinions::SecondOpinions(const SolverModel& given, const Closure& first) : model(given) {
  model.output = {};
  if (!model.moments) model.moments.emplace();
  if (!strength_that_defeats_variance(model))
    model.moments->nonlinear = MomentSettings::Nonlinear::variance;
  const Processes processes(model);
  const bool has_sums = first_formula_of_sums(model) != nullptr;
  const bool reads_maps = !maps_in_rates(model).empty();
  if (first.power == 0 || !(processes.has_interactions() || reads_maps || has_sums)) return;
  // Closures treat a map much alike, so they would agree however strong it is.
  if (reads_maps && !first.expansion && !has_sums)
    closures.push_back({.power = 1, .singular_term = false, .expansion = true});
  bool neglects_variance = false;
  processes.for_each_rate([&](const Rate& rate, int) {
    if ((rate.is_linear() || rate.influences.empty()) && !reads_sums(rate)) return;
    neglects_variance =
        averages_nonlinear_rates(model, {2}) && !averages_nonlinear_rates(given, first);
  });
  // Power 3 and weights near (1, 1, 1) share its faults.
  const ClosureCoefficients t(first);
  const bool near_symmetric = t.jk > 0.9 && t.ij_jk > 0.4;
  if (near_symmetric) closures.push_back({2, {4, 1, 1}});
  if (!near_symmetric || neglects_variance) closures.push_back({2, {1, 1, 1}});
}

std::string disagreement_warning(double gap) {
  double passed = kGapWorthAWarning;
  for (const double level : {0.1, 0.2, 0.5}) passed = gap > level ? level : passed;
  return fmt::format(
      "it differs by over {:.0f}% from a second closure, so it may be as far off; simulate a "
      "few cases, and compare with `sward closures --against`",
      100 * passed);
}

}  // namespace sward
