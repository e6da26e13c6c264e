#include "moments/steady/uniform_state.hpp"

#include <fmt/format.h>

#include <Eigen/Eigenvalues>
#include <cmath>
#include <numbers>

#include "moments/equations/ripples.hpp"
#include "moments/spaces/kernel_traits.hpp"
#include "moments/steady/equilibrium.hpp"

namespace sward {

std::vector<std::string> pattern_warnings(const SolverModel& model) {
  constexpr std::size_t kMostSpecies = 100;
  constexpr int kWavenumbers = 100;
  if (varies_in_time(model) || model.interactions.empty() || model.species.size() > kMostSpecies)
    return {};
  MomentEquations equations(model, Closure{}, GridShape{}, Communicator::self());
  const auto n = mean_field_equilibrium(model, equations);
  if (!n) return {};
  equations.look_at(*n);
  std::vector<int> present;
  for (int k = 0; k < equations.species_count(); ++k) {
    if ((*n)[k] > 0) present.push_back(k);
  }
  double shortest = HUGE_VAL;
  for (const Kernel& kernel : equations.processes().all_kernels())
    shortest = std::min(shortest, kernel_scale(kernel, model.domain.dimension));
  if (present.empty() || std::isinf(shortest)) return {};

  std::map<const Rate*, Rate> tangents;
  equations.processes().for_each_rate(
      [&](const Rate& rate, int species) { tangents[&rate] = equations.tangent(rate, species); });
  const auto growth_at = [&](double q) {
    const auto all = ripple_matrix(
        equations.processes(), [&](const Rate& rate, int) { return tangents.at(&rate); }, *n, q);
    const Eigen::MatrixXd matrix = Eigen::Map<const Eigen::MatrixXd>(
        all.data(), std::ssize(*n), std::ssize(*n))(present, present);
    return Eigen::EigenSolver<Eigen::MatrixXd>(matrix, false).eigenvalues().real().maxCoeff();
  };
  const double side = std::ranges::max(std::span(model.domain.size).first(model.domain.dimension));
  const double highest = 20 / shortest,
               lowest = std::max(2 * std::numbers::pi / side, 1e-4 * highest);
  // A ripple must beat the uniform disturbance too, or it makes no pattern.
  double fastest = std::max(growth_at(0), 0.0) + 1e-5 * equations.processes().typical_rate,
         wavenumber = 0;
  for (int k = 0; k <= kWavenumbers && lowest < highest; ++k) {
    const double q = lowest * std::pow(highest / lowest, double(k) / kWavenumbers),
                 growth = growth_at(q);
    if (growth > fastest) fastest = growth, wavenumber = q;
  }
  if (wavenumber == 0) return {};
  return {
      fmt::format("the uniform state is unstable: ripples about {:.2g} long grow into a pattern, "
                  "which these equations follow poorly; use the simulation or the field",
                  2 * std::numbers::pi / wavenumber)};
}

}  // namespace sward
