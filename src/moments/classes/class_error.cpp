#include "moments/classes/class_error.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace sward {
namespace {

constexpr double kClassErrorWorthAWarning = 0.01;

// Each is judged against itself, but no less than a thousandth of that species' peak.
double gap_between_levels(const std::vector<double>& fine, const std::vector<double>& coarse,
                          std::size_t species) {
  std::vector<double> peaks(species);
  for (std::size_t k = 0; k < fine.size(); ++k)
    peaks[k % species] = std::fmax(peaks[k % species], std::fmax(fine[k], coarse[k]));
  double gap = 0;
  for (std::size_t k = 0; k < fine.size(); ++k) {
    gap = std::fmax(gap,
                    std::abs(fine[k] - coarse[k]) / std::fmax(fine[k], 1e-3 * peaks[k % species]));
  }
  return gap;
}

}  // namespace

std::vector<SolverModel> with_fewer_classes(const Model& written, const SolverModel& model,
                                            Solver solver) {
  std::vector<SolverModel> models;
  if (model.inexact.empty()) return models;
  Model coarse = written;
  coarse.output = {};
  auto& asked = solver == Solver::field ? coarse.field->classes : coarse.moments->classes;
  while (models.size() < 2) {
    for (const TraitClasses& inexact : model.inexact) {
      int& count = std::ranges::find(asked, inexact.trait, &TraitClasses::trait)->count;
      if (count == 2) return models;
      count = (count + 1) / 2;
    }
    models.emplace_back(coarse, solver);
  }
  return models;
}

// If the error falls as the spacing, it is the gap to half as many classes. As a rule it falls as
// the square, but with steps or mutations smaller than the spacing it may fall more slowly.
double class_error(const SolverModel& model, const std::vector<std::vector<double>>& levels) {
  if (model.inexact.empty()) return 0;
  if (levels.size() < 2) return HUGE_VAL;
  const double gap = gap_between_levels(levels[0], levels[1], model.classes.size());
  if (levels.size() < 3 || gap == 0) return 2 * gap;
  const double before = gap_between_levels(levels[1], levels[2], model.classes.size());
  return std::max(gap / std::clamp(before / gap - 1, 1.0 / 3, 1.0), std::min(before / 16, 3 * gap));
}

std::vector<std::string> class_warnings(double error, const std::string& section) {
  if (error <= kClassErrorWorthAWarning) return {};
  return {fmt::format("{}; give more {}.classes",
                      std::isinf(error)
                          ? "two classes are too few to tell their error"
                          : fmt::format("the classes may put densities off by {:.2g}%",
                                        std::min(100 * error, 99.0)),
                      section)};
}

}  // namespace sward
