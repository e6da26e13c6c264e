#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <set>

#include "theory/invasion.hpp"
#include "theory/not_applicable.hpp"
#include "theory/theory_report.hpp"

namespace sward {
namespace {

// Where the model gives no densities, every species starts rare.
Densities starting_densities(const UniformField& field) {
  Densities start = initial_densities(field.model());
  const bool empty = std::ranges::all_of(start, [](double n) { return n == 0; });
  for (double& n : start) {
    if (empty || std::isnan(n)) n = 1e-3 * field.density_scale();
  }
  return start;
}

// For each species, the first of those that births and transitions join with it in one population.
std::vector<int> populations_of(const Processes& processes) {
  std::vector<int> first(processes.species_count());
  std::iota(first.begin(), first.end(), 0);
  for (const Process& process : processes.list) {
    if (process.to < 0) continue;
    const auto [low, high] = std::minmax({first[process.from], first[process.to]});
    std::ranges::replace(first, high, low);
  }
  return first;
}

// Empty if no infection is there at the start.
std::string infection_in_words(const UniformField& field, const Densities& start,
                               const Densities& end) {
  std::string words;
  for (const Invaders& strain : infections_of(field.processes())) {
    for (const int s : strain.members) {
      if (end[s] > 0) return "the infection is endemic";
      if (start[s] > 0) words = "the infection dies out";
    }
  }
  return words;
}

std::string outcome_in_words(const UniformField& field, const MeanFieldFate& fate) {
  const Model& model = field.model();
  if (fate.kind == MeanFieldFate::Kind::explodes) return "grows without bound";
  if (fate.kind == MeanFieldFate::Kind::keeps_moving)
    return "does not settle: it cycles, or is very slow";
  const std::vector<int> population = populations_of(field.processes());
  const std::set all(population.begin(), population.end());
  std::set<int> living;
  std::string names;
  for (std::size_t s = 0; s < model.species.size(); ++s) {
    if (!(fate.end.density[s] > 0)) continue;
    names += (living.empty() ? "" : ", ") + model.species[s].name;
    living.insert(population[s]);
  }
  if (living.empty()) return "extinction";
  const std::string infection =
      infection_in_words(field, starting_densities(field), fate.end.density);
  if (all.size() == 1) return infection.empty() ? "persistence" : infection;
  std::string words = living.size() == 1 ? names + " wins" : "coexistence of " + names;
  if (living == all) words = "coexistence";
  return infection.empty()
             ? words
             : infection + "; " + (living == all ? "every population persists" : words);
}

// Among the waves that fit in the box. Where they are too many to list, those near the peak.
double growth_in_box(const Domain& domain, const Peak& peak,
                     const std::function<double(double)>& growth) {
  const Point spacing = reciprocal_spacing(domain);
  const double coarsest = *std::ranges::max_element(spacing);
  const double reach = 3 * peak.wavenumber + coarsest;
  double largest = -INFINITY;
  if (lattice_cost(domain.dimension, spacing, reach) < 2e4) {
    for_each_lattice_length(domain.dimension, spacing, reach, [&](double q, int) {
      if (q > 0) largest = std::max(largest, growth(q));
    });
    return largest;
  }
  const double finest = *std::min_element(spacing.begin(), spacing.begin() + domain.dimension);
  return growth(finest * std::max(1.0, std::round(peak.wavenumber / finest)));
}

// For one species born in place whose growth is fastest when it is rare.
double fisher_speed(const UniformField& field) {
  const Model& model = field.model();
  const Species& species = model.species[0];
  const bool hindering = std::ranges::all_of(model.interactions, [](const auto& term) {
    return term.affects == Affects::death ? term.strength >= 0 : term.strength <= 0;
  });
  const bool plain = model.species.size() == 1 && !species.dispersal && !species.jump &&
                     model.transitions.empty() && species.immigration == 0;
  if (!plain || !hindering) return NAN;
  return 2 * std::sqrt(field.ripple_growth({0}, 0) * species.diffusion);
}

}  // namespace

void report_mean_field(const Model& model, TheoryReport& report, TheorySection& section) {
  const UniformField field(model);
  const MeanFieldFate fate = mean_field_fate(field, starting_densities(field));
  const bool settles = fate.kind == MeanFieldFate::Kind::settles;
  if (settles) report.mean_field = fate.end.density;
  TheoryTable table{"equilibria", {"density", "growth_rate"}, {}, true};
  double stable = 0;
  for (const auto& equilibrium : mean_field_equilibria(field)) {
    table.rows.push_back(equilibrium.density);
    table.rows.back().push_back(equilibrium.growth_rate);
    stable += equilibrium.stability == Stability::stable ? 1 : 0;
  }
  section.facts = {
      {"outcome", "outcome from the initial densities", outcome_in_words(field, fate)},
      {"density", "density", report.mean_field.value_or(Densities(model.species.size(), NAN))},
      {"growth_rate", "growth rate of a disturbance", settles ? fate.end.growth_rate : NAN},
      {"stable_equilibria", "stable equilibria", stable}};
  section.tables = {table};
}

void report_invasion(const Model& model, TheoryReport& /*report*/, TheorySection& section) {
  const UniformField field(model);
  Densities rates;
  for (int s = 0; s < std::ssize(model.species); ++s) {
    const auto invasion = invade(field, {field.processes(), s}, starting_densities(field));
    rates.push_back(invasion ? invasion->growth_rate : NAN);
  }
  applies_if(!std::ranges::all_of(rates, [](double rate) { return std::isnan(rate); }),
             "each species immigrates, or the others do not settle without it");
  section.facts = {{"growth_rate", "growth rate when rare among the others", rates}};
}

void report_infection(const Model& model, TheoryReport& /*report*/, TheorySection& section) {
  const UniformField field(model);
  const auto strains = infections_of(field.processes());
  applies_if(!strains.empty(), "it needs a transition that only the infected cause");
  Invaders all = strains.front();
  for (const Invaders& strain : strains) {
    all.can_be_absent = all.can_be_absent && strain.can_be_absent;
    for (const int s : strain.members) {
      if (std::ranges::count(all.members, s) == 0) all.members.push_back(s);
    }
  }
  applies_if(all.can_be_absent, "the infected immigrate");
  const auto invasion = invade(field, all, starting_densities(field));
  if (!invasion) throw NotApplicable("the hosts do not settle without the infection");
  std::string names;
  for (const int s : all.members) names += (names.empty() ? "" : ", ") + model.species[s].name;
  section.facts = {{"infected", "infected classes", names},
                   {"disease_free", "density without the infection", invasion->residents},
                   {"R0", "basic reproduction number R0", invasion->reproduction_number},
                   {"growth_rate", "early growth rate", invasion->growth_rate},
                   {"spreads", "it can spread", invasion->growth_rate > 0}};
}

void report_ripples(const Model& model, TheoryReport& report, TheorySection& section) {
  applies_if(report.mean_field.has_value(), "the mean field does not settle");
  const Densities& n = *report.mean_field;
  applies_if(*std::ranges::max_element(n) > 0, "the mean field dies out");
  const UniformField field(model);
  applies_if(field.scales().shortest > 0, "nothing in the model has a length");
  const auto growth = [&](double q) { return field.ripple_growth(n, q); };
  const Peak peak = highest_peak(field.scales(), growth);
  // A ripple must beat the uniform disturbance too, or it makes no pattern.
  const double threshold = std::max(0.0, growth(0)) + 1e-9 * field.rate_scale();
  const bool grows = peak.value > threshold;
  const double in_box = grows ? growth_in_box(model.domain, peak, growth) : NAN;
  section.facts = {
      {"pattern_forms", "ripples grow", grows},
      {"pattern_fits", "a growing ripple fits in the box", in_box > threshold},
      {"wavenumber", "fastest wavenumber", grows ? peak.wavenumber : NAN},
      {"wavelength", "its wavelength", grows ? 2 * std::numbers::pi / peak.wavenumber : NAN},
      {"growth_rate", "its growth rate", grows ? peak.value : NAN},
      {"growth_rate_in_box", "fastest growth in the box", in_box},
      {"front_speed", "speed of a Fisher front", fisher_speed(field)}};
  const double last = grows ? 4 * peak.wavenumber
                            : 10 / std::sqrt(field.scales().shortest * field.scales().longest);
  TheoryTable table{"spectrum", {"wavenumber", "growth_rate"}};
  for (int k = 0; k <= 80; ++k) table.rows.push_back({last * k / 80, growth(last * k / 80)});
  section.tables = {table};
}

}  // namespace sward
