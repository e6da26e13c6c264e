#pragma once

#include <string>
#include <vector>

#include "closures/relabelling.hpp"
#include "model/model.hpp"

// Murrell, Dieckmann and Law's conditions on a closure, tested by evaluating it.
namespace sward {

enum class Holds { yes, no, after_transient, untested };

struct ClosureCondition {
  std::string name;
  std::string meaning;
  Holds holds = Holds::untested;
  // The largest relative violation found. For D1, the pair correlation below which T can be
  // negative; for D8, the difference in growth rate that is left.
  double violation = 0;
};

// D1 to D7b at single triangles, which needs no solver. D7b is here either yes or no.
std::vector<ClosureCondition> triangle_conditions(const Closure& closure);

struct ClosureAudit {
  std::vector<ClosureCondition> conditions;  // D1 to D8
  Relabelling relabelling;
};

ClosureAudit audit_closure(const Closure& closure);

}  // namespace sward
