#include "moments/equations/neighbourhood.hpp"

#include <algorithm>
#include <set>

#include "moments/equations/closure.hpp"

namespace sward {
namespace {

// An absent species has no covariance either, and the terms that divide by it vanish.
double per_individual(double density) { return density > 0 ? 1 / density : 0; }

}  // namespace

ClosureCoefficients::ClosureCoefficients(const Closure& closure) {
  for (const ClosureTerm& term : closure_terms(closure)) {
    if (term.ij) ij += term.weight;
    if (term.jk) jk += term.weight;
    if (term.ij && term.ik) ij_ik += term.weight;
    if (term.ij && term.jk) ij_jk += term.weight;
    if (term.ik && term.jk) ik_jk += term.weight;
    if (term.ij && term.ik && term.jk) ij_ik_jk += term.weight;
  }
}

Neighbourhood::Neighbourhood(Space& space, Algebra& algebra, const Processes& processes,
                             const SpeciesPairs& pairs, const Closure& closure, double rare_density)
    : space_(space),
      algebra_(algebra),
      pairs_(pairs),
      closure_(closure),
      // A map is the whole cause of its covariance with a species, which a closure that is wrong
      // for weak correlations would scale down.
      map_closure_(std::abs(closure_.jk - 1) < 1e-9 ? closure : Closure{.power = 2}),
      rare_density_(rare_density),
      share_smoothed_(sharing_saves_transforms(processes)),
      zero_{Field(space.node_count()), Field(space.mode_count())},
      individuals_(processes.species_count()) {
  for (const Kernel& kernel : processes.interaction_kernels) add_kernel(space.sample(kernel));
  for (int i = 0; i < std::ssize(individuals_); ++i)
    individuals_[i] = {0, std::vector<Focal::Covariance>(pairs.with_maps()), i};
}

int Neighbourhood::add_kernel(Dual kernel) {
  peaks_.push_back(space_.largest(kernel.nodes));
  kernels_.push_back(std::move(kernel));
  return static_cast<int>(kernels_.size()) - 1;
}

// w * c_jk is needed at the nodes: either once for each kernel and pair, or summed over k first,
// once for each rate and partner.
bool Neighbourhood::sharing_saves_transforms(const Processes& processes) const {
  std::set<Key> shared;
  std::size_t summed = 0;
  processes.for_each_rate([&](const Rate& rate, int i) {
    if (rate.influences.empty()) return;
    for (const int j : pairs_.partners(i)) {
      ++summed;
      for (const auto& influence : rate.influences) {
        shared.insert(key_of(influence.kernel, pairs_.index(j, influence.source)));
      }
    }
  });
  return closure_.ij_ik_jk == 0 && shared.size() < summed;
}

void Neighbourhood::look_at(View densities, std::vector<DualView> covariances) {
  set_densities(densities);
  covariances_ = std::move(covariances);
  next_key_ = static_cast<int>(covariances_.size());
  overlaps_.clear();
  weighted_modes_.clear();
  smoothed_.clear();
  for (int i = 0; i < std::ssize(individuals_); ++i) {
    for (const int j : pairs_.partners(i)) {
      individuals_[i].with[j] = {covariance(i, j).nodes, pairs_.index(i, j)};
    }
  }
}

void Neighbourhood::set_densities(View densities) {
  densities_.assign(densities.begin(), densities.end());
  densities_.resize(pairs_.with_maps());
  for (std::size_t i = 0; i < densities.size(); ++i) individuals_[i].density = densities[i];
}

Focal Neighbourhood::newcomers(int species, double density, const std::vector<View>& covariances) {
  Focal focal{density, {}, species};
  for (const View nodes : covariances) focal.with.push_back({nodes, next_key_++});
  return focal;
}

void Neighbourhood::add_covariance(Expression& sum, double coefficient, const Focal& focal,
                                   int species) const {
  const auto& [nodes, key] = focal.with[species];
  if (key < std::ssize(covariances_)) {
    sum.add(coefficient, covariances_[key]);
  } else {
    sum.add_at_nodes(coefficient, nodes);
  }
}

double Neighbourhood::overlap(int kernel, const Focal::Covariance& covariance) {
  const auto [entry, is_new] = overlaps_.try_emplace(key_of(kernel, covariance.key));
  if (is_new) entry->second = space_.integral(kernels_[kernel].nodes, covariance.nodes);
  return entry->second;
}

View Neighbourhood::weighted_modes(int kernel, const Focal::Covariance& covariance) {
  const auto [entry, is_new] = weighted_modes_.try_emplace(key_of(kernel, covariance.key));
  if (is_new) {
    Expression product;
    product.add_at_nodes(1, kernels_[kernel].nodes, covariance.nodes);
    entry->second = algebra_.evaluate(product, true);
  }
  return entry->second;
}

View Neighbourhood::smoothed(int kernel, int pair) {
  const auto [entry, is_new] = smoothed_.try_emplace(key_of(kernel, pair));
  if (is_new) {
    Expression convolution;
    convolution.add_in_modes(1, kernels_[kernel].modes, covariances_[pair].modes);
    entry->second = algebra_.evaluate(convolution, false);
  }
  return entry->second;
}

// Of each two influences: [k = l] N_k (integral of w w') + the integral of w (w' * c_kl).
double Neighbourhood::variance(std::span<const Influence> influences) {
  double sum = 0;
  for (const Influence& one : influences) {
    const Field& w = kernels_[one.kernel].nodes;
    for (const Influence& other : influences) {
      double both =
          space_.integral(w, smoothed(other.kernel, pairs_.index(one.source, other.source)));
      if (one.source == other.source) {
        both += densities_[one.source] * space_.integral(w, kernels_[other.kernel].nodes);
      }
      sum += one.strength * other.strength * both;
    }
  }
  return sum;
}

double Neighbourhood::crowd(const Focal& focal, const Influence& influence) {
  return influence.strength * (focal.density * densities_[influence.source] +
                               overlap(influence.kernel, focal.with[influence.source]));
}

double Neighbourhood::mean_effect(std::span<const Influence> influences, const Focal& focal) {
  double effect = 0;
  for (const Influence& influence : influences) {
    if (influence.strength == 0 || is_map(influence.source)) continue;
    // A closure can give fewer than no neighbours, which a nonlinear response cannot take.
    const double count = focal.density > 0
                             ? crowd(focal, influence) / influence.strength / focal.density
                             : densities_[influence.source];
    effect += influence.strength * std::max(count, 0.0);
  }
  return effect;
}

// With t the coefficients of the expansion, the integral of w T less its limit is
//     t_ij N_k c_ij  +  t_ij_ik c_ij (integral of w c_ik) / N_i
//   + t_jk N_i (w * c_jk)  +  t_ik_jk ((w c_ik) * c_jk) / N_k
//   + c_ij [ t_ij_jk (w * c_jk) / N_j  +  t_ij_ik_jk ((w c_ik) * c_jk) / (N_i N_j N_k) ].
Expression Neighbourhood::excess(const Focal& focal, std::span<const Influence> influences,
                                 int partner, PartnerTerm partner_term) {
  const View c_ij = focal.with[partner].nodes;
  Expression sum;
  Expression bracket;
  double felt = 0;
  for (const auto& [k, index, strength, interaction, consumes] : influences) {
    const ClosureCoefficients& t = is_map(k) || is_map(partner) ? map_closure_ : closure_;
    felt += strength * (t.ij * densities_[k] +
                        t.ij_ik * overlap(index, focal.with[k]) * per_individual(focal.density));
    // A partner that is consumed ends the pair by its own death, and a map has no self-pairs.
    if (k != partner || partner_term == PartnerTerm::left_out || consumes || is_map(k)) continue;
    sum.add(strength * focal.density * densities_[partner], kernels_[index]);
    if (partner_term == PartnerTerm::exact) sum.add_at_nodes(strength, kernels_[index].nodes, c_ij);
  }
  add_covariance(sum, felt, focal, partner);
  const auto maps =
      std::ranges::find_if(influences, [&](const Influence& one) { return is_map(one.source); });
  add_convolutions(is_map(partner) ? map_closure_ : closure_, focal, {influences.begin(), maps},
                   partner, sum, bracket);
  add_convolutions(map_closure_, focal, {maps, influences.end()}, partner, sum, bracket);
  if (!bracket.empty()) sum.add_at_nodes(1, c_ij, algebra_.evaluate(bracket, false));
  return sum;
}

// The last two lines of that, for influences that are all of species or all of maps.
void Neighbourhood::add_convolutions(const ClosureCoefficients& t, const Focal& focal,
                                     std::span<const Influence> influences, int partner,
                                     Expression& sum, Expression& bracket) {
  const double n_i = focal.density, n_j = densities_[partner];
  const bool are_many = influences.size() > kManyInfluences;
  const double shared = t.ij_jk * per_individual(n_j);
  const bool is_smoothed = share_smoothed_ && !are_many;
  for (auto* terms : {&plain_, &weighted_, &eased_}) terms->clear();
  for (const auto& [k, index, strength, interaction, consumes] : influences) {
    const double* c_jk = covariance(partner, k).modes.data();
    plain_.push_back({strength, 2, {kernels_[index].modes.data(), c_jk}});
    if (is_smoothed && strength * shared != 0) {
      sum.add_at_nodes(strength * shared, focal.with[partner].nodes,
                       smoothed(index, pairs_.index(partner, k)));
    }
    if (is_map(k) || (t.ik_jk == 0 && t.ij_ik_jk == 0)) continue;
    weighted_.push_back({strength * per_individual(densities_[k]),
                         2,
                         {weighted_modes(index, focal.with[k]).data(), c_jk}});
    if (t.ij_ik_jk == 0 || std::max(n_i, n_j) >= rare_density_) continue;
    eased_.push_back(weighted_.back());
    eased_.back().coefficient *= std::min(1.0, std::max({n_i, n_j, densities_[k]}) / rare_density_);
  }
  for (auto* terms : {&plain_, &weighted_, &eased_}) {
    if (are_many && !terms->empty()) *terms = {{1, 1, {algebra_.sum_in_modes(*terms).data()}}};
  }
  sum.add_in_modes(t.jk * n_i, plain_);
  sum.add_in_modes(t.ik_jk, weighted_);
  bracket.add_in_modes(is_smoothed ? 0 : shared, plain_);
  bracket.add_in_modes(t.ij_ik_jk * per_individual(n_i) * per_individual(n_j),
                       eased_.empty() ? weighted_ : eased_);
}

}  // namespace sward
