#include <fmt/format.h>

#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "report/json.hpp"
#include "report/pattern_output.hpp"

namespace sward {
namespace {

constexpr std::array kFitLabels{"dispersal scale", "competition scale", "birth / death",
                                "strength / death"};
constexpr std::array kFitKeys{"dispersal_scale", "competition_scale", "birth_over_death",
                              "strength_over_death"};

std::string interval_text(const FitInterval& interval) {
  const auto &low = interval.low, &high = interval.high;
  if (low && high) return fmt::format("{:.4g} to {:.4g}", *low, *high);
  if (low) return fmt::format("at least {:.4g}", *low);
  return high ? fmt::format("at most {:.4g}", *high) : "not determined";
}

void note_what_is_open(const PatternFit& fit, std::vector<std::string>& notes) {
  constexpr double kChiSquare95OfThree = 7.814727903251179;
  if (fit.at_closures_limit) {
    notes.emplace_back(
        "The fit is at the closure's limit: the pattern is more clustered than these equations can "
        "describe, so the estimates are no measurements and have no intervals. `sward infer` fits "
        "any model by simulation.");
    return;
  }
  if (fit.gain_over_randomness < kChiSquare95OfThree) {
    notes.emplace_back(
        "The model explains this pattern no better than complete randomness does, "
        "so the estimates mean little.");
  }
  std::vector<std::string> open;
  for (const auto parameter : kFitParameters) {
    const auto& interval = fit.intervals[parameter];
    if (!interval.low || !interval.high) open.emplace_back(kFitLabels[parameter]);
  }
  if (!open.empty()) {
    notes.push_back(
        fmt::format("The pattern does not determine {}: values up to the limit of the "
                    "search fit it too.",
                    listed(open)));
  }
  const auto &dispersal = fit.intervals[kDispersalScale],
             &competition = fit.intervals[kCompetitionScale];
  if (dispersal.low.value_or(0) < competition.high.value_or(INFINITY) &&
      competition.low.value_or(0) < dispersal.high.value_or(INFINITY)) {
    notes.emplace_back(
        "The intervals of the two scales overlap. Where the scales are alike, "
        "clustering and competition cancel and are hard to tell apart.");
  }
}

void note_what_simulation_shows(const PatternFit& fit, std::vector<std::string>& notes) {
  if (fit.simulations == 0 && fit.at_closures_limit) return;
  if (fit.simulations == 0) {
    notes.emplace_back(
        "Nothing was simulated: the intervals come from the likelihood alone, and "
        "may be too narrow.");
    return;
  }
  if (fit.failed > 0) {
    notes.push_back(
        fmt::format("The fitted model died out or exploded in {} of {} simulations: do "
                    "not rely on it.",
                    fit.failed, fit.simulations));
  }
  if (const double gap = *fit.simulated_density / fit.density - 1; std::abs(gap) > 0.1) {
    notes.push_back(
        fmt::format("The fitted model's simulated density is off by {:+.0f}%: the closure "
                    "does not hold here, so the estimates are biased.",
                    100 * gap));
  }
  if (*fit.goodness_of_fit <= 0.05) {
    notes.push_back(
        fmt::format("The model fits this pattern worse than it fits its own simulations "
                    "(p = {:.2g}). Habitat, history or other kernel shapes may matter.",
                    *fit.goodness_of_fit));
  }
}

// What the pattern does not determine, and reasons for doubt.
std::vector<std::string> fit_notes(const PatternFit& fit) {
  std::vector<std::string> notes{
      "One pattern cannot determine the time scale: birth, death and strength are known only "
      "relative to each other, and the model file has death = 1.",
      "Death includes any competition of an individual with itself. Equilibrium, a uniform habitat "
      "and bessel kernels are assumed."};
  note_what_is_open(fit, notes);
  note_what_simulation_shows(fit, notes);
  return notes;
}

// All but the last line of the text.
std::string fit_account(const PatternFit& fit) {
  auto text = fmt::format(
      "{}{} individuals of {}, density {:.5g}\n\n{:<18} {:>10}   95% interval\n",
      origin_text(fit.origin), fit.count, in_quotes(fit.species), fit.density, "", "estimate");
  for (const auto parameter : kFitParameters) {
    text += fmt::format("{:<18} {:>10.4g}   {}\n", kFitLabels[parameter], fit.estimate[parameter],
                        interval_text(fit.intervals[parameter]));
  }
  text += "\nA scale is 1 / lambda of a bessel kernel.\n";
  if (fit.simulations > 0) {
    text += fmt::format(
        "In {} simulations of the fitted model: density {:.5g}, goodness of fit "
        "p = {:.2g}.\n",
        fit.simulations, *fit.simulated_density, *fit.goodness_of_fit);
  }
  text += "\n";
  for (const auto& note : fit_notes(fit)) text += "- " + note + "\n";
  return text;
}

}  // namespace

std::string fit_model_file(const PatternFit& fit) {
  std::string account = fit_account(fit), text;
  for (const auto& warning : fit.origin.warnings) account += "- Warning: " + warning + "\n";
  for (auto line : split(account, '\n')) {
    // A file's name may hold any bytes, but a model file may not.
    line = Json::parse(json_line(line)).get<std::string>();
    std::erase_if(line, [](unsigned char byte) { return byte < ' '; });
    text += line.empty() ? "#\n" : "# " + line + "\n";
  }
  return text + fit.model;
}

std::string fit_text(const PatternFit& fit, const std::string& model_file) {
  return fmt::format("{}\nWrote {}\n", fit_account(fit), model_file);
}

std::string fit_json(const PatternFit& fit, const std::string& model_file) {
  Json all{{"species", fit.species}, {"count", fit.count}, {"density", fit.density}};
  for (const auto parameter : kFitParameters) {
    const auto& [low, high] = fit.intervals[parameter];
    all[kFitKeys[parameter]] = {{"estimate", fit.estimate[parameter]},
                                {"low", low.value_or(NAN)},
                                {"high", high.value_or(NAN)}};
  }
  all.update(Json{{"simulations", fit.simulations},
                  {"simulated_density", fit.simulated_density.value_or(NAN)},
                  {"goodness_of_fit", fit.goodness_of_fit.value_or(NAN)},
                  {"at_closure_limit", fit.at_closures_limit},
                  {"model_file", model_file},
                  {"notes", fit_notes(fit)}});
  all.update(origin_json(fit.origin));
  return json_line(all) + "\n";
}

}  // namespace sward
