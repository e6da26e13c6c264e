#pragma once

#include <map>
#include <string>
#include <vector>

#include "model/model.hpp"
#include "moments/classes/class_axis.hpp"
#include "moments/classes/class_formulas.hpp"

namespace sward {

// A species, and a class of each trait.
struct ClassId {
  int species = 0;
  std::vector<int> places{};

  auto operator<=>(const ClassId&) const = default;
};

struct Destination {
  ClassId id;
  double share = 1;
  std::optional<Formula> factor{};  // of the share, where `set` reads more than traits
};
using Destinations = std::vector<Destination>;

// Which classes of a model can ever hold anyone, and where the start, births and transitions lead.
// Throws InputError for a trait's formula that classes cannot follow.
class ClassCensus {
 public:
  static constexpr std::size_t kMostClasses = 256;

  struct Fate {
    Destinations young;
    std::map<int, Destinations> changes;  // by transition
  };
  struct Start {
    Destinations pattern, immigrants;
    std::vector<ClassId> points;  // for a table with a column of a trait: each one's class
  };

  // `key` is that of the list, such as moments.classes.
  ClassCensus(const Model& model, const std::vector<TraitClasses>& asked, std::string key);

  const std::map<ClassId, Fate>& classes() const { return classes_; }
  const Start& start(int species) const { return starts_[species]; }
  const std::vector<ClassAxis>& axes() const { return axes_; }

  // For an individual of a class, or a target and a source. A rate may be minus infinity.
  Formula in_class(const Formula& formula, const ClassId& own,
                   const ClassId* source = nullptr) const;

 private:
  Start start_of(int species);
  const Formula& starting_value(int species, int trait, bool of_immigrants) const;
  std::vector<ClassShare> shares_of(int trait, const Formula& formula);
  void class_points(int species, Start& start);
  Destinations young_of(const ClassId& parent);
  Destinations changes_of(const ClassId& own, int transition);
  void split_by_tents(Destinations& all, int trait, const Formula& value, int transition);
  void admit(const ClassId& id);

  const Model& model_;
  std::string key_;
  std::vector<ClassAxis> axes_;
  std::vector<Start> starts_;
  std::map<ClassId, Fate> classes_;
  std::vector<ClassId> unexplored_;
};

}  // namespace sward
