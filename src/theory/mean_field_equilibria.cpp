#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>

#include "theory/mean_field_theory.hpp"

namespace sward {
namespace {

constexpr std::size_t kMostSpeciesInSubsets = 10;

Eigen::MatrixXd ripple_operator(const UniformField& field, const Densities& n, double q) {
  const auto entries = field.ripple_matrix(n, q);
  return Eigen::Map<const Eigen::MatrixXd>(entries.data(), std::ssize(n), std::ssize(n))
      .transpose();
}

// Whether every density changes by less than `tolerance` of itself in a typical time, or is
// negligible and falling.
bool is_at_rest(const UniformField& field, const Densities& n, double tolerance) {
  const Densities change = field.change(n);
  for (std::size_t s = 0; s < n.size(); ++s) {
    const double size = change[s] > 0 ? n[s] + 1e-200 : n[s] + field.density_scale();
    if (!(std::abs(change[s]) <= tolerance * field.rate_scale() * size)) return false;
  }
  return true;
}

// A stage that never dies grows linearly, so its relative growth tends to 0 and looks like rest.
// It is told apart by still gaining over 0.1% if it went on for as long again.
bool creeps_upward(const UniformField& field, const Densities& n, double elapsed) {
  const Densities change = field.change(n);
  for (std::size_t s = 0; s < n.size(); ++s) {
    if (change[s] * elapsed > 1e-3 * n[s] + 1e-12 * field.density_scale()) return true;
  }
  return false;
}

// Newton's method for the species that are present. It fails where the equilibrium is not isolated.
std::optional<Densities> nearby_equilibrium(const UniformField& field, Densities n) {
  std::vector<Eigen::Index> present;
  for (Eigen::Index s = 0; s < std::ssize(n); ++s) {
    if (n[s] > 0) present.push_back(s);
  }
  const auto count = std::ssize(present);
  for (int step = 0; step < 80 && count > 0; ++step) {
    const Densities change = field.change(n);
    const Eigen::MatrixXd jacobian = ripple_operator(field, n, 0);
    // For the growth rates change / n, which are linear in a Lotka-Volterra model.
    Eigen::MatrixXd slope(count, count);
    Eigen::VectorXd growth(count);
    for (Eigen::Index i = 0; i < count; ++i) {
      const double own = n[present[i]];
      growth[i] = change[present[i]] / own;
      for (Eigen::Index j = 0; j < count; ++j)
        slope(i, j) = jacobian(present[i], present[j]) * n[present[j]] / own;
      slope(i, i) -= growth[i];
    }
    Eigen::FullPivLU<Eigen::MatrixXd> solver(slope);
    if (!solver.setThreshold(1e-11).isInvertible()) return std::nullopt;
    const Eigen::VectorXd relative = solver.solve(-growth);
    const double damping = std::min(1.0, 0.9 / std::max(-relative.minCoeff(), 1e-9));
    for (Eigen::Index i = 0; i < count; ++i) n[present[i]] *= 1 + damping * relative[i];
    if (relative.cwiseAbs().maxCoeff() < 1e-10) break;
  }
  const bool vanishing =
      std::ranges::any_of(present, [&](auto s) { return !(n[s] > 1e-12 * field.density_scale()); });
  if (vanishing || !is_at_rest(field, n, 1e-11)) return std::nullopt;
  return n;
}

MeanFieldEquilibrium classified(const UniformField& field, const Densities& n) {
  const double growth = field.ripple_growth(n, 0);
  if (std::abs(growth) < 1e-8 * field.rate_scale()) return {n, 0, Stability::neutral};
  return {n, growth, growth < 0 ? Stability::stable : Stability::unstable};
}

bool same_densities(const Densities& a, const Densities& b, double tolerance) {
  return std::ranges::equal(
      a, b, [=](double x, double y) { return std::abs(x - y) <= tolerance * (x + y); });
}

// Drops the species that are only dying away, and adds the last digits.
Densities polished(const UniformField& field, Densities n) {
  const Densities change = field.change(n);
  for (std::size_t s = 0; s < n.size(); ++s) {
    const bool dying = change[s] < -1e-8 * field.rate_scale() * n[s];
    if (dying || n[s] < 1e-18 * field.density_scale()) n[s] = 0;
  }
  const auto exact = nearby_equilibrium(field, n);
  return exact && same_densities(*exact, n, 1e-4) ? *exact : n;
}

}  // namespace

double UniformField::ripple_growth(const Densities& n, double q) const {
  return Eigen::EigenSolver<Eigen::MatrixXd>(ripple_operator(*this, n, q), false)
      .eigenvalues()
      .real()
      .maxCoeff();
}

std::vector<MeanFieldEquilibrium> mean_field_equilibria(const UniformField& field) {
  const std::size_t count = field.model().species.size();
  std::vector<MeanFieldEquilibrium> found;
  const auto search = [&](const auto& is_present) {
    for (const double size : {1.0, 1e-1, 1e-2, 1e-4, 1e1, 1e3}) {
      Densities start(count);
      for (std::size_t s = 0; s < count; ++s)
        start[s] = is_present(s) ? size * field.density_scale() : 0;
      const auto n = nearby_equilibrium(field, start);
      const auto known = [&](const auto& other) { return same_densities(other.density, *n, 1e-7); };
      if (n && std::ranges::none_of(found, known)) found.push_back(classified(field, *n));
    }
  };
  if (count <= kMostSpeciesInSubsets) {
    for (unsigned subset = 0; subset < 1U << count; ++subset) {
      search([=](std::size_t s) { return (subset >> s & 1) != 0; });
    }
  } else {  // each alone, none, and all
    for (std::size_t only = 0; only <= count; ++only)
      search([=](std::size_t s) { return s == only; });
    search([](std::size_t) { return true; });
  }
  return found;
}

MeanFieldFate mean_field_fate(const UniformField& field, Densities start) {
  namespace ode = boost::numeric::odeint;
  using Dopri = ode::controlled_runge_kutta<ode::runge_kutta_dopri5<Densities>>;
  Dopri stepper(Dopri::error_checker_type(1e-30 * field.density_scale(), 1e-13));
  const auto equations = [&](const Densities& n, Densities& change, double) {
    change = field.change(n);
  };
  double time = 0;
  double step = 1e-3 / field.rate_scale();
  Densities n = std::move(start);
  for (int attempt = 0; attempt < 200000; ++attempt) {
    if (is_at_rest(field, n, 1e-12)) {
      if (creeps_upward(field, n, time)) return {MeanFieldFate::Kind::explodes, {}};
      return {MeanFieldFate::Kind::settles, classified(field, polished(field, n))};
    }
    if (!(*std::ranges::max_element(n) < 1e15 * field.density_scale()))
      return {MeanFieldFate::Kind::explodes, {}};
    stepper.try_step(equations, n, time, step);
    for (double& density : n) density = std::max(density, 0.0);
  }
  // A slow or stiff approach: accept a stable equilibrium that is close.
  for (const auto& near : mean_field_equilibria(field)) {
    const bool close = std::ranges::equal(near.density, n, [&](double a, double b) {
      return std::abs(a - b) < 1e-3 * (a + 1e-3 * field.density_scale());
    });
    if (close && near.stability == Stability::stable) return {MeanFieldFate::Kind::settles, near};
  }
  return {MeanFieldFate::Kind::keeps_moving, {}};
}

}  // namespace sward
