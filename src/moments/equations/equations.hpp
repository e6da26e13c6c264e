#pragma once

#include "moments/classes/solver_model.hpp"
#include "moments/equations/dynamics.hpp"
#include "moments/equations/feeders.hpp"
#include "moments/equations/neighbourhood.hpp"
#include "moments/equations/varying_rates.hpp"
#include "moments/sums/named_sums.hpp"

namespace sward {

// Whether `nonlinear: variance` applies. The mean field ignores it, and the expansion has its own.
bool averages_nonlinear_rates(const Model& model, const Closure& closure);

// To which the formula of its base is clipped.
inline Interval range_of_base(const Rate& rate) {
  return {0, rate.kind == Affects::establishment ? 1 : HUGE_VAL};
}

// The moment equations of docs/equations.md on any space. The state is the densities N_i, in the
// expansion also the mean field's densities, and then the covariances c_ij = C_ij - N_i N_j in the
// order of SpeciesPairs. A covariance is kept in modes if movement makes it stiff there, and
// otherwise at the nodes.
class MomentEquations final : public Dynamics {
 public:
  MomentEquations(const SolverModel& model, const Closure& closure, const GridShape& shape,
                  const Communicator& group);

  const Communicator& group() const override { return space_->group(); }
  void set_time(double time) override { varying_->set_time(time); }
  void derivative(View state, std::span<double> slope) override;
  const Field& stiff_rates() const override { return stiff_rates_; }
  void error_scales(View state, std::span<double> scales) const override;
  // If set, it is called before each derivative, and may throw.
  std::function<void()> pause;

  const Processes& processes() const { return processes_; }
  int species_count() const { return processes_.species_count(); }
  VaryingRates& varying_rates() { return *varying_; }
  const SpeciesPairs& pairs() const { return pairs_; }
  Space& space() const { return *space_; }
  const StateLayout& layout() const { return layout_; }
  std::uint64_t transforms() const { return algebra_.transforms(); }
  // Below this density a closure that divides by N^3 is eased; 0 for the others.
  double rare_density() const { return rare_density_; }

  // With these densities and no covariance.
  Field uncorrelated_state(View densities) const;
  void remove_species(std::span<double> state, int species) const;
  // The largest density among the species that turn into or give birth to this one.
  double largest_feeder(View state, int species) const;

  // The rest describe the state last given to look_at() or derivative(), which must still exist.
  void look_at(View state);
  Neighbourhood& neighbourhood() { return neighbourhood_; }
  NamedSums& named_sums() { return sums_; }
  // The rate of a species in the mean field as a linear one: its value now as the base, and its
  // slopes as the strengths.
  Rate tangent(const Rate& rate, int species);
  // The integral of kernel * T, as its limit for a distant partner and the rest at the nodes.
  std::pair<double, View> triplet_term(int target, std::span<const Influence> influences,
                                       int partner);

 private:
  double flux(const Rate& rate, const Focal& focal);
  Expression pair_flux(const Rate& rate, const Focal& focal, int partner);
  // The same with the number in place of a base that reads named sums.
  double flux_without_sums(const Rate& rate, const Focal& focal);
  Expression pair_flux_without_sums(const Rate& rate, const Focal& focal, int partner,
                                    PartnerTerm term);
  void add_loss(const Process& process, std::span<double> slope);
  struct Young;
  void add_births(std::span<const Process> brood, std::span<double> slope);
  Young established(const Process& process, const Young& landed, std::optional<Focal>& focal);
  void add_movement(int species);
  void add_arrivals(int species, std::span<double> slope);
  void add_to_pair(int i, int j, double sign, const Expression& flux);
  void add_to_density(std::span<double> slope, int species, double flux, double correction) const;
  Field stiff_rates_of(int i, int j) const;

  // nonlinear.cpp
  void average_over_neighbours(const Rate& rate);
  double nonlinear_flux(const Rate& rate, const Focal& focal);
  Expression nonlinear_pair_flux(const Rate& rate, const Focal& focal, int partner,
                                 PartnerTerm term);
  View respond_in_pairs(const Rate& rate, const Focal& focal, int partner, PartnerTerm term,
                        bool partner_is_factor);

  // expansion.cpp
  double flux_correction(const Rate& rate, const Focal& focal, double density_correction);
  Expression linearised_pair_flux(const Rate& rate, const Focal& focal, int partner);

  Processes processes_;
  SpeciesPairs pairs_;
  Feeders feeders_;
  bool singular_term_;
  bool expansion_;
  double rare_density_;
  std::unique_ptr<Space> space_;
  StateLayout layout_;
  Algebra algebra_;
  Neighbourhood neighbourhood_;
  NamedSums sums_;
  std::vector<Dual> displacements_;
  Dual delta_;
  std::map<int, Dual> between_siblings_;  // m * m, by the index of m, where there are litters
  std::vector<Dual> map_covariances_;
  std::optional<VaryingRates> varying_;
  Field stiff_rates_;
  // With `nonlinear: variance`: exponential rates whose sum, times the base, stands for a rate.
  std::map<const Rate*, std::vector<Rate>> averaged_;
  // Their kernels and masses, by the sign and by the kernels and scaled strengths in W.
  std::map<std::pair<double, std::vector<std::pair<int, double>>>, std::pair<int, double>>
      averaged_kernels_;
  Field corrections_;  // in the expansion, N less the mean field
  std::vector<Expression> pair_slopes_;
};

}  // namespace sward
