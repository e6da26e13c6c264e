// The right-hand side. A flux is a rate times the density of those who have it; a pair flux is the
// same for pairs, less its limit for a distant partner, which the equation for N accounts for.
#include "moments/equations/equations.hpp"

#include <algorithm>

#include "model/mean_field.hpp"
#include "moments/equations/ripples.hpp"

namespace sward {
namespace {

bool is_same_chance(const std::optional<Rate>& a, const std::optional<Rate>& b) {
  if (!a || !b) return !a && !b;
  const auto is_same = [](const Influence& x, const Influence& y) {
    return x.source == y.source && x.kernel == y.kernel && x.strength == y.strength;
  };
  return !reads_sums(*a) && !reads_sums(*b) && a->base == b->base && a->self == b->self &&
         std::ranges::equal(a->influences, b->influences, is_same);
}

}  // namespace

// The flux of some young, with its correction in the expansion, and their pair fluxes by partner.
struct MomentEquations::Young {
  double total = 0, correction = 0;
  std::vector<Expression> with{};
};

void MomentEquations::look_at(View state) {
  algebra_.release();
  std::vector<DualView> covariances;
  covariances.reserve(layout_.functions());
  for (int pair = 0; pair < layout_.functions(); ++pair) {
    covariances.push_back(algebra_.complete(layout_.of(state, pair), layout_.is_modal(pair)));
  }
  covariances.insert(covariances.end(), map_covariances_.begin(), map_covariances_.end());
  neighbourhood_.look_at(state.first(species_count()), std::move(covariances));
  sums_.forget(varying_->time());
}

void MomentEquations::derivative(View state, std::span<double> slope) {
  if (pause) pause();
  look_at(state);
  const int species = species_count();
  if (expansion_) {
    neighbourhood_.set_densities(state.subspan(species, species));
    for (int i = 0; i < species; ++i) corrections_[i] = state[i] - state[species + i];
  }
  std::fill_n(slope.begin(), layout_.numbers(), 0.0);
  pair_slopes_.assign(layout_.functions(), {});
  for (int i = 0; i < species; ++i) add_arrivals(i, slope);
  for (auto process = processes_.list.begin(); process != processes_.list.end();) {
    if (!process->is_birth()) {
      add_loss(*process++, slope);
      continue;
    }
    const auto end = std::find_if(process, processes_.list.end(), [&](const Process& other) {
      return !other.is_birth() || other.from != process->from;
    });
    add_births({process, end}, slope);
    process = end;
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

// The young inherit their parent's partners, displaced by m, and have the parent as one more. The
// processes of a brood differ only in the class of the young.
void MomentEquations::add_births(std::span<const Process> brood, std::span<double> slope) {
  const Process& birth = brood.front();
  const Focal& parents = neighbourhood_.individuals(birth.from);
  const bool in_place = birth.dispersal < 0;
  const Dual& m = in_place ? delta_ : displacements_[birth.dispersal];
  Young landed{flux(birth.rate, parents),
               flux_correction(birth.rate, parents, corrections_[birth.from])};
  landed.with.resize(pairs_.with_maps());
  for (const int j : pairs_.partners(birth.from)) {
    Expression born = pair_flux(birth.rate, parents, j);
    landed.with[j] = in_place ? std::move(born) : algebra_.convolve(m.modes, born);
    if (brood.size() > 2) landed.with[j] = algebra_.shortened(landed.with[j]);
  }
  landed.with[birth.from].add(landed.total, m);

  std::optional<Focal> focal;
  Young living;
  Field survivors;  // of one birth
  double litter = 0;
  for (std::size_t k = 0; k < brood.size(); ++k) {
    const Process& process = brood[k];
    if (k == 0 || !is_same_chance(process.establishment, brood[k - 1].establishment))
      living = established(process, landed, focal);
    add_to_density(slope, process.to, process.litter * living.total,
                   process.litter * living.correction);
    for (const int j : pairs_.partners(birth.from))
      add_to_pair(process.to, j, process.litter, living.with[j]);
    survivors.push_back(process.litter * living.total / landed.total);
    litter += process.litter;
  }
  if (litter < 1.5 || landed.total == 0) return;
  Expression siblings;
  siblings.add(landed.total * (litter - 1) / (2 * litter),
               in_place ? delta_ : between_siblings_.at(birth.dispersal));
  for (std::size_t a = 0; a < brood.size(); ++a) {
    for (std::size_t b = 0; b < brood.size(); ++b)
      add_to_pair(brood[a].to, brood[b].to, survivors[a] * survivors[b], siblings);
  }
}

// `focal` is made when it is first needed, and serves the whole brood.
MomentEquations::Young MomentEquations::established(const Process& process, const Young& landed,
                                                    std::optional<Focal>& focal) {
  if (!process.establishment) return landed;
  const std::vector<int>& partners = pairs_.partners(process.from);
  if (!focal) {
    std::vector<View> covariances(landed.with.size());
    for (const int j : partners) covariances[j] = algebra_.evaluate(landed.with[j], false);
    focal = neighbourhood_.newcomers(process.to, landed.total, covariances);
  }
  focal->species = process.to;
  const Rate& chance = *process.establishment;
  Young living{flux(chance, *focal), flux_correction(chance, *focal, landed.correction)};
  living.with.resize(landed.with.size());
  for (const int j : partners) living.with[j] = pair_flux(chance, *focal, j);
  return living;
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

// A base that reads named sums stands as 0 in a linear rate, to which it adds, and as 1 in any
// other, which it multiplies.
double MomentEquations::flux(const Rate& rate, const Focal& focal) {
  const double rest = flux_without_sums(rate, focal);
  if (!reads_sums(rate)) return rest;
  const double base = sums_.mean(*rate.formula, range_of_base(rate), focal);
  return rate.is_linear() ? rest + focal.density * base : rest * base;
}

double MomentEquations::flux_without_sums(const Rate& rate, const Focal& focal) {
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
  Expression rest = pair_flux_without_sums(rate, focal, partner, term);
  if (!reads_sums(rate) || focal.density == 0) return rest;

  // The flux and the pair flux that the base multiplies.
  const double total = rate.is_linear() ? focal.density : flux_without_sums(rate, focal);
  const View c = focal.with[partner].nodes,
             pairs = rate.is_linear() ? c : algebra_.evaluate(rest, false);
  Expression sum = rate.is_linear() ? std::move(rest) : Expression{};
  const Interval range = range_of_base(rate);
  sum.add_at_nodes(sums_.mean(*rate.formula, range, focal), pairs);
  if (neighbourhood_.is_map(partner)) {  // its covariance is no density, and enters linearly
    const auto slopes = sums_.slopes(*rate.formula, range, focal);
    sum.add(total / focal.density, neighbourhood_.excess(focal, slopes, partner, term));
    sum.add_at_nodes(-total / focal.density * neighbourhood_.mean_effect(slopes, focal), c);
    return sum;
  }
  const View departures = sums_.departures(*rate.formula, range, focal, partner, term);
  sum.add_at_nodes(1, pairs, departures);
  sum.add_at_nodes(total * neighbourhood_.densities()[partner], departures);
  return sum;
}

Expression MomentEquations::pair_flux_without_sums(const Rate& rate, const Focal& focal,
                                                   int partner, PartnerTerm term) {
  if (!rate.is_linear() && !rate.influences.empty()) {
    return nonlinear_pair_flux(rate, focal, partner, term);
  }
  Expression sum = neighbourhood_.excess(focal, rate.influences, partner, term);
  neighbourhood_.add_covariance(sum, rate.at(0), focal, partner);
  return sum;
}

Rate MomentEquations::tangent(const Rate& rate, int species) {
  const Focal& focal = neighbourhood_.individuals(species);
  if (!reads_sums(rate)) return tangent_of(rate, neighbourhood_.densities());
  Rate now = rate;
  now.base = sums_.mean(*rate.formula, range_of_base(rate), focal);
  Rate linear = tangent_of(now, neighbourhood_.densities());
  const double factor =
      rate.is_linear() ? 1 : rate.at(mean_field_effect(rate, neighbourhood_.densities()));
  for (Influence one : sums_.slopes(*rate.formula, range_of_base(rate), focal)) {
    one.strength *= factor;
    linear.influences.push_back(one);
  }
  return linear;
}

std::pair<double, View> MomentEquations::triplet_term(int target,
                                                      std::span<const Influence> influences,
                                                      int partner) {
  const Focal& focal = neighbourhood_.individuals(target);
  Expression rest;
  if (pairs_.index(target, partner) >= 0)
    rest = neighbourhood_.excess(focal, influences, partner, PartnerTerm::left_out);
  double crowd = 0;
  for (const Influence& influence : influences) crowd += neighbourhood_.crowd(focal, influence);
  return {neighbourhood_.densities()[partner] * crowd, algebra_.evaluate(rest, false)};
}

}  // namespace sward
