// The right-hand side. A flux is a rate times the density of those who have it; a pair flux is the
// same for pairs, less its limit for a distant partner, which the equation for N accounts for.
#include "moments/equations/equations.hpp"

#include <algorithm>

#include "model/mean_field.hpp"

namespace sward {

void MomentEquations::look_at(View state) {
  algebra_.release();
  std::vector<DualView> covariances;
  covariances.reserve(layout_.functions());
  for (int pair = 0; pair < layout_.functions(); ++pair) {
    covariances.push_back(algebra_.complete(layout_.of(state, pair), layout_.is_modal(pair)));
  }
  covariances.insert(covariances.end(), map_covariances_.begin(), map_covariances_.end());
  neighbourhood_.look_at(state.first(species_count()), std::move(covariances));
}

void MomentEquations::derivative(View state, std::span<double> slope) {
  look_at(state);
  const int species = species_count();
  if (expansion_) {
    neighbourhood_.set_densities(state.subspan(species, species));
    for (int i = 0; i < species; ++i) corrections_[i] = state[i] - state[species + i];
  }
  std::fill_n(slope.begin(), layout_.numbers(), 0.0);
  pair_slopes_.assign(layout_.functions(), {});
  for (int i = 0; i < species; ++i) add_arrivals(i, slope);
  for (const Process& process : processes_.list) {
    if (process.is_birth()) {
      add_births(process, slope);
    } else {
      add_loss(process, slope);
    }
  }
  for (int i = 0; i < species; ++i) add_movement(i);
  std::vector<Algebra::Assignment> sums;
  sums.reserve(pair_slopes_.size());
  for (int pair = 0; pair < layout_.functions(); ++pair) {
    sums.push_back({&pair_slopes_[pair], layout_.is_modal(pair), layout_.in(slope, pair)});
  }
  algebra_.evaluate(sums);
  if (expansion_) neighbourhood_.set_densities(state.first(species));
}

void MomentEquations::add_to_density(std::span<double> slope, int species, double flux,
                                     double correction) const {
  slope[species] += flux + correction;
  if (expansion_) slope[species_count() + species] += flux;
}

// dc_ij/dt = F_ij + F_ji.
void MomentEquations::add_to_pair(int i, int j, double sign, const Expression& flux) {
  pair_slopes_[pairs_.index(i, j)].add(i == j ? 2 * sign : sign, flux);
}

// Deaths and transitions, which take an individual out of its pairs, or into others.
void MomentEquations::add_loss(const Process& process, std::span<double> slope) {
  const Focal& focal = neighbourhood_.individuals(process.from);
  const double total = flux(process.rate, focal);
  const double correction = flux_correction(process.rate, focal, corrections_[process.from]);
  add_to_density(slope, process.from, -total, -correction);
  if (process.to >= 0) add_to_density(slope, process.to, total, correction);
  for (const int j : pairs_.partners(process.from)) {
    const Expression leaving = pair_flux(process.rate, focal, j);
    add_to_pair(process.from, j, -1, leaving);
    if (process.dispersal >= 0) {
      add_to_pair(process.to, j, 1,
                  algebra_.convolve(displacements_[process.dispersal].modes, leaving));
    } else if (process.to >= 0) {
      add_to_pair(process.to, j, 1, leaving);
    }
  }
}

// The young inherit their parent's partners, displaced by m, and have the parent as one more.
void MomentEquations::add_births(const Process& process, std::span<double> slope) {
  const Focal& parents = neighbourhood_.individuals(process.from);
  const bool in_place = process.dispersal < 0;
  const Dual& m = in_place ? delta_ : displacements_[process.dispersal];
  double total = flux(process.rate, parents);
  double correction = flux_correction(process.rate, parents, corrections_[process.from]);
  const std::vector<int>& partners = pairs_.partners(process.from);
  std::vector<Expression> landing(pairs_.with_maps());
  for (const int j : partners) {
    Expression born = pair_flux(process.rate, parents, j);
    landing[j] = in_place ? std::move(born) : algebra_.convolve(m.modes, born);
  }
  landing[process.from].add(total, m);

    const double births = total;
  if (process.establishment) {
    std::vector<View> covariances(landing.size());
    for (const int j : partners) covariances[j] = algebra_.evaluate(landing[j], false);
    const Focal young = neighbourhood_.newcomers(total, covariances);
    total = flux(*process.establishment, young);
    correction = flux_correction(*process.establishment, young, correction);
    for (const int j : partners) landing[j] = pair_flux(*process.establishment, young, j);
  }
  const double litter = process.litter;
  add_to_density(slope, process.to, litter * total, litter * correction);
  for (const int j : partners) add_to_pair(process.to, j, litter, landing[j]);
  if (litter < 2 || births == 0) return;
  Expression siblings;
  siblings.add(total * (total / births), in_place ? delta_ : between_siblings_.at(process.dispersal));
  add_to_pair(process.to, process.to, litter * (litter - 1) / 2, siblings);
}

// Immigrants are correlated with others only through the maps that guide them.
void MomentEquations::add_arrivals(int species, std::span<double> slope) {
  add_to_density(slope, species, processes_.immigration[species], 0);
  for (const Influence& map : varying_->arrivals(species)) {
    for (const int j : pairs_.partners(species)) {
      Expression guided;
      guided.add(map.strength, neighbourhood_.covariance(map.source, j));
      add_to_pair(species, j, 1, guided);
    }
  }
}

// v (u * c - c) + k laplacian c
void MomentEquations::add_movement(int species) {
  const Movement& movement = processes_.movement[species];
  for (const int j : pairs_.partners(species)) {
    const DualView c = neighbourhood_.covariance(species, j);
    Expression moved;
    moved.add_in_modes(movement.diffusion, space_->laplacian(), c.modes);
    if (movement.jump_rate > 0) {
      moved.add_in_modes(movement.jump_rate, displacements_[movement.jump_kernel].modes, c.modes);
      moved.add(-movement.jump_rate, c);
    }
    add_to_pair(species, j, 1, moved);
  }
}

double MomentEquations::flux(const Rate& rate, const Focal& focal) {
  if (expansion_)
    return focal.density * rate.at(mean_field_effect(rate, neighbourhood_.densities()));
  if (!rate.is_linear()) return nonlinear_flux(rate, focal);
  double total = focal.density * rate.at(0);
  for (const auto& influence : rate.influences) total += neighbourhood_.crowd(focal, influence);
  return total;
}

Expression MomentEquations::pair_flux(const Rate& rate, const Focal& focal, int partner) {
  if (expansion_) return linearised_pair_flux(rate, focal, partner);
  const bool exact = singular_term_ || rate.kind != Affects::death;
  const PartnerTerm term = exact ? PartnerTerm::exact : PartnerTerm::uncorrelated;
  if (!rate.is_linear() && !rate.influences.empty()) {
    return nonlinear_pair_flux(rate, focal, partner, term);
  }
  Expression sum = neighbourhood_.excess(focal, rate.influences, partner, term);
  neighbourhood_.add_covariance(sum, rate.at(0), focal, partner);
  return sum;
}

std::pair<double, View> MomentEquations::triplet_term(int target, const Influence& influence,
                                                      int partner) {
  const Focal& focal = neighbourhood_.individuals(target);
  Expression rest;
  if (pairs_.index(target, partner) >= 0) {
    rest = neighbourhood_.excess(focal, {&influence, 1}, partner, PartnerTerm::left_out);
  }
  return {neighbourhood_.densities()[partner] * neighbourhood_.crowd(focal, influence),
          algebra_.evaluate(rest, false)};
}

}  // namespace sward
