#include "model/features.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/errors.hpp"
#include "model/formula/program.hpp"
#include "model/rates.hpp"

namespace sward {
namespace {

struct Support {
  const char* what;  // completes "the field cannot take ..."
  std::vector<Solver> solvers;
  const char* instead;
};

Support support_for(Feature feature) {
  using enum Solver;
  constexpr const char* kSimulate = "use the simulation section";
  switch (feature) {
    case Feature::confined_start:
      return {"a confined pattern, which is not alike everywhere",
              {simulation, field, theory},
              "use the simulation or field section"};
    case Feature::snapshot_start:
      return {"a snapshot as the start", {simulation, theory}, "give its points as a table"};
    case Feature::varying_start:
      return {"a density that is a formula", {simulation, field}, kSimulate};
    case Feature::share:
      return {"a share of another species as the start",
              {simulation, field, moments, theory, closures},
              kSimulate};
    case Feature::time_in_rate:
      return {"a rate that varies in time", {simulation, field, moments, closures}, kSimulate};
    case Feature::place_in_rate:
      return {"a rate that varies with the place", {simulation, field}, kSimulate};
    case Feature::map_in_rate:
      return {"a rate that reads a map", {simulation, field, moments, closures}, kSimulate};
    case Feature::nonlinear_map:
      return {
          "a map that does not enter the rate linearly",
          {simulation, field},
          "write the rate as a + b * map with a linear response, or use the simulation section"};
    case Feature::capped_establishment:
      return {"a chance that neighbours lower from above 1", {simulation, field}, kSimulate};
    case Feature::uneven_strength:
      return {"a strength that varies with more than the time", {simulation, field}, kSimulate};
    case Feature::sum_in_rate:
      return {"a formula of a named sum", {simulation, field, moments, closures}, kSimulate};
    case Feature::sum_in_change:
      return {"a named sum that shapes a change", {simulation, field}, kSimulate};
    case Feature::named_sum:
      return {"a named sum", {simulation, field, moments, closures}, kSimulate};
    case Feature::establishment:
      return {"a base of establishment other than 1",
              {simulation, field, moments, theory, closures},
              kSimulate};
    case Feature::varying_immigration:
      return {"immigration that is a formula", {simulation, field, moments, closures}, kSimulate};
    case Feature::varying_strength:
      return {"a strength that is a formula", {simulation, field, moments, closures}, kSimulate};
    case Feature::mixed_strength:
      return {"a strength that depends on the distance and on more",
              {simulation},
              "put the distance into the kernel, or use the simulation section"};
    case Feature::species_list:
      return {"a list of species", {simulation, field, moments, theory, closures}, kSimulate};
    case Feature::consumption:
      return {"consumption", {simulation, field, moments, theory, closures}, kSimulate};
    case Feature::reflecting_edge:
      return {"a reflecting edge", {simulation, field}, kSimulate};
    case Feature::absorbing_edge:
      return {"an absorbing edge", {simulation, field}, kSimulate};
    case Feature::shift:
      return {"a shifted kernel", {simulation, field}, kSimulate};
    case Feature::stretch:
      return {"a stretch that varies", {simulation, field}, kSimulate};
    case Feature::traits:
      return {"traits", {simulation}, "use the simulation section, or `moments.classes`"};
    case Feature::moving_transition:
      return {
          "a transition with a kernel", {simulation, field, moments, theory, closures}, kSimulate};
    case Feature::accept:
      return {"a change that may be refused", {simulation, field}, kSimulate};
    case Feature::uneven_bins:
      return {"pair bins that start above 0",
              {simulation, field, moments, theory, closures},
              kSimulate};
    case Feature::environment:
      return {"an environment other than a time series",
              {simulation},
              "use `parameters`, or the simulation section"};
    case Feature::schedule:
      return {"a schedule", {simulation}, kSimulate};
    case Feature::delay:
      return {"a delay", {simulation}, "use a `rate`, or the simulation section"};
    case Feature::removal:
      return {"a transition that removes",
              {simulation},
              "add it to `death`, or use the simulation section"};
    case Feature::origin_list:
      return {"a transition from several species",
              {simulation},
              "write one for each, or use the simulation section"};
    case Feature::mates:
      return {"mates", {simulation}, kSimulate};
    case Feature::litter:
      return {"a litter",
              {simulation, field, moments, closures},
              "use the moments or simulation section"};
    case Feature::varying_litter:
      return {"a litter that is a formula",
              {simulation},
              "give a number, or use the simulation section"};
    case Feature::direction:
      return {"a formula of dx, dy or dz", {simulation}, kSimulate};
    case Feature::changing_sign:
      return {"a strength that changes sign", {simulation}, kSimulate};
    case Feature::drawn_move:
      return {"a move that is a formula, is random or has no shape", {simulation}, kSimulate};
    case Feature::toward:
      return {"a move that is aimed", {simulation}, kSimulate};
    case Feature::varying_diffusion:
      return {"diffusion that is a formula", {simulation}, kSimulate};
    case Feature::ring:
      return {"a ring", {simulation, field, moments, theory, closures}, kSimulate};
  }
  return {"this key", {}, "leave it out"};
}

// Whether it is a + b * map + ..., where a and b may vary with anything else.
bool is_linear_in_maps(const Formula& given) {
  using enum formula::Operation;
  std::vector<int> degree;  // of each step; 2 stands for anything but 0 and 1
  for (const formula::Step& step : given.program().steps) {
    const int count = formula::operands(step.operation);
    const int a = count > 0 ? degree[step.a] : 0, b = count > 1 ? degree[step.b] : 0,
              c = count > 2 ? degree[step.c] : 0;
    int own = a + b + c > 0 ? 2 : 0;
    if (step.operation == input)
      own = given.inputs()[int(step.number)].kind == Variable::Kind::map ? 1 : 0;
    if (step.operation == negate || step.operation == add || step.operation == subtract)
      own = std::max(a, b);
    if (step.operation == multiply || (step.operation == divide && b == 0))
      own = std::min(a + b, 2);
    if (step.operation == choose && a == 0) own = std::max(b, c);
    degree.push_back(own);
  }
  return degree.back() < 2;
}

class FeatureList {
 public:
  explicit FeatureList(const Model& model, std::span<const int> written_as = {}) : model_(model) {
    for (const ScheduleEntry& entry : model.schedule)
      note(true, Feature::schedule, "schedule." + entry.name);
    for (const EnvironmentVariable& one : model.environment)
      note(!one.series, Feature::environment, "environment." + one.name);
    for (const Edge edge : model.domain.edges) {
      note(edge == Edge::reflecting, Feature::reflecting_edge, "domain.edges");
      note(edge == Edge::absorbing, Feature::absorbing_edge, "domain.edges");
    }
    for (const Trait& trait : model.traits) note(true, Feature::traits, "traits." + trait.name);
    for (const Species& species : model.species) add(species, "species." + species.name);
    for (int i = 0; i < std::ssize(model.species); ++i) {
      const Species& own = model.species[i];
      if (own.birth_formula || own.death_formula || own.establishment_formula ||
          own.establishment > 1)
        add_responses(i, "species." + own.name);
    }
    for (const Transition& step : model.transitions) add(step, "transitions." + step.name);
    for (int k = 0; k < std::ssize(model.interactions); ++k)
      add(model.interactions[k],
          fmt::format("interactions.{}", written_as.empty() ? k : written_as[k]));
    const auto& pairs = model.output.pairs;
    note(pairs && !pairs->bins.is_even_from_zero(), Feature::uneven_bins, "output.pairs.r_min");
  }

  std::vector<FeatureUse> uses;

 private:
  void note(bool used, Feature feature, const std::string& key) {
    if (used) uses.push_back({feature, key});
  }

  void add_sums(const std::optional<Formula>& formula, const std::string& key) {
    note(formula && formula->uses(Variable::Kind::sum), Feature::sum_in_change, key);
  }

  void add_rate(const std::optional<Formula>& formula, const std::string& key) {
    if (!formula) return;
    note(formula->uses(Variable::Kind::time), Feature::time_in_rate, key);
    note(formula->uses(Variable::Kind::place), Feature::place_in_rate, key);
    note(formula->uses(Variable::Kind::map), Feature::map_in_rate, key);
    note(!is_linear_in_maps(*formula), Feature::nonlinear_map, key);
    note(formula->uses(Variable::Kind::sum), Feature::sum_in_rate, key);
  }

  void add_responses(int species, const std::string& key) {
    for (const auto& [kind, name] : {std::pair(Affects::birth, ".birth"),
                                     {Affects::death, ".death"},
                                     {Affects::establishment, ".establishment"}}) {
      const Rate rate = rate_of(model_, species, kind);
      if (rate.influences.empty()) continue;
      note(!rate.is_linear() && rate.formula && rate.formula->uses(Variable::Kind::map),
           Feature::nonlinear_map, key + name);
      note(kind == Affects::establishment && rate.base > 1, Feature::capped_establishment,
           key + name);
    }
  }

  void add(const KernelSpec& kernel, const std::string& key) {
    note(!kernel.shift_formulas.empty() || kernel.is_shift_alone(), Feature::drawn_move,
         key + ".shift");
    note(kernel.stretch && kernel.stretch->draws() > 0, Feature::drawn_move, key + ".stretch");
    note(kernel.shape == KernelShape::ring, Feature::ring, key + ".shape");
    note(!kernel.toward.empty(), Feature::toward, key + ".toward");
    note(kernel.shift != Point{}, Feature::shift, key + ".shift");
    note(kernel.stretch.has_value(), Feature::stretch, key + ".stretch");
    add_sums(kernel.stretch, key + ".stretch");
  }

  void add(const Species& species, const std::string& key) {
    note(species.diffusion_formula.has_value(), Feature::varying_diffusion, key + ".diffusion");
    if (species.litter)
      note(true, species.litter->constant() ? Feature::litter : Feature::varying_litter,
           key + ".litter");
    add_rate(species.birth_formula, key + ".birth");
    add_rate(species.death_formula, key + ".death");
    add_rate(species.establishment_formula, key + ".establishment");
    note(species.establishment != 1 || species.establishment_formula, Feature::establishment,
         key + ".establishment");
    note(species.immigration_formula.has_value(), Feature::varying_immigration,
         key + ".immigration");
    add_rate(species.immigration_formula, key + ".immigration");
    if (species.dispersal) add(*species.dispersal, key + ".dispersal");
    if (species.jump) {
      add_rate(species.jump->rate_formula, key + ".jump.rate");
      add(species.jump->kernel, key + ".jump.kernel");
    }
    const InitialPattern& start = species.initial;
    note(start.within.has_value(), Feature::confined_start, key + ".initial.within");
    note(start.kind == InitialPattern::Kind::snapshot, Feature::snapshot_start,
         key + ".initial.file");
    note(start.density_formula.has_value(), Feature::varying_start, key + ".initial.density");
    note(start.kind == InitialPattern::Kind::share, Feature::share, key + ".initial.share");
  }

  void add(const Transition& step, const std::string& key) {
    note(step.after.has_value(), Feature::delay, key + ".after");
    note(step.remove, Feature::removal, key + ".remove");
    note(!step.from_list.empty(), Feature::origin_list, key + ".from");
    note(step.accept && step.accept->uses(Variable::Kind::displacement), Feature::direction,
         key + ".accept");
    add_rate(step.rate_formula, key + ".rate");
    note(step.kernel.has_value(), Feature::moving_transition, key + ".kernel");
    if (step.kernel) add(*step.kernel, key + ".kernel");
    for (const Assignment& one : step.set)
      add_sums(one.value, key + ".set." + model_.traits[one.trait].name);
    note(step.accept.has_value(), Feature::accept, key + ".accept");
    add_sums(step.accept, key + ".accept");
  }

  void add(const Interaction& interaction, const std::string& key) {
    note(interaction.affects == Affects::mate, Feature::mates, key + ".affects");
    note(interaction.strength_formula &&
             interaction.strength_formula->uses(Variable::Kind::separation),
         Feature::direction, key + ".strength");
    note(interaction.opposite != 0, Feature::changing_sign, key + ".strength");
    note(interaction.affects == Affects::sum, Feature::named_sum, key + ".name");
    note(interaction.strength_formula.has_value(), Feature::varying_strength, key + ".strength");
    const auto& strength = interaction.strength_formula;
    note(strength && strength->uses(Variable::Kind::distance) && strength->inputs().size() > 1,
         Feature::mixed_strength, key + ".strength");
    if (const auto& formula = interaction.strength_formula) {
      note(formula->inputs().size() > (formula->uses(Variable::Kind::time) ? 1 : 0),
           Feature::uneven_strength, key + ".strength");
    }
    note(!interaction.target_list.empty(), Feature::species_list, key + ".target");
    note(!interaction.source_list.empty(), Feature::species_list, key + ".source");
    note(interaction.consumes, Feature::consumption, key + ".consumes");
  }

  const Model& model_;
};

}  // namespace

// Stands for a member of any type, to count the members of a struct.
struct AnyMember {
  template <class T>
  operator T() const;
};
template <class Struct, class... Members>
constexpr int member_count() {
  if constexpr (requires { Struct{Members{}..., AnyMember{}}; }) {
    return member_count<Struct, Members..., AnyMember>();
  }
  return sizeof...(Members);
}

// If a count fails, a key was added. Unless every solver honours it, give it a Feature and report
// it below; only then raise the count.
static_assert(member_count<Model>() == 16 && member_count<Domain>() == 4);
static_assert(member_count<Species>() == 19 && member_count<Jump>() == 3);
static_assert(member_count<InitialPattern>() == 14 && member_count<KernelSpec>() == 10);
static_assert(member_count<Transition>() == 11 && member_count<Interaction>() == 14);
static_assert(member_count<OutputSettings>() == 9 && member_count<RadialBins>() == 4);

std::vector<FeatureUse> features_of(const Model& model) { return FeatureList(model).uses; }

bool supports(Solver solver, const Model& model) {
  return std::ranges::all_of(features_of(model), [&](const FeatureUse& use) {
    return std::ranges::count(support_for(use.feature).solvers, solver) > 0;
  });
}

void require_support(const Model& model, Solver solver, std::span<const int> written_as) {
  constexpr std::array kNames{"the simulation", "the moment equations", "the field",
                              "`sward theory`", "the comparison of closures"};
  for (const auto& [feature, key] : FeatureList(model, written_as).uses) {
    const auto [what, solvers, instead] = support_for(feature);
    if (std::ranges::count(solvers, solver) > 0) continue;
    throw InputError(fmt::format("{}: {} cannot take {}; {}", key, kNames.at(int(solver)), what,
                                 solver == Solver::simulation ? "leave it out" : instead));
  }
}

}  // namespace sward
