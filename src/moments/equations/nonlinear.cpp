// Exponential and hyperbolic responses, which must be averaged over the neighbours.
#include <algorithm>
#include <cmath>

#include "moments/equations/equations.hpp"

namespace sward {
namespace {

struct ScaledStrengths {
  double scale, weight;
};

// Writes a response as a weighted sum of exp(scale * X). A hyperbolic one is the integral of
// exp(-s) exp(s X) over s > 0, here by a double-exponential rule that holds to 1e-5 for X >= -30.
std::vector<ScaledStrengths> as_exponentials(Response response) {
  if (response == Response::exponential) return {{1, 1}};
  std::vector<ScaledStrengths> nodes;
  double total = 0;
  for (int k = -4; k <= 8; ++k) {
    const long double u = 0.6L * k;
    const long double s = 0.12L * std::exp(u - std::exp(-u));
    nodes.push_back({double(s), double(s * (1 + std::exp(-u)) * std::exp(-s))});
    total += nodes.back().weight;
  }
  for (ScaledStrengths& node : nodes) node.weight /= total;
  return nodes;
}

}  // namespace

// Over Poisson neighbours of intensity n, the mean of exp(sum of W) is exp(integral of (e^W - 1)
// n). That is the response to the mean, with e^W - 1 for the kernel. W sums one source's
// interactions.
void MomentEquations::average_over_neighbours(const Rate& rate) {
  std::map<int, std::vector<std::pair<int, double>>>
      effects;  // the kernels and strengths in W, by source
  for (const Influence& one : rate.influences)
    effects[one.source].emplace_back(one.kernel, one.strength);
  const auto make_kernel = [&](double sign, const std::vector<std::pair<int, double>>& effect) {
    Field nodes(space_->node_count());
    for (const auto& [kernel, strength] : effect) {
      const Field& w = neighbourhood_.kernel(kernel).nodes;
      for (std::size_t node = 0; node < w.size(); ++node) nodes[node] += strength * w[node];
    }
    for (double& value : nodes) value = std::max(0.0, sign * std::expm1(value));
    const double mass = space_->integral(nodes, Field(nodes.size(), 1.0));
    if (mass == 0) return std::pair(-1, mass);
    for (double& value : nodes) value /= mass;
    return std::pair(neighbourhood_.add_kernel(space_->from_nodes(std::move(nodes))), mass);
  };
  for (const auto& [scale, weight] : as_exponentials(rate.response)) {
    Rate part{rate.kind, Response::exponential, weight, scale * rate.self};
    for (auto [source, effect] : effects) {
      for (auto& term : effect) term.second *= scale;
      for (const double sign : {1.0, -1.0}) {  // a kernel has one sign
        const auto [known, is_new] = averaged_kernels_.try_emplace({sign, effect});
        if (is_new) known->second = make_kernel(sign, effect);
        const auto [kernel, mass] = known->second;
        if (kernel >= 0) part.influences.push_back({source, kernel, sign * mass});
      }
    }
    averaged_[&rate].push_back(std::move(part));
  }
}

double MomentEquations::nonlinear_flux(const Rate& rate, const Focal& focal) {
  const auto parts = averaged_.find(&rate);
  if (parts == averaged_.end())
    return focal.density * rate.at(neighbourhood_.mean_effect(rate.influences, focal));
  double mean = 0;
  for (const Rate& part : parts->second)
    mean += part.at(neighbourhood_.mean_effect(part.influences, focal));
  return focal.density * rate.base * mean;
}

Expression MomentEquations::nonlinear_pair_flux(const Rate& rate, const Focal& focal, int partner,
                                                PartnerTerm term) {
  Expression sum;
  if (const auto parts = averaged_.find(&rate); parts != averaged_.end()) {
    for (const Rate& part : parts->second) {
      sum.add_at_nodes(rate.base, respond_in_pairs(part, focal, partner, term, true));
    }
  } else {
    sum.add_at_nodes(1, respond_in_pairs(rate, focal, partner, term, false));
  }
  return sum;
}

// C_ij * respond(the mean of x given the pair). That mean is a ratio to C_ij, and where C_ij is
// nearly 0 it is noise, so it is capped at four times what the positive strengths could give.
// The partner is either part of x, or gives the factor 1 + strength * kernel, which is e^W.
View MomentEquations::respond_in_pairs(const Rate& rate, const Focal& focal, int partner,
                                       PartnerTerm term, bool partner_is_factor) {
  const double mean = neighbourhood_.mean_effect(rate.influences, focal);
  double ceiling = 0;
  Expression by_partner;
  for (const Influence& influence : rate.influences) {
    if (partner_is_factor && influence.source == partner) {
      by_partner.add_at_nodes(influence.strength, neighbourhood_.kernel(influence.kernel).nodes);
    }
    if (influence.strength < 0) continue;
    ceiling += 4 * (influence.strength * neighbourhood_.peak(influence.kernel) +
                    neighbourhood_.mean_effect({&influence, 1}, focal));
  }
  const double apart = focal.density * neighbourhood_.densities()[partner];
  const double mean_rate = rate.at(mean);
  const View c = focal.with[partner].nodes;
  const Expression excess = neighbourhood_.excess(focal, rate.influences, partner,
                                                  partner_is_factor ? PartnerTerm::left_out : term);
  const auto values = algebra_.array(false);
  algebra_.evaluate(excess, false, values);
  if (neighbourhood_.is_map(partner)) {  // its covariance is no density, and enters linearly
    const double slope = rate.slope_at(mean);
    for (std::size_t node = 0; node < values.size(); ++node) {
      values[node] = mean_rate * c[node] + slope * (values[node] - mean * c[node]);
    }
    return values;
  }
  const View factor = by_partner.empty() ? View{} : algebra_.evaluate(by_partner, false);
  for (std::size_t node = 0; node < values.size(); ++node) {
    double pairs = apart + c[node];
    const double x = pairs > 0 ? std::min((apart * mean + values[node]) / pairs, ceiling) : mean;
    if (!factor.empty()) pairs += factor[node] * (term == PartnerTerm::exact ? pairs : apart);
    values[node] = pairs * rate.at_node(x) - apart * mean_rate;
  }
  return values;
}

}  // namespace sward
