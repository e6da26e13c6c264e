#pragma once

#include "model/archive.hpp"
#include "moments/records.hpp"
#include "moments/solve/integrator.hpp"

namespace sward {

inline void archive(Archive& members, GridShape& shape) {
  members(shape.dimension, shape.radial, shape.extent, shape.points);
}

inline void archive(Archive& members, StepClock& clock) {
  members(clock.time, clock.next_step, clock.last_error, clock.evaluations);
}

}  // namespace sward
