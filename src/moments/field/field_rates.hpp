#pragma once

#include <deque>
#include <map>

#include "moments/equations/algebra.hpp"
#include "moments/field/field_formula.hpp"

namespace sward {

// respond(base, the sum of the interactions) for one species; a chance is at most 1.
struct FieldLaw {
  int species = 0;
  double base = 0;
  int formula = -1;  // gives the base instead
  Response response = Response::linear;
  std::vector<int> interactions{};
  bool is_chance = false;

  bool is_constant() const { return formula < 0 && interactions.empty(); }
};

// All that depends on time, place and neighbours, at the nodes of the field. Collective.
class FieldRates {
 public:
  // What a formula gives, which decides its range and how closely its time course is followed.
  enum class Role { rate, chance, stretch, immigration, strength };

  FieldRates(const Model& model, FieldGrid& grid, Algebra& algebra, double typical_rate);

  // For setting up. The first gives -1 without a formula.
  int add_formula(const std::optional<Formula>& formula, int species, Role role);
  FieldLaw add_law(int species, Affects kind, int transition = -1);

  // The rest describe this moment. Their arrays last until the algebra releases its own.
  void look_at(double time, std::span<const DualView> densities);
  View formula_values(int formula);
  View values(const FieldLaw& law);
  SumsAtNodes sums_of(int species);
  // Takes from each source what the interactions that consume it do.
  void add_consumption(std::vector<Expression>& slopes);

  bool depends_on_time() const;
  // Whether one step from now to `end` would follow every formula's time course.
  bool is_resolved(double end, View peak_densities);
  // The first formula that was no number on this rank since the last call.
  std::string take_fault();

 private:
  // One interaction. A strength that depends on the distance is part of the kernel.
  struct Term {
    View kernel{};      // its modes
    double mass = 1;    // of the kernel
    double centre = 0;  // its value at 0, with `self`
    double strength = 1;
    int formula = -1;  // a further factor
    std::vector<int> consumers{};
  };
  struct Entry {
    FieldFormula formula;
    int species;
    Role role;
  };

  Term make_term(const Interaction& interaction);
  void add_convolution(Expression& sum, double factor, const Term& term, const DualView& density);
  View felt(int interaction);
  std::span<double> effect(std::span<const int> interactions, int species);

  const Model& model_;
  FieldGrid& grid_;
  Algebra& algebra_;
  double typical_rate_;
  bool nonlocal_;
  std::deque<Field> kernels_;
  std::vector<Term> terms_;
  std::deque<Entry> formulas_;

  double time_ = 0;
  std::span<const DualView> densities_;
  std::vector<View> felt_;
  std::vector<bool> is_felt_;
  std::map<std::pair<int, int>, View> sums_;  // by species and sum
};

}  // namespace sward
