#include "moments/classes/solver_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "model/formula/ranges.hpp"
#include "model/mean_field.hpp"
#include "moments/classes/class_rewriter.hpp"

namespace sward {
namespace {

void keep_whole(SolverModel& model) {
  for (int s = 0; s < std::ssize(model.species); ++s) {
    model.classes.push_back({s});
    model.young.push_back({{model.species[s].offspring, 1}});
    auto& totals = model.totals.emplace_back();
    for (const auto& total : model.output.totals) totals.push_back(total.formula);
  }
  model.written_as.resize(model.interactions.size());
  std::iota(model.written_as.begin(), model.written_as.end(), 0);
}

// The bound of a formula of named sums may be infinite, or far above what it ever gives. The
// solvers want a typical size: the larger of those without neighbours and with the ones at the
// start.
void give_typical_sizes(SolverModel& model) {
  const Densities start = initial_densities(model);
  const auto settle = [&](double& size, const std::optional<Formula>& formula, int species) {
    if (!formula || !formula->uses(Variable::Kind::sum)) return;
    std::vector<double> sums(model.sums.size());
    for (const Interaction& one : model.interactions) {
      if (one.affects != Affects::sum || !one.has_target(species)) continue;
      for (const int source : one.sources()) sums[one.sum] += one.strength * start[source];
    }
    const double typical = std::max(rough_mean(model, *formula, model.time.whole(), {}, 32),
                                    rough_mean(model, *formula, model.time.whole(), sums, 32));
    size = std::min(
        size, std::max(typical, model.time.duration() > 0 ? 1e-3 / model.time.duration() : 1));
  };
  for (int s = 0; s < std::ssize(model.species); ++s) {
    Species& own = model.species[s];
    settle(own.birth, own.birth_formula, s);
    settle(own.death, own.death_formula, s);
    if (own.jump) settle(own.jump->rate, own.jump->rate_formula, s);
  }
  for (Transition& change : model.transitions)
    settle(change.rate, change.rate_formula, change.from);
}

void soften_steps(SolverModel& model) {
  const auto soften = [](std::optional<Formula>& formula) {
    if (formula && formula->uses(Variable::Kind::sum)) formula = with_steep_ramps(*formula);
  };
  for (Species& own : model.species) {
    for (auto* formula : {&own.birth_formula, &own.death_formula, &own.establishment_formula})
      soften(*formula);
    if (own.jump) soften(own.jump->rate_formula);
  }
  for (Transition& change : model.transitions) soften(change.rate_formula);
}

}  // namespace

SolverModel::SolverModel(const Model& written, Solver solver)
    : Model(written), written_interactions(written.interactions) {
  if (traits.empty()) {
    keep_whole(*this);
  } else if (solver == Solver::field) {
    rewrite_in_classes(written, {written, field.value_or(FieldSettings{}).classes, "field.classes"},
                       solver, *this);
  } else {
    rewrite_in_classes(written,
                       {written, moments.value_or(MomentSettings{}).classes, "moments.classes"},
                       solver, *this);
  }
  require_support(*this, solver, written_as);
  if (solver == Solver::field) return;
  give_typical_sizes(*this);
  soften_steps(*this);
}

std::vector<double> SolverModel::by_species(std::span<const double> values) const {
  std::vector<double> added(classes.size());
  for (std::size_t s = 0; s < classes.size(); ++s) {
    for (const int k : classes[s]) added[s] += values[k];
  }
  return added;
}

Processes SolverModel::processes() const {
  Processes all(*this);
  if (std::ranges::all_of(young, [](const auto& shares) { return shares.size() < 2; })) return all;
  std::vector<std::optional<Rate>> survival;
  survival.reserve(species.size());
  for (int k = 0; k < std::ssize(species); ++k) {
    Rate rate = rate_of(*this, k, Affects::establishment);
    for (Influence& one : rate.influences) one.kernel = all.kernel_of_interaction[one.interaction];
    if (rate.influences.empty()) rate.base = std::min(rate.base, 1.0);
    const bool is_certain = rate.influences.empty() && rate.base == 1 && !rate.formula;
    survival.push_back(is_certain ? std::nullopt : std::optional(rate));
  }
  for (const Process& process : std::exchange(all.list, {})) {
    if (!process.is_birth()) {
      all.list.push_back(process);
      continue;
    }
    for (const auto& [to, share] : young[process.from]) {
      all.list.push_back({process.from, to, process.rate, process.dispersal, survival[to],
                          process.litter * share});
      all.feeds[to][process.from] = true;
    }
  }
  add_chains(all.feeds);
  return all;
}

void add_chains(std::vector<std::vector<bool>>& links) {
  for (std::size_t via = 0; via < links.size(); ++via) {
    for (auto& row : links) {
      for (std::size_t k = 0; row[via] && k < links.size(); ++k) row[k] = row[k] || links[via][k];
    }
  }
}

}  // namespace sward
