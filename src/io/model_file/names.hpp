#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "io/model_file/tree.hpp"
#include "model/formula/parser.hpp"

namespace sward::model_file {

class Entry;

// What the formula of a key may read besides parameters.
struct Scope {
  bool site = false;  // time, place and maps
  bool traits = false;
  bool sums = false;
  bool pair = false;  // target.TRAIT, source.TRAIT and r
  bool random = false;
};

inline constexpr Scope kOfParameters{};
inline constexpr Scope kOfSite{.site = true};
inline constexpr Scope kOfIndividual{.site = true, .traits = true, .sums = true};
inline constexpr Scope kOfPair{.site = true, .pair = true};
inline constexpr Scope kInitialTrait{.site = true, .random = true};
inline constexpr Scope kTraitAtBirth{.site = true, .traits = true, .random = true};
inline constexpr Scope kChangedTrait{.site = true, .traits = true, .sums = true, .random = true};

// Thrown for a name whose own mistake has been reported.
struct FaultyName {};

// The names that one case gives to parameters, maps, traits and sums.
class Names {
 public:
  // Notes every name before any formula is read, so that a message can say what a name is.
  explicit Names(const Node& root);

  // Complains, at the entry, if a formula could not use this name or if it is taken.
  void check(const Entry& entry, const std::string& name, const std::string& what) const;
  // NaN after a mistake. Until then a formula may not use it.
  void set_parameter(const std::string& name, double value) { values_[name] = value; }
  bool is_used(const std::string& parameter) const { return used_.contains(parameter); }
  const std::vector<std::string>& parameters() const { return parameters_; }
  const std::vector<std::string>& sums() const { return sums_; }

  Vocabulary vocabulary(const Scope& scope) const;

 private:
  Vocabulary::Meaning meaning(const std::string& name, const Scope& scope) const;
  Vocabulary::Meaning of_pair(const std::string& name, const Scope& scope) const;
  std::string unknown(const std::string& name, const Scope& scope) const;

  std::vector<std::string> axes_{"x", "y", "z"}, parameters_, maps_, traits_, sums_;
  std::map<std::string, double> values_;
  mutable std::set<std::string> used_;
};

}  // namespace sward::model_file
