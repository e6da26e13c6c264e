#include "moments/field/field_rates.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/rates.hpp"
#include "moments/equations/model_clock.hpp"
#include "moments/field/field_kernel.hpp"
#include "parallel/failure.hpp"

namespace sward {
namespace {

// Of the integral of a rate over one step.
constexpr double kTimeCourseTolerance = 1e-6;

// The size of a strength that depends on the distance alone, as a mean over `width`.
double strength_at(const Interaction& interaction, double r, double width, double range) {
  constexpr int kSamples = 8;
  double sum = 0;
  for (int k = 0; k < kSamples; ++k) {
    const double at = std::min(std::abs(r + ((k + 0.5) / kSamples - 0.5) * width), range);
    sum += std::max(0.0, interaction.strength_formula->value({&at, 1}) / interaction.strength);
  }
  return sum / kSamples;
}

// Its mean over the kernel's mass.
double mean_strength(const Interaction& interaction, const Kernel& kernel) {
  constexpr int kSamples = 4096;
  double sum = 0;
  for (int k = 0; k < kSamples; ++k) {
    sum += strength_at(interaction, kernel.radius_within((k + 0.5) / kSamples), 0, kernel.range());
  }
  return sum / kSamples;
}

}  // namespace

FieldRates::FieldRates(const Model& model, FieldGrid& grid, Algebra& algebra, double typical_rate)
    : model_(model),
      grid_(grid),
      algebra_(algebra),
      typical_rate_(typical_rate),
      nonlocal_(model.field.value_or(FieldSettings{}).nonlocal),
      felt_(model.interactions.size()) {
  for (const Interaction& interaction : model.interactions)
    terms_.push_back(make_term(interaction));
}

FieldRates::Term FieldRates::make_term(const Interaction& interaction) {
  Term term{.strength = interaction.strength};
  if (interaction.strength == 0) return term;
  const auto by_distance = [](const Interaction& one) {
    return one.strength_formula && one.strength_formula->uses(Variable::Kind::distance);
  };
  const Kernel kernel(interaction.kernel, model_.domain, KernelUse::interaction);
  if (interaction.self) term.centre = kernel.value(0);
  if (by_distance(interaction)) {
    const double width = std::ranges::max(grid_.space().step());
    Field nodes;
    fail_together(grid_.group(), [&] {
      if (interaction.self) term.centre *= strength_at(interaction, 0, 0, 0);
      if (!nonlocal_ && !kernel.is_global()) term.mass = mean_strength(interaction, kernel);
      if (!nonlocal_ && !kernel.is_global()) return;
      nodes = sample_interaction(grid_, kernel, [&](double r) {
        return strength_at(interaction, r, width, kernel.range());
      });
    });
    if (nonlocal_) term.kernel = kernels_.emplace_back(grid_.space().from_nodes(nodes).modes);
    if (!nonlocal_ && kernel.is_global()) {
      term.mass = grid_.space().integral(nodes, grid_.inside());
    }
    return term;
  }
  if (interaction.strength_formula) {
    const double sign = std::copysign(1, interaction.strength);
    const Interval range = sign > 0 ? Interval{0, HUGE_VAL} : Interval{-HUGE_VAL, 0};
    term.strength = 1;
    term.formula = static_cast<int>(formulas_.size());
    formulas_.push_back({{*interaction.strength_formula, range, model_, grid_},
                         interaction.target,
                         Role::strength});
  }
  if (!nonlocal_) return term;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const Interaction& earlier = model_.interactions[k];
    if (earlier.strength == 0 || by_distance(earlier) || earlier.kernel != interaction.kernel)
      continue;
    term.kernel = terms_[k].kernel;
    return term;
  }
  term.kernel =
      kernels_.emplace_back(grid_.space().from_nodes(sample_interaction(grid_, kernel)).modes);
  return term;
}

int FieldRates::add_formula(const std::optional<Formula>& formula, int species, Role role) {
  if (!formula) return -1;
  const Interval range{role == Role::stretch ? -HUGE_VAL : 0, role == Role::chance ? 1 : HUGE_VAL};
  formulas_.push_back({{*formula, range, model_, grid_, role != Role::stretch}, species, role});
  return static_cast<int>(formulas_.size()) - 1;
}

FieldLaw FieldRates::add_law(int species, Affects kind, int transition) {
  const Rate rate = rate_of(model_, species, kind, transition);
  FieldLaw law{species, rate.base, -1, rate.response, {}, kind == Affects::establishment};
  for (const Influence& influence : rate.influences) {
    if (!law.interactions.empty() && law.interactions.back() == influence.interaction) continue;
    law.interactions.push_back(influence.interaction);
    if (!model_.interactions[influence.interaction].consumes) continue;
    terms_[influence.interaction].consumers.push_back(species);
  }
  // Neighbours may bring a base above 1 back below it.
  const bool is_capped = law.is_chance && law.interactions.empty();
  if (is_capped) law.base = std::min(law.base, 1.0);
  if (rate.base != 0)
    law.formula = add_formula(rate.formula, species, is_capped ? Role::chance : Role::rate);
  return law;
}

void FieldRates::look_at(double time, std::span<const DualView> densities) {
  time_ = time;
  densities_ = densities;
  is_felt_.assign(terms_.size(), false);
  sums_.clear();
}

void FieldRates::add_convolution(Expression& sum, double factor, const Term& term,
                                 const DualView& density) {
  if (nonlocal_) {
    sum.add_in_modes(factor, term.kernel, density.modes);
  } else {
    sum.add(factor * term.mass, density);
  }
}

// Strength times kernel, over the sources; the same for all targets.
View FieldRates::felt(int interaction) {
  if (is_felt_[interaction]) return felt_[interaction];
  const Term& term = terms_[interaction];
  Expression sum;
  for (const int source : model_.interactions[interaction].sources()) {
    add_convolution(sum, 1, term, densities_[source]);
  }
  const auto values = algebra_.array(false);
  algebra_.evaluate(sum, false, values);
  const View factor = term.formula < 0 ? grid_.inside() : formula_values(term.formula);
  for (std::size_t k = 0; k < values.size(); ++k) {
    values[k] = term.strength * factor[k] * std::max(values[k], 0.0);
  }
  is_felt_[interaction] = true;
  return felt_[interaction] = values;
}

std::span<double> FieldRates::effect(std::span<const int> interactions, int species) {
  Expression sum;
  for (const int k : interactions) {
    const Interaction& interaction = model_.interactions[k];
    const Term& term = terms_[k];
    if (term.formula >= 0 || (interaction.targets().size() > 1 && interactions.size() <= 2)) {
      sum.add_at_nodes(1, felt(k));
    } else {
      // These wait in their modes, and all share one transform.
      for (const int source : interaction.sources()) {
        add_convolution(sum, term.strength, term, densities_[source]);
      }
    }
    if (term.centre == 0 || !interaction.has_source(species)) continue;
    sum.add_at_nodes(term.strength * term.centre,
                     term.formula < 0 ? grid_.inside() : formula_values(term.formula));
  }
  const auto values = algebra_.array(false);
  algebra_.evaluate(sum, false, values);
  return values;
}

SumsAtNodes FieldRates::sums_of(int species) {
  return [this, species](int sum) {
    if (const auto known = sums_.find({species, sum}); known != sums_.end()) return known->second;
    std::vector<int> parts;
    for (int k = 0; k < std::ssize(terms_); ++k) {
      const Interaction& one = model_.interactions[k];
      if (one.sum == sum && one.strength != 0 && one.has_target(species)) parts.push_back(k);
    }
    const auto values = effect(parts, species);
    // Rounding must not change the sign of a sum, of which a formula may take the root.
    Interval range{0, 0};
    for (const int k : parts)
      (model_.interactions[k].strength > 0 ? range.high : range.low) =
          std::copysign(HUGE_VAL, model_.interactions[k].strength);
    for (double& value : values) value = std::clamp(value, range.low, range.high);
    grid_.crop(values);
    return sums_[{species, sum}] = values;
  };
}

View FieldRates::formula_values(int formula) {
  Entry& entry = formulas_[formula];
  return entry.formula.at(time_, sums_of(entry.species));
}

View FieldRates::values(const FieldLaw& law) {
  const View factor = law.formula < 0 ? grid_.inside() : formula_values(law.formula);
  if (law.formula >= 0 && law.interactions.empty()) return factor;
  const double scale = law.formula < 0 ? law.base : 1, most = law.is_chance ? 1 : HUGE_VAL;
  const auto values = effect(law.interactions, law.species);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double base = scale * factor[k], x = values[k];
    const double rate = law.response == Response::linear        ? base + x
                        : law.response == Response::exponential ? base * std::exp(x)
                                                                : base / (1 - x);
    values[k] = std::clamp(rate, 0.0, most);  // which keeps a NaN
  }
  grid_.crop(values);
  return values;
}

// A source at y is consumed at the rate: integral of kernel(x - y) strength(x) n_target(x) dx.
void FieldRates::add_consumption(std::vector<Expression>& slopes) {
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const Term& term = terms_[k];
    if (term.consumers.empty()) continue;
    Expression pressure, hungry;
    for (const int target : term.consumers) {
      if (term.formula < 0) add_convolution(pressure, term.strength, term, densities_[target]);
      if (term.formula >= 0)
        hungry.add_at_nodes(1, densities_[target].nodes, formula_values(term.formula));
    }
    if (term.formula >= 0) {
      add_convolution(pressure, 1, term,
                      algebra_.complete(algebra_.evaluate(hungry, false), false));
    }
    const View rate = algebra_.evaluate(pressure, false);
    for (const int source : model_.interactions[k].sources()) {
      slopes[source].add_at_nodes(-1, densities_[source].nodes, rate);
    }
  }
}

bool FieldRates::depends_on_time() const {
  return std::ranges::any_of(formulas_, [](const Entry& entry) {
    return entry.formula.formula().uses(Variable::Kind::time);
  });
}

bool FieldRates::is_resolved(double end, View peak_densities) {
  const double crowd = std::reduce(peak_densities.begin(), peak_densities.end());
  return std::ranges::all_of(formulas_, [&](const Entry& entry) {
    if (!changes_within_steps(entry.formula.formula())) return true;
    // The rate that one unit of the formula's value stands for.
    double unit = entry.role == Role::rate ? 1 : typical_rate_;
    if (entry.role == Role::strength) unit = std::max(crowd, 1 / model_.domain.volume());
    if (entry.role == Role::immigration) {
      const double most = model_.species[entry.species].immigration * (end - time_);
      unit = 1 / (peak_densities[entry.species] + 1e-6 * most + 1e-9 * crowd + 1e-100);
    }
    return entry.formula.is_resolved(time_, end, kTimeCourseTolerance / unit,
                                     sums_of(entry.species));
  });
}

std::string FieldRates::take_fault() {
  std::string first;
  for (Entry& entry : formulas_) {
    const std::string fault = entry.formula.take_fault();
    if (first.empty()) first = fault;
  }
  return first;
}

}  // namespace sward
