#pragma once

#include <array>
#include <vector>

#include "model/model.hpp"

namespace sward {

// A closure is a sum of such terms: T_ijk = N_i N_j N_k * sum of weight * the product of the
// correlations g = C / (N N) that the term names. Individual i breeds or dies, j is its partner in
// the pair, and k is the neighbour.
struct ClosureTerm {
  double weight = 0;
  bool ij = false;
  bool ik = false;
  bool jk = false;
};

// The one place where closures are defined; every solver works from this list.
std::vector<ClosureTerm> closure_terms(const Closure& closure);

// T_ijk / (N_i N_j N_k) at one triangle.
double closed_correlation(const std::vector<ClosureTerm>& terms, double g_ij, double g_ik,
                          double g_jk);

// T_ijk at one triangle, from the densities {N_i, N_j, N_k}; 0 if one of them is.
double closed_triplet(const Closure& closure, const std::array<double, 3>& densities, double c_ij,
                      double c_ik, double c_jk);

}  // namespace sward
