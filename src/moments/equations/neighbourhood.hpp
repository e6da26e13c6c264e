#pragma once

#include <unordered_map>

#include "model/processes.hpp"
#include "moments/equations/algebra.hpp"
#include "moments/equations/species_pairs.hpp"

namespace sward {

// A closure multiplied out in h = g - 1. Every closure tends to N_j C_ik for a distant partner,
// so the coefficients of 1 and of h_ik are both 1.
struct ClosureCoefficients {
  explicit ClosureCoefficients(const Closure& closure);

  double ij = 0, jk = 0, ij_ik = 0, ij_jk = 0, ik_jk = 0, ij_ik_jk = 0;
};

// Those whose neighbours are asked for: a species, or the young that have just landed.
struct Focal {
  struct Covariance {
    View nodes;
    int key = 0;  // for a species, the index of the pair
  };

  double density = 0;
  std::vector<Covariance> with;  // by species; set only for the linked ones
  int species = 0;               // whose rates and named sums they have
};

// What a pair's partner adds by being a neighbour itself.
enum class PartnerTerm { exact, uncorrelated, left_out };

// With more in one rate, as with classes, their convolutions are added up once for all the terms of
// the closure, which takes a few arrays.
inline constexpr std::size_t kManyInfluences = 4;

// The sums over neighbours in one state, under one closure. Each transform and integral is worked
// out once, whichever interactions share it.
class Neighbourhood {
 public:
  // Where all three densities are below `rare_density`, the term in 1 / N^3 stops growing.
  Neighbourhood(Space& space, Algebra& algebra, const Processes& processes,
                const SpeciesPairs& pairs, const Closure& closure, double rare_density);

  void look_at(View densities, std::vector<DualView> covariances);
  // Keeps the covariances.
  void set_densities(View densities);
  // Of the species, and then 0 for each map.
  const Field& densities() const { return densities_; }
  DualView covariance(int i, int j) const {
    return pairs_.index(i, j) < 0 ? DualView(zero_) : covariances_[pairs_.index(i, j)];
  }
  const Focal& individuals(int species) const { return individuals_[species]; }
  Focal newcomers(int species, double density, const std::vector<View>& covariances);
  // Adds coefficient * the covariance of the focal ones with a species.
  void add_covariance(Expression& sum, double coefficient, const Focal& focal, int species) const;

  bool is_map(int index) const { return index >= std::ssize(individuals_); }
  const Dual& kernel(int index) const { return kernels_[index]; }
  double peak(int kernel) const { return peaks_[kernel]; }
  // Returns the index of one more kernel, which is never negative and has unit mass.
  int add_kernel(Dual kernel);

  // The integral of w c_ik.
  double overlap(int kernel, const Focal::Covariance& covariance);
  // The variance, from place to place, of the sum of these influences.
  double variance(std::span<const Influence> influences);
  // strength * integral of w C_ik: the focal density times the mean effect on one of them.
  double crowd(const Focal& focal, const Influence& influence);
  // The mean of their sum over the focal individuals, without the maps.
  double mean_effect(std::span<const Influence> influences, const Focal& focal);
  // The sum over influences of strength * (integral of w(y) T_ijk(x, y) dy + [j = k] w(x) C_ij(x)),
  // less its limit for large x, which is N_j * crowd. Those of maps must come last.
  Expression excess(const Focal& focal, std::span<const Influence> influences, int partner,
                    PartnerTerm partner_term);

 private:
  using Key = std::uint64_t;
  static Key key_of(int kernel, int covariance) { return Key(covariance) << 32 | unsigned(kernel); }
  void add_convolutions(const ClosureCoefficients& t, const Focal& focal,
                        std::span<const Influence> influences, int partner, Expression& sum,
                        Expression& bracket);
  View weighted_modes(int kernel, const Focal::Covariance& covariance);
  View smoothed(int kernel, int pair);
  bool sharing_saves_transforms(const Processes& processes) const;

  Space& space_;
  Algebra& algebra_;
  const SpeciesPairs& pairs_;
  ClosureCoefficients closure_;
  ClosureCoefficients map_closure_;  // for triplets that hold a map
  double rare_density_;
  bool share_smoothed_;
  std::vector<Dual> kernels_;
  Field peaks_;
  Dual zero_;

  Field densities_;
  std::vector<DualView> covariances_;
  std::vector<Focal> individuals_;
  int next_key_ = 0;
  std::vector<Expression::Product> plain_, weighted_, eased_;  // scratch
  std::unordered_map<Key, double> overlaps_;
  std::unordered_map<Key, View> weighted_modes_;
  std::unordered_map<Key, View> smoothed_;
};

}  // namespace sward
