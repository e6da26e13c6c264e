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
  if (scope.site) allowed.insert(allowed.end(), {"t", "the place", "maps"});
  if (scope.traits) allowed.emplace_back("traits");
  if (scope.sums) allowed.emplace_back("named sums");
  if (scope.pair) allowed.insert(allowed.end(), {"target.TRAIT", "source.TRAIT", "r"});
  return fmt::format("`{}` is {}, but this key may use only {}", name, what,
                     listed(allowed, "and"));
}

}  // namespace

Names::Names(const Node& root)
    : parameters_(keys_of(root.find("parameters"))),
      maps_(keys_of(root.find("maps"))),
      traits_(keys_of(root.find("traits"))) {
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
  const std::array<std::pair<const std::vector<std::string>*, std::string>, 6> kinds{
      {{&time, "the time"},
       {&constant, "a constant"},
       {&axes_, "an axis"},
       {&parameters_, "a parameter"},
       {&maps_, "a map"},
       {&traits_, "a trait"}}};
  for (const auto& [names, kind] : kinds) {
    if (kind == what) return;
    if (place_in(*names, name) < 0) continue;
    return entry.complain(
        fmt::format("in formulas `{}` is {} already: choose another name", name, kind));
  }
}

Vocabulary Names::vocabulary(const Scope& scope) const {
  return {[this, scope](const std::string& name) { return meaning(name, scope); }, scope.random,
          [](const std::string& word, const auto& known) { return suggestion(word, known); }};
}

Vocabulary::Meaning Names::meaning(const std::string& name, const Scope& scope) const {
  using enum Variable::Kind;
  using Meaning = Vocabulary::Meaning;
  const auto if_allowed = [&](bool allowed, Variable variable, const char* what) {
    return allowed ? Meaning(variable) : Meaning(not_here(name, what, scope));
  };
  if (name == "r" && scope.pair) {
    if (place_in(parameters_, name) < 0 && place_in(maps_, name) < 0) return Variable{distance};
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
  if (const int k = place_in(sums_, name); k >= 0)
    return if_allowed(scope.sums, {sum, k}, "a named sum");
  if (const int k = place_in(axes_, name); k >= 0)
    return if_allowed(scope.site, {place, k}, "the place");
  if (name == "t") return if_allowed(scope.site, {time}, "the time");
  if (name == "r") return not_here(name, "the distance in a strength", scope);
  if (name == "y" || name == "z")
    return fmt::format("a domain in {}D has no `{}`", axes_.size(), name);
  return of_pair(name, scope);
}

Vocabulary::Meaning Names::of_pair(const std::string& name, const Scope& scope) const {
  const bool of_target = name.starts_with("target.");
  if (!of_target && !name.starts_with("source.")) return unknown(name, scope);
  const std::string trait = name.substr(name.find('.') + 1);
  if (!scope.pair) return not_here(name, "for a strength", scope);
  if (const int k = place_in(traits_, trait); k >= 0) {
    return Variable{of_target ? Variable::Kind::target_trait : Variable::Kind::source_trait, k};
  }
  if (place_in(axes_, trait) >= 0 || place_in(maps_, trait) >= 0) {
    return fmt::format("`{0}` is no trait; place and maps are the target's, written as plain `{0}`",
                       trait);
  }
  return fmt::format("there is no trait `{}`{}", trait, suggestion(trait, traits_));
}

std::string Names::unknown(const std::string& name, const Scope& scope) const {
  std::vector<std::string> known = parameters_;
  const auto add = [&](bool allowed, const std::vector<std::string>& more) {
    if (allowed) known.insert(known.end(), more.begin(), more.end());
  };
  add(scope.site, maps_);
  add(scope.traits, traits_);
  add(scope.sums, sums_);
  for (const auto& trait : traits_) add(scope.pair, {"target." + trait, "source." + trait});
  add(scope.pair, {"r"});
  add(scope.site, {"t"});
  add(scope.site, axes_);
  known.emplace_back("pi");
  const std::string hint = name == "e" ? "; for e^a, write exp(a)" : suggestion(name, known);
  return fmt::format("unknown name `{}`, expected {}{}", name, listed(known),
                     hint.empty() ? "; a number of your own goes under `parameters`" : hint);
}

}  // namespace sward::model_file
