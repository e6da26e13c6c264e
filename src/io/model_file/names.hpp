#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "io/model_file/tree.hpp"
#include "model/formula/parser.hpp"
#include "model/model.hpp"

namespace sward::model_file {

class Entry;

// What the formula of a key may read besides parameters.
struct Scope {
  bool site = false;         // time, environment, place and maps
  bool clock = false;        // of these only the time and the environment
  bool environment = false;  // or that alone
  bool traits = false;
  bool sums = false;
  bool pair = false;          // target.TRAIT, source.TRAIT, r and dx
  bool displacement = false;  // dx of a move
  bool cause = false;         // source.TRAIT of an event
  bool population = false;    // count.SPECIES, total(), least() and greatest()
  bool random = false;
  bool is_delayed = false;  // the time is that at which a delay ends

  bool has_time() const { return site || clock; }
  bool has_environment() const { return has_time() || environment; }
  constexpr Scope with(bool Scope::*part, bool value = true) const {
    Scope changed = *this;
    changed.*part = value;
    return changed;
  }
};

inline constexpr Scope kOfParameters{};
inline constexpr Scope kOfSite{.site = true};
inline constexpr Scope kOfIndividual{.site = true, .traits = true, .sums = true};
inline constexpr Scope kDrawnByIndividual = kOfIndividual.with(&Scope::random);
inline constexpr Scope kOfPair{.site = true, .pair = true};
inline constexpr Scope kInitialTrait{.site = true, .random = true};

// Thrown for a name whose own mistake has been reported.
struct FaultyName {};

// The names that one case gives to parameters, maps, traits, the environment and sums.
class Names {
 public:
  // Notes every name before any formula is read, so that a message can say what a name is.
  explicit Names(const Node& root);

  // Complains, at the entry, if a formula could not use this name or if it is taken.
  void check(const Entry& entry, const std::string& name, const std::string& what) const;
  // NaN after a mistake. Until then a formula may not use it.
  void set_parameter(const std::string& name, double value) { values_[name] = value; }
  // Null after a mistake.
  void set_series(const std::string& name, std::shared_ptr<const StepSeries> series) {
    series_[name] = std::move(series);
  }
  bool is_used(const std::string& parameter) const { return used_.contains(parameter); }
  const std::vector<std::string>& parameters() const { return parameters_; }
  const std::vector<std::string>& sums() const { return sums_; }
  const std::vector<std::string>& environment() const { return environment_; }
  // Those of all formulas so far.
  const std::vector<Aggregate>& aggregates() const { return aggregates_; }

  Vocabulary vocabulary(const Scope& scope) const;

 private:
  Vocabulary::Meaning meaning(const std::string& name, const Scope& scope) const;
  Vocabulary::Meaning of_environment(const std::string& name, const Scope& scope) const;
  Vocabulary::Meaning of_direction(const std::string& name, const Scope& scope) const;
  Vocabulary::Meaning of_count(const std::string& name, const Scope& scope) const;
  Vocabulary::Meaning of_pair(const std::string& name, const Scope& scope) const;
  std::string unknown(const std::string& name, const Scope& scope) const;

  std::vector<std::string> axes_{"x", "y", "z"}, parameters_, maps_, traits_, environment_,
      species_, sums_;
  std::map<std::string, std::shared_ptr<const StepSeries>> series_;
  std::map<std::string, double> values_;
  mutable std::set<std::string> used_;
  mutable std::vector<Aggregate> aggregates_;
};

}  // namespace sward::model_file
