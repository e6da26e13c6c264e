#pragma once

#include <functional>

#include "model/model.hpp"

namespace sward {

// Each calls visit with every formula that it holds.
using FormulaVisitor = std::function<void(const Formula&)>;
void for_each_formula(const KernelSpec& move, const FormulaVisitor& visit);
void for_each_formula(const ScheduleEntry& entry, const FormulaVisitor& visit);
void for_each_formula(const Model& model, const FormulaVisitor& visit);

template <class Part>
bool reads(const Part& part, Variable::Kind kind) {
  bool found = false;
  for_each_formula(part, [&](const Formula& formula) { found = found || formula.uses(kind); });
  return found;
}

// The first later time at which one of its time series steps; infinite if there is none.
double next_series_step(const Model& model, double time);

}  // namespace sward
