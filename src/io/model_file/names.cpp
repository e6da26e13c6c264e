#include "io/model_file/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/model_file/entry.hpp"
#include "io/model_file/limits.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"

namespace sward::model_file {
namespace {

std::vector<std::string> keys_of(const Node* section) {
  std::vector<std::string> keys;
  if (!section || section->kind != Node::Kind::map) return keys;
  for (const Node& child : section->children) keys.push_back(child.key);
  return keys;
}

int place_in(const std::vector<std::string>& names, std::string_view name) {
  const auto found = std::ranges::find(names, name);
  return found == names.end() ? -1 : static_cast<int>(found - names.begin());
}

std::string not_here(const std::string& name, const char* what, const Scope& scope) {
  std::vector<std::string> allowed{"parameters"};
  if (scope.has_time()) allowed.emplace_back("t");
  if (scope.site) allowed.insert(allowed.end(), {"the place", "maps"});
  if (scope.has_environment()) allowed.emplace_back("the environment");
  if (scope.traits) allowed.emplace_back("traits");
  if (scope.sums) allowed.emplace_back("named sums");
  if (scope.pair) allowed.insert(allowed.end(), {"target.TRAIT", "source.TRAIT", "r"});
  if (scope.cause) allowed.emplace_back("source.TRAIT");
  if (scope.pair || scope.displacement) allowed.emplace_back("dx");
  if (scope.population)
    allowed.insert(allowed.end(),
                   {"count.SPECIES", "total(), least() or greatest() of an individual's formula"});
  return fmt::format("`{}` is {}, but this key may use only {}", name, what,
                     listed(allowed, "and"));
}

Variable time_in(const Scope& scope) {
  return {scope.is_delayed ? Variable::Kind::due_time : Variable::Kind::time};
}

}  // namespace

Names::Names(const Node& root)
    : parameters_(keys_of(root.find("parameters"))),
      maps_(keys_of(root.find("maps"))),
      traits_(keys_of(root.find("traits"))),
      environment_(keys_of(root.find("environment"))),
      species_(keys_of(root.find("species"))) {
  const Node* domain = root.find("domain");
  if (const Node* size = domain ? domain->find("size") : nullptr; size && !size->children.empty()) {
    axes_.resize(std::min(axes_.size(), size->children.size()));
  }
  const Node* interactions = root.find("interactions");
  if (!interactions || interactions->kind != Node::Kind::list) return;
  for (const Node& interaction : interactions->children) {
    const Node* name = interaction.find("name");
    if (!name || name->kind != Node::Kind::scalar || sums_.size() > kMostNames) continue;
    if (place_in(sums_, name->text) < 0) sums_.push_back(name->text);
  }
}

void Names::check(const Entry& entry, const std::string& name, const std::string& what) const {
  if (!is_formula_name(name)) {
    return entry.complain(fmt::format(
        "{} cannot stand in a formula: a name has letters, digits and _, and starts with no digit",
        in_quotes(name)));
  }
  // Of two with one name, the later in this list is blamed.
  const std::vector<std::string> time{"t"}, constant{"pi"};
  const std::array<std::pair<const std::vector<std::string>*, std::string>, 7> kinds{
      {{&time, "the time"},
       {&constant, "a constant"},
       {&axes_, "an axis"},
       {&parameters_, "a parameter"},
       {&maps_, "a map"},
       {&traits_, "a trait"},
       {&environment_, "a variable of the environment"}}};
  for (const auto& [names, kind] : kinds) {
    if (kind == what) return;
    if (place_in(*names, name) < 0) continue;
    return entry.complain(
        fmt::format("in formulas `{}` is {} already: choose another name", name, kind));
  }
}

Vocabulary Names::vocabulary(const Scope& scope) const {
  Vocabulary words{
      [this, scope](const std::string& name) { return meaning(name, scope); }, scope.random,
      [](const std::string& word, const auto& known) { return suggestion(word, known); }};
  if (!scope.population) return words;
  words.of_individual = std::make_shared<Vocabulary>(vocabulary(kOfIndividual));
  words.aggregate = [this](Reduction reduction, const Formula& of) {
    const auto is_same = [&](const Aggregate& one) {
      return one.reduction == reduction && one.of.key() == of.key() && one.of == of;
    };
    const auto index = std::ranges::find_if(aggregates_, is_same) - aggregates_.begin();
    if (index == std::ssize(aggregates_)) aggregates_.push_back({reduction, of});
    return Variable{Variable::Kind::aggregate, static_cast<int>(index)};
  };
  return words;
}

Vocabulary::Meaning Names::meaning(const std::string& name, const Scope& scope) const {
  using enum Variable::Kind;
  using Meaning = Vocabulary::Meaning;
  const auto if_allowed = [&](bool allowed, Variable variable, const char* what) {
    return allowed ? Meaning(variable) : Meaning(not_here(name, what, scope));
  };
  if (name == "r" && scope.pair) {
    if (place_in(parameters_, name) < 0 && place_in(maps_, name) < 0 &&
        place_in(environment_, name) < 0)
      return Variable{distance};
    return "in a strength `r` is the distance: give the other `r` another name";
  }
  if (place_in(parameters_, name) >= 0) {
    const auto value = values_.find(name);
    if (value == values_.end())
      return fmt::format("a parameter may use only those before it, and `{}` is not", name);
    used_.insert(name);
    if (std::isnan(value->second)) throw FaultyName();
    return value->second;
  }
  if (const int k = place_in(maps_, name); k >= 0) return if_allowed(scope.site, {map, k}, "a map");
  if (const int k = place_in(traits_, name); k >= 0) {
    if (scope.pair) return fmt::format("say whose trait it is: target.{0} or source.{0}", name);
    return if_allowed(scope.traits, {trait, k}, "a trait");
  }
  if (place_in(environment_, name) >= 0) return of_environment(name, scope);
  if (const int k = place_in(sums_, name); k >= 0)
    return if_allowed(scope.sums, {sum, k}, "a named sum");
  if (const int k = place_in(axes_, name); k >= 0)
    return if_allowed(scope.site, {place, k}, "the place");
  if (name == "t") return if_allowed(scope.has_time(), time_in(scope), "the time");
  if (name == "r") return not_here(name, "the distance in a strength", scope);
  if (name == "y" || name == "z")
    return fmt::format("a domain in {}D has no `{}`", axes_.size(), name);
  if (name == "dx" || name == "dy" || name == "dz") return of_direction(name, scope);
  if (name.starts_with("count.")) return of_count(name, scope);
  if (name.starts_with("target.") || name.starts_with("source.")) return of_pair(name, scope);
  return unknown(name, scope);
}

Vocabulary::Meaning Names::of_environment(const std::string& name, const Scope& scope) const {
  if (!scope.has_environment()) return not_here(name, "a variable of the environment", scope);
  const auto series = series_.find(name);
  if (series == series_.end())
    return Variable{Variable::Kind::environment, place_in(environment_, name)};
  if (!series->second) throw FaultyName();
  return Vocabulary::Series{series->second, time_in(scope)};
}

Vocabulary::Meaning Names::of_direction(const std::string& name, const Scope& scope) const {
  if (!scope.pair && !scope.displacement)
    return not_here(name, "for a strength, `at_birth`, `set` or `accept`", scope);
  const int axis = place_in(axes_, name.substr(1));
  if (axis < 0) return fmt::format("a domain in {}D has no `{}`", axes_.size(), name);
  return Variable{scope.pair ? Variable::Kind::separation : Variable::Kind::displacement, axis};
}

Vocabulary::Meaning Names::of_count(const std::string& name, const Scope& scope) const {
  if (!scope.population)
    return not_here(name, "for a formula of the whole population, such as `let` or `limit`", scope);
  const std::string species = name.substr(name.find('.') + 1);
  if (const int k = place_in(species_, species); k >= 0)
    return Variable{Variable::Kind::head_count, k};
  const bool can_name_all = std::ranges::all_of(species_, is_formula_name);
  return fmt::format("there is no species `{}`{}", species,
                     can_name_all ? suggestion(species, species_)
                                  : "; to be counted here, a species needs a name of letters, "
                                    "digits and _, which starts with no digit");
}

Vocabulary::Meaning Names::of_pair(const std::string& name, const Scope& scope) const {
  using enum Variable::Kind;
  const bool of_target = name.starts_with("target.");
  const std::string own = name.substr(name.find('.') + 1);
  if (!scope.pair && (of_target || !scope.cause)) {
    return not_here(
        name, of_target ? "for a strength" : "for a strength, or an event that a neighbour causes",
        scope);
  }
  if (const int k = place_in(traits_, own); k >= 0)
    return Variable{of_target ? target_trait : scope.pair ? source_trait : cause_trait, k};
  if (place_in(axes_, own) >= 0 || place_in(maps_, own) >= 0) {
    return fmt::format("`{0}` is no trait; place and maps are the target's, written as plain `{0}`",
                       own);
  }
  return fmt::format("there is no trait `{}`{}", own, suggestion(own, traits_));
}

std::string Names::unknown(const std::string& name, const Scope& scope) const {
  std::vector<std::string> known = parameters_;
  const auto add = [&](bool allowed, const std::vector<std::string>& more) {
    if (allowed) known.insert(known.end(), more.begin(), more.end());
  };
  add(scope.site, maps_);
  add(scope.traits, traits_);
  add(scope.sums, sums_);
  add(scope.has_environment(), environment_);
  for (const auto& trait : traits_) {
    add(scope.pair, {"target." + trait});
    add(scope.pair || scope.cause, {"source." + trait});
  }
  for (const auto& species : species_) add(scope.population, {"count." + species});
  add(scope.pair, {"r"});
  add(scope.has_time(), {"t"});
  add(scope.site, axes_);
  for (const auto& axis : axes_) add(scope.pair || scope.displacement, {"d" + axis});
  known.emplace_back("pi");
  const std::string hint = name == "e" ? "; for e^a, write exp(a)" : suggestion(name, known);
  return fmt::format("unknown name `{}`, expected {}{}", name, listed(known),
                     hint.empty() ? "; a number of your own goes under `parameters`" : hint);
}

}  // namespace sward::model_file
