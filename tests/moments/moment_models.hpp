#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "model/model.hpp"

namespace sward::test {

inline KernelSpec gaussian_of(double sigma) { return {KernelShape::gaussian, sigma}; }
inline KernelSpec tophat_of(double radius) { return {KernelShape::tophat, radius}; }
inline KernelSpec bessel_of(double lambda) { return {KernelShape::bessel, 1 / lambda}; }

inline InitialPattern poisson_of(double density) {
  return {.kind = InitialPattern::Kind::poisson, .density = density};
}

inline Closure closure_411() { return {2, {4, 1, 1}}; }
inline Closure closure_bolker_pacala() { return {1, {1, 1, 1}, false}; }

// Bolker and Pacala's rates in a large domain; the mean field settles at 20.
inline Model plant_model(int dimension, const KernelSpec& dispersal,
                         const KernelSpec& competition) {
  Model model;
  model.domain.dimension = dimension;
  std::fill_n(model.domain.size.begin(), dimension, 100);
  model.species = {{.name = "plant",
                    .birth = 0.8,
                    .death = 0.4,
                    .dispersal = dispersal,
                    .initial = poisson_of(15)}};
  model.interactions = {{.strength = 0.02, .kernel = competition}};
  model.time = {10, 1};
  model.moments.emplace();
  return model;
}

// Seeds, adults and the sick, with every kind of term, in a box that is no cube.
inline Model every_term_model(int dimension) {
  Model model;
  model.domain = {dimension, {1.5, dimension > 1 ? 1.1 : 1, dimension > 2 ? 0.9 : 1}};
  model.species = {{.name = "seed",
                    .death = 0.3,
                    .jump = Jump{0.4, gaussian_of(0.25)},
                    .immigration = 2,
                    .establishment_response = Response::exponential,
                    .initial = poisson_of(20)},
                   {.name = "adult",
                    .birth = 1.2,
                    .death = 0.1,
                    .dispersal = gaussian_of(0.2),
                    .offspring = 0,
                    .death_response = Response::exponential,
                    .initial = poisson_of(30)},
                   {.name = "sick",
                    .birth = 0.3,
                    .death = 0.5,
                    .offspring = 2,
                    .diffusion = 0.02,
                    .birth_response = Response::hyperbolic,
                    .initial = poisson_of(8)}};
  model.transitions = {{"growth", 0, 1, 0.5}, {"infection", 1, 2, 0.01}};
  model.interactions = {{0, 1, Affects::death, -1, 0.004, gaussian_of(0.2)},
                        {0, 0, Affects::death, -1, 0.002, gaussian_of(0.2), true},
                        {0, 1, Affects::establishment, -1, -0.01, gaussian_of(0.22)},
                        {1, 1, Affects::death, -1, 0.01, gaussian_of(0.2)},
                        {1, 0, Affects::death, -1, -0.003, gaussian_of(0.3)},
                        {1, 2, Affects::birth, -1, -0.005, gaussian_of(0.22)},
                        {1, 2, Affects::transition, 1, 0.015, gaussian_of(0.3)},
                        {2, 2, Affects::birth, -1, -0.02, gaussian_of(0.2)},
                        {2, 1, Affects::establishment, -1, -0.004, gaussian_of(0.3)}};
  model.time = {2, 0.5};
  model.moments.emplace();
  return model;
}

inline bool mentions(const std::vector<std::string>& lines, const std::string& words) {
  return std::any_of(lines.begin(), lines.end(), [&](const std::string& line) {
    return line.find(words) != std::string::npos;
  });
}

}  // namespace sward::test
