#pragma once

#include "model/formula/arithmetic.hpp"
#include "simulation/window/window.hpp"

namespace sward::engine {

// A formula's `uniform()` or `normal()`, with the same bits on every processor.
inline double random_input(Variable::Kind kind, RandomBits bits) {
  const double u = to_uniform(bits.first);
  if (kind == Variable::Kind::uniform) return u;
  constexpr double kTurn = 6.283185307179586;
  return std::sqrt(-2 * formula::logarithm(u)) * formula::sine(kTurn * to_uniform(bits.second), 0);
}

// Gives a formula the time, the place and the maps there.
struct Site {
  double operator()(Variable variable) const {
    if (variable.kind == Variable::Kind::time) return time;
    if (variable.kind == Variable::Kind::map) return window.maps[variable.index].at(position);
    return coordinate(position[variable.index], window.torus.side[variable.index]);
  }

  const Window& window;
  double time;
  Position position;
};

// The same for all that they are in a box during some time.
struct Region {
  Interval operator()(Variable variable) const {
    if (variable.kind == Variable::Kind::time) return times;
    Position first{}, last{};
    for (int axis = 0; axis < 3; ++axis)
      last[axis] = (first[axis] = box[axis].first) + box[axis].span;
    if (variable.kind == Variable::Kind::map) {
      const MapRange range = window.maps[variable.index].range(first, last);
      return {range.least, range.greatest};
    }
    const int axis = variable.index;
    const double side = window.torus.side[axis];
    return last[axis] < first[axis]
               ? Interval{0, side}
               : Interval{coordinate(first[axis], side), coordinate(last[axis], side)};
  }

  const Window& window;
  Interval times;
  Box box;
};

}  // namespace sward::engine
