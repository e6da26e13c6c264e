#include "theory/bolker_pacala.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>

#include "theory/not_applicable.hpp"
#include "theory/wavenumbers.hpp"

namespace sward {
namespace {

// At one wavenumber c / n = (births - a w) / (loss + a (1 + w)), with a = strength * n.
struct PairBalance {
  double births;  // f m
  double loss;    // mu - f m, and movement
  double w;

  PairBalance(const KernelLogistic& model, double q)
      : births(model.rates.birth * (model.dispersal ? model.dispersal->transform(q) : 1)),
        loss(model.rates.death - births + model.diffusion * q * q +
             (model.jump ? model.jump_rate * (1 - model.jump->transform(q)) : 0)),
        w(model.competition.transform(q)) {}

  double spectrum(double a) const { return (births - a * w) / (loss + a * (1 + w)); }
};

LengthScales logistic_scales(const KernelLogistic& model) {
  LengthScales scales;
  scales.include(model.competition);
  if (model.dispersal) scales.include(*model.dispersal);
  if (model.jump) scales.include(*model.jump);
  scales.include(std::sqrt(model.diffusion / model.rates.birth));
  return scales;
}

}  // namespace

// In t = log(n / lowest - 1) the imbalance falls to one minimum and rises again.
LogisticEquilibria logistic_equilibria(double capacity, double lowest,
                                       const std::function<double(double)>& excess) {
  if (!(capacity > 0)) return {};
  lowest = std::max(lowest, 1e-6 * capacity);
  const auto density = [&](double t) { return lowest * (1 + std::exp(t)); };
  const auto imbalance = [&](double t) { return density(t) - capacity + excess(density(t)); };
  const auto root = [&](double from, double to) {
    std::uintmax_t most = 100;
    const boost::math::tools::eps_tolerance<double> tolerance(44);
    return density(boost::math::tools::toms748_solve(imbalance, from, to, tolerance, most).first);
  };
  constexpr double kLow = -16;
  double high = std::log(capacity / lowest);
  while (imbalance(high) <= 0 || imbalance(high + 1) < imbalance(high)) high += 1;
  const auto valley = boost::math::tools::brent_find_minima(imbalance, kLow, high + 1, 16);
  if (!(valley.second < 0)) return {};
  LogisticEquilibria found{root(valley.first, high + 1), std::nullopt};
  if (imbalance(kLow) > 0) found.saddle = root(kLow, valley.first);
  return found;
}

double KernelLogistic::spectrum(double n, double q) const {
  return PairBalance(*this, q).spectrum(rates.strength * n);
}

double KernelLogistic::excess(double n) const {
  const double integral =
      integrate_over_wavevectors(dimension, logistic_scales(*this), 1e-10 * n, [&](double q) {
        const PairBalance balance(*this, q);
        return balance.w * balance.spectrum(rates.strength * n);
      });
  applies_if(std::isfinite(integral), "cbar diverges: the competition kernel is too singular");
  return integral;
}

double KernelLogistic::lowest_density() const {
  const auto critical = [&](double q) {
    const PairBalance balance(*this, q);
    return -balance.loss / (1 + balance.w) / rates.strength;
  };
  const LengthScales scales = logistic_scales(*this);
  // Not at 0 itself, where a global kernel's transform jumps to 1.
  return std::max(critical(1e-9 / scales.longest), highest_peak(scales, critical).value);
}

LogisticEquilibria KernelLogistic::equilibria() const {
  return logistic_equilibria(rates.capacity(), lowest_density(),
                             [&](double n) { return excess(n); });
}

}  // namespace sward
