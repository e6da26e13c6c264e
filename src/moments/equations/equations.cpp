// The right-hand side. A flux is a rate times the density of those who have it; a pair flux is the
// same for pairs, less its limit for a distant partner, which the equation for N accounts for.
#include "moments/equations/equations.hpp"

#include <algorithm>

namespace sward {

void MomentEquations::look_at(View state) {
  algebra_.release();
  std::vector<DualView> covariances;
  covariances.reserve(layout_.functions());
  for (int pair = 0; pair < layout_.functions(); ++pair) {
    covariances.push_back(algebra_.complete(layout_.of(state, pair), layout_.is_modal(pair)));
  }
  neighbourhood_.look_at(state.first(layout_.numbers()), std::move(covariances));
}

void MomentEquations::derivative(View state, std::span<double> slope) {
  look_at(state);
  // Immigrants are uncorrelated with everyone: they change N and leave c alone.
  std::copy(processes_.immigration.begin(), processes_.immigration.end(), slope.begin());
  pair_slopes_.assign(layout_.functions(), {});
  for (const Process& process : processes_.list) {
    if (process.is_birth()) {
      add_births(process, slope);
    } else {
      add_loss(process, slope);
    }
  }
  for (int species = 0; species < species_count(); ++species) add_movement(species);
  std::vector<Algebra::Assignment> sums;
  sums.reserve(pair_slopes_.size());
  for (int pair = 0; pair < layout_.functions(); ++pair) {
    sums.push_back({&pair_slopes_[pair], layout_.is_modal(pair), layout_.in(slope, pair)});
  }
  algebra_.evaluate(sums);
}

// dc_ij/dt = F_ij + F_ji.
void MomentEquations::add_to_pair(int i, int j, double sign, const Expression& flux) {
  pair_slopes_[pair_index(i, j)].add(i == j ? 2 * sign : sign, flux);
}

// Deaths and transitions, which take an individual out of its pairs, or into others.
void MomentEquations::add_loss(const Process& process, std::span<double> slope) {
  const Focal& focal = neighbourhood_.individuals(process.from);
  const double total = flux(process.rate, focal);
  slope[process.from] -= total;
  if (process.to >= 0) slope[process.to] += total;
  for (int j = 0; j < species_count(); ++j) {
    const Expression leaving = pair_flux(process.rate, focal, j);
    add_to_pair(process.from, j, -1, leaving);
    if (process.to >= 0) add_to_pair(process.to, j, 1, leaving);
  }
}

// The young inherit their parent's partners, displaced by m, and have the parent as one more.
void MomentEquations::add_births(const Process& process, std::span<double> slope) {
  const Focal& parents = neighbourhood_.individuals(process.from);
  const bool in_place = process.dispersal < 0;
  const Dual& m = in_place ? delta_ : displacements_[process.dispersal];
  double total = flux(process.rate, parents);
  std::vector<Expression> landing;
  for (int j = 0; j < species_count(); ++j) {
    Expression born = pair_flux(process.rate, parents, j);
    landing.push_back(in_place ? std::move(born) : algebra_.convolve(m.modes, born));
  }
  landing[process.from].add(total, m);

  if (process.establishment) {
    std::vector<View> covariances;
    covariances.reserve(landing.size());
    for (const Expression& sum : landing) covariances.push_back(algebra_.evaluate(sum, false));
    const Focal young = neighbourhood_.newcomers(total, covariances);
    total = flux(*process.establishment, young);
    for (int j = 0; j < species_count(); ++j) {
      landing[j] = pair_flux(*process.establishment, young, j);
    }
  }
  slope[process.to] += total;
  for (int j = 0; j < species_count(); ++j) add_to_pair(process.to, j, 1, landing[j]);
}

// v (u * c - c) + k laplacian c
void MomentEquations::add_movement(int species) {
  const Movement& movement = processes_.movement[species];
  for (int j = 0; j < species_count(); ++j) {
    const DualView& c = neighbourhood_.covariance(species, j);
    Expression moved;
    moved.add_in_modes(movement.diffusion, space_->laplacian(), c.modes);
    if (movement.jump_rate > 0) {
      moved.add_in_modes(movement.jump_rate, displacements_[movement.jump_kernel].modes, c.modes);
      moved.add(-movement.jump_rate, c);
    }
    add_to_pair(species, j, 1, moved);
  }
}

double MomentEquations::mean_effect(const Rate& rate, const Focal& focal) {
  double effect = 0;
  for (const Influence& influence : rate.influences) {
    // A closure can give fewer than no neighbours, which a nonlinear response cannot take.
    const double count = focal.density > 0 ? neighbourhood_.crowd(focal, influence) /
                                                 influence.strength / focal.density
                                           : neighbourhood_.densities()[influence.source];
    effect += influence.strength * std::max(count, 0.0);
  }
  return effect;
}

double MomentEquations::flux(const Rate& rate, const Focal& focal) {
  if (!rate.is_linear()) return focal.density * rate.at(mean_effect(rate, focal));
  double total = focal.density * rate.at(0);
  for (const auto& influence : rate.influences) total += neighbourhood_.crowd(focal, influence);
  return total;
}

Expression MomentEquations::pair_flux(const Rate& rate, const Focal& focal, int partner) {
  const bool exact = singular_term_ || rate.kind != Affects::death;
  Expression sum = neighbourhood_.excess(focal, rate.influences, partner,
                                         exact ? PartnerTerm::exact : PartnerTerm::uncorrelated);
  if (!rate.is_linear() && !rate.influences.empty()) {
    return respond_in_pairs(rate, focal, partner, sum);
  }
  neighbourhood_.add_covariance(sum, rate.at(0), focal, partner);
  return sum;
}

// C_ij * respond(the mean of x given the pair). That mean is a ratio to C_ij, and where C_ij is
// nearly 0 it is noise, so it is capped at four times what the positive strengths could give.
Expression MomentEquations::respond_in_pairs(const Rate& rate, const Focal& focal, int partner,
                                             const Expression& excess) {
  const double mean = mean_effect(rate, focal);
  double ceiling = 0;
  for (const Influence& influence : rate.influences) {
    if (influence.strength < 0) continue;
    ceiling += 4 * (influence.strength * neighbourhood_.peak(influence.kernel) +
                    mean_effect({.influences = {influence}}, focal));
  }
  const double apart = focal.density * neighbourhood_.densities()[partner];
  const double mean_rate = rate.at(mean);
  const View c = focal.with[partner].nodes;
  const auto values = algebra_.array(false);
  algebra_.evaluate(excess, false, values);
  for (std::size_t node = 0; node < values.size(); ++node) {
    const double pairs = apart + c[node];
    const double x = pairs > 0 ? std::min((apart * mean + values[node]) / pairs, ceiling) : mean;
    values[node] = pairs * rate.at_node(x) - apart * mean_rate;
  }
  Expression sum;
  sum.add_at_nodes(1, values);
  return sum;
}

std::pair<double, View> MomentEquations::triplet_term(int target, const Influence& influence,
                                                      int partner) {
  const Focal& focal = neighbourhood_.individuals(target);
  const Expression rest =
      neighbourhood_.excess(focal, {&influence, 1}, partner, PartnerTerm::left_out);
  return {neighbourhood_.densities()[partner] * neighbourhood_.crowd(focal, influence),
          algebra_.evaluate(rest, false)};
}

}  // namespace sward
