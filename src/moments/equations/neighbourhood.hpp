#pragma once

#include <map>

#include "model/processes.hpp"
#include "moments/equations/algebra.hpp"

namespace sward {

// c_ij = c_ji, so each unordered pair of species is kept once.
inline int pair_index(int i, int j) { return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j; }
inline int pair_count(int species) { return species * (species + 1) / 2; }

// A closure multiplied out in h = g - 1. Every closure tends to N_j C_ik for a distant partner,
// so the coefficients of 1 and of h_ik are both 1.
struct ClosureExpansion {
  explicit ClosureExpansion(const Closure& closure);

  double ij = 0, jk = 0, ij_ik = 0, ij_jk = 0, ik_jk = 0, ij_ik_jk = 0;
};

// Those whose neighbours are asked for: a species, or the young that have just landed.
struct Focal {
  struct Covariance {
    View nodes;
    int key = 0;  // pair_index for a species
  };

  double density = 0;
  std::vector<Covariance> with;  // each species
};

// What a pair's partner adds by being a neighbour itself.
enum class PartnerTerm { exact, uncorrelated, left_out };

// The sums over neighbours in one state, under one closure. Each transform and integral is worked
// out once, whichever interactions share it.
class Neighbourhood {
 public:
  // Where all three densities are below `rare_density`, the term in 1 / N^3 stops growing.
  Neighbourhood(Space& space, Algebra& algebra, const Processes& processes, const Closure& closure,
                double rare_density);

  void look_at(View densities, std::vector<DualView> covariances);
  const Field& densities() const { return densities_; }
  const DualView& covariance(int i, int j) const { return covariances_[pair_index(i, j)]; }
  const Focal& individuals(int species) const { return individuals_[species]; }
  Focal newcomers(double density, const std::vector<View>& covariances);
  // Adds coefficient * the covariance of the focal ones with a species.
  void add_covariance(Expression& sum, double coefficient, const Focal& focal, int species) const;

  const Dual& kernel(int index) const { return kernels_[index]; }
  double peak(int kernel) const { return peaks_[kernel]; }

  // strength * integral of w C_ik: the focal density times the mean effect on one of them.
  double crowd(const Focal& focal, const Influence& influence);
  // The sum over influences of strength * (integral of w(y) T_ijk(x, y) dy + [j = k] w(x) C_ij(x)),
  // less its limit for large x, which is N_j * crowd.
  Expression excess(const Focal& focal, std::span<const Influence> influences, int partner,
                    PartnerTerm partner_term);

 private:
  using Key = std::pair<int, int>;  // kernel and covariance
  double overlap(int kernel, const Focal::Covariance& covariance);
  View weighted_modes(int kernel, const Focal::Covariance& covariance);
  View smoothed(int kernel, int pair);
  bool sharing_saves_transforms(const Processes& processes) const;

  Space& space_;
  Algebra& algebra_;
  ClosureExpansion closure_;
  double rare_density_;
  bool share_smoothed_;
  std::vector<Dual> kernels_;
  Field peaks_;

  Field densities_;
  std::vector<DualView> covariances_;
  std::vector<Focal> individuals_;
  int next_key_ = 0;
  std::map<Key, double> overlaps_;
  std::map<Key, View> weighted_modes_;
  std::map<Key, View> smoothed_;
};

}  // namespace sward
