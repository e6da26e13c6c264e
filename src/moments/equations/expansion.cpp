// The expansion in 1 / neighbours. Here the neighbourhood holds the mean field's densities q, and
// every flux is linear in the covariances and in the corrections p = N - q.
#include "model/mean_field.hpp"
#include "moments/equations/equations.hpp"

namespace sward {
namespace {

// A rate and its first two derivatives at the mean field's sum over the neighbours.
struct RateSeries {
  RateSeries(const Rate& rate, const Densities& q)
      : x(mean_field_effect(rate, q)), value(rate.at(x)) {
    if (rate.is_linear()) return;
    slope = rate.slope_at(x);
    curvature = rate.response == Response::exponential ? value : 2 * slope / (1 - rate.self - x);
  }

  double x, value, slope = 1, curvature = 0;
};

}  // namespace

// p_i f + f' sum a (q_i p_k + integral of w c_ik) + q_i f'' var(X) / 2
double MomentEquations::flux_correction(const Rate& rate, const Focal& focal,
                                        double density_correction) {
  if (!expansion_) return 0;
  const RateSeries f(rate, neighbourhood_.densities());
  double sum = density_correction * f.value;
  for (const Influence& influence : rate.influences) {
    sum += f.slope * influence.strength *
           (focal.density * corrections_[influence.source] +
            neighbourhood_.overlap(influence.kernel, focal.with[influence.source]));
  }
  if (rate.is_linear()) return sum;
  return sum + focal.density * f.curvature * neighbourhood_.variance(rate.influences) / 2;
}

// f c_ij + f' q_i sum a (w * c_jk + [j = k] q_j w). Under power 1, `excess` is q_i times that sum
// plus x c_ij.
Expression MomentEquations::linearised_pair_flux(const Rate& rate, const Focal& focal,
                                                 int partner) {
  const RateSeries f(rate, neighbourhood_.densities());
  Expression sum;
  sum.add(f.slope,
          neighbourhood_.excess(focal, rate.influences, partner, PartnerTerm::uncorrelated));
  neighbourhood_.add_covariance(sum, f.value - f.slope * f.x, focal, partner);
  return sum;
}

}  // namespace sward
