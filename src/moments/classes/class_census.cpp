#include "moments/classes/class_census.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/errors.hpp"
#include "model/formula/program.hpp"
#include "model/formula/ranges.hpp"

namespace sward {
namespace {

void split_destinations(Destinations& all, int trait, const std::vector<ClassShare>& shares) {
  Destinations finer;
  for (const Destination& one : all) {
    for (const auto& [index, share] : shares) {
      finer.push_back(one);
      finer.back().id.places[trait] = index;
      finer.back().share *= share;
    }
    // They are too many already, as admit() will say.
    if (finer.size() > ClassCensus::kMostClasses) break;
  }
  all = std::move(finer);
}

bool has_trait_column(const InitialPattern& pattern, std::size_t trait) {
  return trait < pattern.point_traits.size() && !pattern.point_traits[trait].empty();
}

}  // namespace

ClassCensus::ClassCensus(const Model& model, const std::vector<TraitClasses>& asked,
                         std::string key)
    : model_(model), key_(std::move(key)) {
  for (int k = 0; k < std::ssize(model.traits); ++k) {
    const Trait& trait = model.traits[k];
    const auto given = std::ranges::find(asked, k, &TraitClasses::trait);
    if (given == asked.end() || !trait.range) {
      throw InputError(
          fmt::format("traits.{0}: {1} cannot take a trait without classes; give {2}{3}.{0}, such "
                      "as 20, or use the simulation section",
                      trait.name, key_.starts_with("field") ? "the field" : "the moment equations",
                      trait.range ? "" : "it a range and ", key_));
    }
    axes_.emplace_back(*trait.range, given->count);
  }
  for (int s = 0; s < std::ssize(model.species); ++s) starts_.push_back(start_of(s));
  while (!unexplored_.empty()) {
    const ClassId id = unexplored_.back();
    unexplored_.pop_back();
    Fate& fate = classes_[id];
    fate.young = young_of(id);
    for (const Destination& one : fate.young) admit(one.id);
    for (int k = 0; k < std::ssize(model.transitions); ++k) {
      if (!model.transitions[k].starts_from(id.species)) continue;
      for (const Destination& one : fate.changes[k] = changes_of(id, k)) admit(one.id);
    }
  }
}

void ClassCensus::admit(const ClassId& id) {
  if (classes_.try_emplace(id).second) unexplored_.push_back(id);
  if (classes_.size() <= kMostClasses) return;
  throw InputError(fmt::format("{}: the species would have over {} classes in all; give fewer",
                               key_, kMostClasses));
}

Formula ClassCensus::in_class(const Formula& formula, const ClassId& own,
                              const ClassId* source) const {
  using enum Variable::Kind;
  std::string values;
  Formula known = with_values(formula, [&](Variable input) -> std::optional<double> {
    if (input.kind != trait && input.kind != target_trait && input.kind != source_trait)
      return std::nullopt;
    const ClassId& whose = input.kind == source_trait ? *source : own;
    const double value = axes_[input.index].value(whose.places[input.index]);
    values += fmt::format("{} = {:g}, ", model_.traits[input.index].name, value);
    return value;
  });
  if (known.constant().value_or(0) < HUGE_VAL) return known;
  throw InputError(fmt::format(
      "{}: `{}` gives no number in the class with {}one of {}; narrow the trait's range",
      formula.key(), formula.text(), values, key_));
}

std::vector<ClassShare> ClassCensus::shares_of(int trait, const Formula& formula) {
  for (std::size_t k = 0; k < formula.inputs().size(); ++k) {
    if (formula.inputs()[k].is_random()) continue;
    throw InputError(
        fmt::format("{}: {} cannot take a value that reads `{}` here; use the simulation section",
                    formula.key(), key_, formula.program().input_names[k]));
  }
  if (formula.draws() > ClassAxis::kMostDraws) {
    throw InputError(fmt::format(
        "{}: {} cannot take over {} random numbers in a value; use the simulation section",
        formula.key(), key_, ClassAxis::kMostDraws));
  }
  return axes_[trait].shares(formula);
}

const Formula& ClassCensus::starting_value(int species, int trait, bool of_immigrants) const {
  const InitialPattern& pattern = model_.species[species].initial;
  const auto own = std::ranges::find(pattern.traits, trait, &Assignment::trait);
  if (own != pattern.traits.end()) return own->value;
  if (pattern.kind == InitialPattern::Kind::share && !of_immigrants)
    return starting_value(pattern.share_of, trait, false);
  return model_.traits[trait].initial;
}

ClassCensus::Start ClassCensus::start_of(int species) {
  const Species& own = model_.species[species];
  const KnownValues at_start = [&](Variable input) {
    return input.kind == Variable::Kind::time ? std::optional(model_.time.start) : std::nullopt;
  };
  Start start{
      .pattern = {{{species, std::vector<int>(axes_.size())}}}, .immigrants = {}, .points = {}};
  if (own.immigration > 0) start.immigrants = start.pattern;
  bool has_columns = false;
  for (int k = 0; k < std::ssize(axes_); ++k) {
    if (own.initial.kind == InitialPattern::Kind::share &&
        has_trait_column(model_.species[own.initial.share_of].initial, k)) {
      throw InputError(
          fmt::format("species.{}.initial.share: {} cannot take a share of a table that has a "
                      "column of traits; give each species its own rows",
                      own.name, key_));
    }
    if (own.immigration > 0)
      split_destinations(start.immigrants, k, shares_of(k, starting_value(species, k, true)));
    has_columns = has_columns || has_trait_column(own.initial, k);
    if (has_trait_column(own.initial, k)) continue;
    split_destinations(start.pattern, k,
                       shares_of(k, with_values(starting_value(species, k, false), at_start)));
  }
  if (has_columns) class_points(species, start);
  for (const Destination& one : start.pattern) admit(one.id);
  for (const Destination& one : start.immigrants) admit(one.id);
  return start;
}

// A point cannot be split, so it goes to whichever of its classes is owed the most by now.
void ClassCensus::class_points(int species, Start& start) {
  const InitialPattern& pattern = model_.species[species].initial;
  std::map<ClassId, double> owed;
  for (std::size_t point = 0; point < pattern.points.size(); ++point) {
    Destinations nearest = start.pattern;
    for (int k = 0; k < std::ssize(axes_); ++k) {
      if (has_trait_column(pattern, k))
        split_destinations(nearest, k, axes_[k].shares(pattern.point_traits[k][point]));
    }
    for (const Destination& one : nearest) owed[one.id] += one.share;
    const auto chosen =
        std::ranges::max_element(nearest, {}, [&](const Destination& one) { return owed[one.id]; });
    owed[chosen->id] -= 1;
    admit(start.points.emplace_back(chosen->id));
  }
  start.pattern.clear();
}

Destinations ClassCensus::young_of(const ClassId& parent) {
  const Species& species = model_.species[parent.species];
  const auto raises_birth = [&](const Interaction& one) {
    return one.affects == Affects::birth && one.strength > 0 && one.has_target(parent.species);
  };
  if (species.birth == 0 && std::ranges::none_of(model_.interactions, raises_birth)) return {};
  Destinations young{{{species.offspring, parent.places}}};
  for (int k = 0; k < std::ssize(axes_); ++k) {
    if (const auto& value = model_.traits[k].at_birth)
      split_destinations(young, k, shares_of(k, in_class(*value, parent)));
  }
  return young;
}

Destinations ClassCensus::changes_of(const ClassId& own, int transition) {
  const Transition& change = model_.transitions[transition];
  Destinations all{{{change.successor(own.species), own.places}}};
  for (const auto& [trait, formula] : change.set) {
    const Formula value = in_class(formula, own);
    const auto is_of_the_moment = [](Variable input) {
      return !input.is_random() && !input.is_circumstance();
    };
    if (value.constant() || !std::ranges::all_of(value.inputs(), is_of_the_moment)) {
      split_destinations(all, trait, shares_of(trait, value));
    } else {
      split_by_tents(all, trait, value, transition);
    }
  }
  return all;
}

// The share of each class is then a formula too, and becomes a factor of the rate.
void ClassCensus::split_by_tents(Destinations& all, int trait, const Formula& value,
                                 int transition) {
  const auto affects_it = [&](const Interaction& one) {
    return one.affects == Affects::transition && one.transition == transition;
  };
  if (model_.transitions[transition].kernel ||
      std::ranges::any_of(model_.interactions, affects_it)) {
    throw InputError(
        fmt::format("{}: {} cannot take a value that reads `{}` in a transition that has a kernel "
                    "or that an interaction affects; use the simulation section",
                    value.key(), key_, value.program().input_names[0]));
  }
  ClassAxis& axis = axes_[trait];
  axis.is_inexact = true;
  const Bounds bounds = value.bounds_with([&](Variable input) { return range_of(model_, input); });
  std::vector<ClassShare> within;
  for (int index = int(axis.position(bounds.low)); index < axis.position(bounds.high) + 1; ++index)
    within.push_back({index, 1});
  split_destinations(all, trait, within);
  for (Destination& one : all) {
    const Formula tent =
        tent_of(value, axis.range(), axis.value(one.id.places[trait]), axis.spacing());
    one.factor = one.factor ? product_of(*one.factor, tent) : tent;
  }
}

}  // namespace sward
