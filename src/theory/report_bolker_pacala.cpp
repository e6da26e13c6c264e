#include <cmath>
#include <numbers>

#include "model/rates.hpp"
#include "theory/bolker_pacala.hpp"
#include "theory/not_applicable.hpp"
#include "theory/theory_report.hpp"

namespace sward {
namespace {

KernelLogistic logistic_of(const Model& model) {
  applies_if(model.species.size() == 1, "it needs a single species");
  applies_if(model.interactions.size() == 1, "it needs exactly one interaction");
  const Species& plant = model.species[0];
  const Interaction& term = model.interactions[0];
  applies_if(term.affects == Affects::death && term.strength > 0 &&
                 plant.death_response == Response::linear,
             "it needs neighbours that raise death linearly");
  applies_if(term.kernel.shape != KernelShape::global, "it needs competition that is not global");
  applies_if(plant.immigration == 0, "it does not cover immigration");
  KernelLogistic logistic{
      model.domain.dimension,
      {plant.birth, plant.death + self_effect(model, 0, Affects::death), term.strength},
      Kernel(term.kernel, model.domain, KernelUse::interaction)};
  applies_if(plant.dispersal || plant.diffusion > 0, "it needs dispersal or diffusion");
  applies_if(logistic.rates.capacity() > 0, "births do not exceed deaths");
  if (plant.dispersal)
    logistic.dispersal.emplace(*plant.dispersal, model.domain, KernelUse::displacement);
  logistic.diffusion = plant.diffusion;
  if (plant.jump) {
    logistic.jump_rate = plant.jump->rate;
    logistic.jump.emplace(plant.jump->kernel, model.domain, KernelUse::displacement);
  }
  return logistic;
}

double bessel_lambda(const KernelSpec& spec, int dimension) {
  const bool bessel = spec.shape == KernelShape::bessel ||
                      (spec.shape == KernelShape::exponential && dimension == 1);
  applies_if(
      bessel && !spec.cutoff,
      "it needs uncut `bessel` kernels (in 1D also `exponential`); dispersal may be `global`");
  return 1 / spec.length;
}

}  // namespace

void report_bolker_pacala(const Model& model, TheoryReport& report, TheorySection& section) {
  const KernelLogistic logistic = logistic_of(model);
  const LogisticEquilibria roots = logistic.equilibria();
  const double capacity = logistic.rates.capacity();
  const double n = roots.density.value_or(NAN);
  const double excess = capacity - n;  // cbar / n
  const double long_range = capacity > logistic.lowest_density() ? logistic.excess(capacity) : NAN;
  const char* pattern = excess > 0 ? "clustered" : "regular";
  section.facts = {{"outcome", "outcome", std::string(roots.density ? pattern : "no equilibrium")},
                   {"capacity", "carrying capacity K", capacity},
                   {"density", "density n", n},
                   {"mean_covariance", "mean covariance cbar", n * excess},
                   {"saddle", "density at the saddle", roots.saddle.value_or(NAN)},
                   {"variance_to_mean", "variance-to-mean 1 + cbar / n", 1 + excess},
                   {"mean_crowding", "Lloyd's crowding n + cbar / n", n + excess},
                   {"depression", "depression 1 - n / K", 1 - n / capacity},
                   {"long_range_density", "long-range approximation of n", capacity - long_range},
                   {"long_range_mean_covariance", "long-range approximation of cbar",
                    (capacity - long_range) * long_range}};
  if (!roots.density) return;
  report.density = {{n}};
  report.mean_covariance = {{n * excess}};
}

void report_closed_form(const Model& model, TheoryReport& /*report*/, TheorySection& section) {
  const KernelLogistic logistic = logistic_of(model);
  applies_if(logistic.diffusion == 0 && logistic.jump_rate == 0, "it does not cover movement");
  const int dimension = logistic.dimension;
  const bool global = logistic.dispersal->is_global();
  const BesselLogistic bessel{dimension, logistic.rates,
                              global ? 0 : bessel_lambda(logistic.dispersal->spec(), dimension),
                              bessel_lambda(logistic.competition.spec(), dimension)};
  const auto root = bessel.equilibria().density;
  applies_if(root.has_value(), "the closure has no equilibrium");
  const double n = *root;
  const bool equal = bessel.dispersal_lambda == bessel.competition_lambda;
  TheoryTable modes{"modes", {"rate", "rate_imaginary", "weight", "weight_imaginary"}};
  double slowest = INFINITY;
  double wavelength = NAN;
  for (const auto& mode : bessel.modes(n)) {
    if (equal && std::abs(mode.rate / bessel.dispersal_lambda - 1.0) < 1e-9)
      continue;  // of weight 0
    modes.rows.push_back(
        {mode.rate.real(), mode.rate.imag(), mode.weight.real(), mode.weight.imag()});
    slowest = std::min(slowest, mode.rate.real());
    if (mode.rate.imag() > 0) wavelength = 2 * std::numbers::pi / mode.rate.imag();
  }
  const char* form = global           ? "global dispersal"
                     : equal          ? "equal scales"
                     : wavelength > 0 ? "sinusoidal"
                                      : "two decay rates";
  section.facts = {{"form", "form", std::string(form)},
                   {"density", "density n", n},
                   {"mean_covariance", "mean covariance cbar", n * bessel.excess(n)},
                   {"decay_length", "decay length", 1 / slowest},
                   {"wavelength", "wavelength", wavelength}};
  const RadialBins bins = report_bins(model, 5 / slowest);
  std::vector<double> pairs(bins.count);
  for (int bin = 0; bin < bins.count; ++bin) {
    const double in_shell = bessel.covariance_within(n, bins.edge(bin + 1)) -
                            bessel.covariance_within(n, bins.edge(bin));
    pairs[bin] = n * n + in_shell / bins.shell_volume(dimension, bin);
  }
  section.tables = {modes, binned_table("pair_density", bins, pairs)};
}

}  // namespace sward
