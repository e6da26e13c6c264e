#include <gtest/gtest.h>

#include <cmath>

#include "moments/moment_solver.hpp"
#include "theory/master_equation.hpp"

namespace sward {
namespace {

// Under a global kernel everyone is a neighbour, and the master equation is exact.
TEST(ExpansionOrder, TheErrorFallsAsTheSquareOfTheNeighbours) {
  const Species plant{.birth = 2,
                      .death = 1,
                      .dispersal = KernelSpec{KernelShape::gaussian, 0.2},
                      .birth_response = Response::hyperbolic,
                      .establishment_response = Response::exponential};
  for (const Affects affects : {Affects::death, Affects::birth, Affects::establishment}) {
    const auto error = [&](double neighbours) {
      Model model{.domain = {1}, .species = {plant}, .time = {3, 3}};
      model.species[0].initial = {.kind = InitialPattern::Kind::poisson, .density = neighbours / 2};
      model.interactions = {{0,
                             0,
                             affects,
                             -1,
                             (affects == Affects::death ? 1 : -1) / neighbours,
                             {KernelShape::global}}};
      model.moments = {.tolerance = 1e-9};
      const MasterEquation exact(model);
      const Closure expansion{.power = 1, .singular_term = false, .expansion = true};
      return solve_moments(model, expansion).density.back() /
                 exact.advanced(exact.initial(), 3).mean() -
             1;
    };
    // The next order moves the ratio by about 10 / neighbours.
    EXPECT_NEAR(error(400) / error(800), 4, 0.1) << int(affects) << ": " << error(400);
  }
}

}  // namespace
}  // namespace sward
