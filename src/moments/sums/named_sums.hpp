#pragma once

#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <utility>

#include "moments/equations/neighbourhood.hpp"
#include "moments/sums/sum_spread.hpp"

namespace sward {

inline bool reads_sums(const Rate& rate) {
  return rate.formula && rate.formula->uses(Variable::Kind::sum);
}

// The terms of one sign in a named sum of one species.
struct SumPart {
  int sum = 0;
  double sign = 1;
  Rate terms{};  // its influences, and what `self` adds
};

// Those of a species, without their kernels.
std::vector<SumPart> sum_parts_of(const Model& model, int species);

// Formulas of named sums, in the state that the neighbourhood holds: at the sums' means given an
// individual or a pair, or with `spreads` averaged over their spread around those. Collective.
class NamedSums {
 public:
  NamedSums(const Model& model, const Processes& processes, Space& space, Algebra& algebra,
            Neighbourhood& neighbourhood, bool spreads);

  std::vector<SumPart>& parts(int species) { return parts_[species]; }
  // For each new state. The time is that which formulas read.
  void forget(double time);

  // Over the focal individuals, clipped to a range. NaN if the formula gives no number.
  double mean(const Formula& formula, Interval range, const Focal& focal) {
    return average(formula, range, focal).mean;
  }
  // At each lag: the mean over those that have a partner there, less that over all.
  View departures(const Formula& formula, Interval range, const Focal& focal, int partner,
                  PartnerTerm term);
  // The influences of the linear rate that touches it at the sums' means.
  std::vector<Influence> slopes(const Formula& formula, Interval range, const Focal& focal);
  // Whether it jumps within the usual spread of the sums.
  bool has_step_nearby(const Formula& formula, const Focal& focal);
  // The last formula that gave no number since the last call; empty if none.
  std::string take_fault() { return std::exchange(fault_, {}); }

 private:
  struct Average {
    Formula formula;
    Interval range;
    std::vector<const SumPart*> parts{};  // those that it reads
    Field sizes{};                        // their means, without the sign
    std::optional<SumSpread> spread{};
    double mean = 0;
  };

  const Average& average(const Formula& formula, Interval range, const Focal& focal);
  SumSpread::Cumulants cumulants(const Average& of, const Focal& focal);
  std::optional<Field> effect_of(const SumPart& part, int source) const;
  View excess(const SumPart& part, const Focal& focal, int partner);
  Field inputs_at(const Average& of, const Field& sizes) const;
  void evaluate(const Average& of, const std::vector<Field>& sizes, const std::vector<Field>& added,
                std::span<double> results) const;

  const Processes& processes_;
  Space& space_;
  Algebra& algebra_;
  Neighbourhood& neighbourhood_;
  bool spreads_;
  std::vector<std::vector<SumPart>> parts_;  // [species]
  std::map<const formula::Program*, std::vector<Formula>> steps_;
  std::string fault_;

  double time_ = 0;
  std::map<std::tuple<const formula::Program*, int, int>, Average>
      averages_;  // with the focal ones' species and key
  std::map<std::pair<const SumPart*, int>, View>
      excesses_;  // with the key of their covariance with the partner
};

}  // namespace sward
