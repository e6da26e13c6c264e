#pragma once

#include <functional>

#include "simulation/measure/sample_sums.hpp"

namespace sward::engine {

// Collective. Shows this rank's individuals of some species, or of all if none is given, a batch at
// a time. The reader knows the wanted sums.
using SurveyVisitor = std::function<void(FormulaReader&, const Population&, const Subjects&)>;
void survey(const Setting& setting, const Census& census, WantedSums sums,
            std::span<const int> species, const SurveyVisitor& visit);

// What some formulas read of the whole population: head counts, and aggregates over some species.
class Overview {
 public:
  // Collective.
  Overview(const Setting& setting, const Census& census, std::span<const Formula* const> formulas,
           std::span<const int> species = {});

  // Its random numbers come from the key.
  double value(const Formula& formula, RandomKey key) const { return scope(key).value(formula); }
  // The same, but it may be NaN or infinite.
  double any_value(const Formula& formula, RandomKey key) const;

 private:
  Scope scope(RandomKey key) const;

  const World& world_;
  double time_;
  std::vector<double> head_counts_, aggregates_;
};

}  // namespace sward::engine
