#pragma once

#include "model/processes.hpp"
#include "moments/equations/habitat.hpp"
#include "moments/equations/model_clock.hpp"
#include "moments/sums/named_sums.hpp"

namespace sward {

// Whether any rate or strength is a formula of the time.
bool varies_in_time(const Model& model);

// Of the rates; null if none reads a named sum.
const Formula* first_formula_of_sums(const Model& model);

// `nonlinear: variance` builds its kernels once, so it cannot follow this formula; null if none.
const Formula* strength_that_defeats_variance(const Model& model);

// Keeps the numbers of a Processes at the values of their formulas. A base is that at the maps'
// means, and its slope along each map becomes an influence of that map. One that reads named sums
// is left to NamedSums.
class VaryingRates {
 public:
  // `point_kernel` is the index of the delta among the interaction kernels.
  VaryingRates(const Model& model, Processes& processes, NamedSums& sums, int point_kernel);

  // Times are counted from the start.
  void set_time(double elapsed);
  ModelClock& clock() { return clock_; }
  // What formulas read now.
  double time() const { return time_; }
  // The influences of the maps on a species' immigration.
  const std::vector<Influence>& arrivals(int species) const {
    return arrivals_[species].influences;
  }
  // The longest step from `elapsed`, by halving `step`, over which no formula does anything to
  // these densities that the integrator's three samples would miss.
  double resolved_step(double elapsed, double step, View densities, double tolerance) const;

 private:
  struct Habitat {
    int map;
    double mean, deviation;
  };

  // A formula of the time.
  struct Timed {
    enum class Role { rate, chance, strength, immigration };

    Formula formula;
    Role role;
    int species;
    Interval range;  // to which it is clipped
    double size;     // the largest that it has
  };

  void add_timed(const Model& model, const Formula& formula, int species);
  void add_habitats(Rate& rate, int point_kernel);
  void update(Rate& rate, int species, double time) const;
  // With one map a standard deviation above its mean, or none for -1. Named sums are 0.
  Field inputs_at(const Formula& formula, double time, int raised) const;
  double value_at(const Formula& formula, double time, int raised = -1) const;
  double telling_integral(const Timed& timed, View densities, double step) const;
  bool is_resolved(const Timed& timed, int raised, Interval times, View densities,
                   double tolerance) const;

  Processes& processes_;
  ModelClock clock_;
  NamedSums& sums_;
  double time_ = 0;
  std::vector<Interaction> interactions_;
  std::vector<Habitat> habitats_;
  std::vector<Rate> arrivals_;
  std::vector<std::pair<Rate*, int>> varying_;  // with the species whose rate it is
  std::vector<Timed> timed_;
  double volume_;
};

}  // namespace sward
