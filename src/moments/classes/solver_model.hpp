#pragma once

#include <span>
#include <vector>

#include "model/features.hpp"
#include "model/processes.hpp"
#include "moments/classes/class_axis.hpp"

namespace sward {

// A model as the solvers take it. It has no traits, but a species for each class of each species
// that the user wrote, under that one's name. Without traits each species is its only class.
struct SolverModel : Model {
  // Takes the classes of that solver's section. Throws InputError, naming the key, for what the
  // solver cannot take.
  explicit SolverModel(const Model& written, Solver solver = Solver::moments);

  int written_count() const { return static_cast<int>(classes.size()); }
  // The sums over each written species, of values that begin with one for each class.
  std::vector<double> by_species(std::span<const double> values) const;
  // With a birth for each class of young, whose `litter` is their expected number. Those of one
  // parent stand together.
  Processes processes() const;

  std::vector<std::vector<int>> classes;       // [written species]
  std::vector<std::vector<ClassShare>> young;  // [class]; `offspring` is only the first
  std::vector<std::vector<Formula>> totals;    // [class][total]
  std::vector<Interaction> written_interactions;
  std::vector<int> written_as;        // [interaction]; every written one occurs
  std::vector<TraitClasses> inexact;  // the traits whose values fall between classes
};

// Links a to c wherever a is linked to b and b to c.
void add_chains(std::vector<std::vector<bool>>& links);

}  // namespace sward
