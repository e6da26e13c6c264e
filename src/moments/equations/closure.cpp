#include "moments/equations/closure.hpp"

namespace sward {

std::vector<ClosureTerm> closure_terms(const Closure& closure) {
  const auto [p, q, s] = closure.weights;
  std::vector<ClosureTerm> terms{{.weight = 1}};
  if (closure.terms) {
    // 1 + h_ij + h_ik + E h_jk + A h_ij h_ik + B h_ij h_jk + C h_ik h_jk, with h = g - 1
    const auto [a, b, c, e] = *closure.terms;
    terms = {{.weight = a, .ij = true, .ik = true}, {.weight = b, .ij = true, .jk = true},
             {.weight = c, .ik = true, .jk = true}, {.weight = 1 - a - b, .ij = true},
             {.weight = 1 - a - c, .ik = true},     {.weight = e - b - c, .jk = true},
             {.weight = a + b + c - e - 1}};
  } else if (closure.power == 1) {
    terms = {{.weight = p / q, .jk = true},
             {.weight = 1, .ik = true},
             {.weight = s / q, .ij = true},
             {.weight = -(p + s) / q}};
  } else if (closure.power == 2) {
    terms = {{.weight = p / (p + s), .ij = true, .ik = true},
             {.weight = q / (p + s), .ij = true, .jk = true},
             {.weight = s / (p + s), .ik = true, .jk = true},
             {.weight = -q / (p + s)}};
  } else if (closure.power == 3) {
    terms = {{.weight = 1, .ij = true, .ik = true, .jk = true}};
  }
  std::erase_if(terms, [](const ClosureTerm& term) { return term.weight == 0; });
  return terms;
}

double closed_correlation(const std::vector<ClosureTerm>& terms, double g_ij, double g_ik,
                          double g_jk) {
  double sum = 0;
  for (const auto& term : terms) {
    sum += term.weight * (term.ij ? g_ij : 1) * (term.ik ? g_ik : 1) * (term.jk ? g_jk : 1);
  }
  return sum;
}

double closed_triplet(const Closure& closure, const std::array<double, 3>& densities, double c_ij,
                      double c_ik, double c_jk) {
  const auto [n_i, n_j, n_k] = densities;
  if (n_i == 0 || n_j == 0 || n_k == 0) return 0;
  return n_i * n_j * n_k *
         closed_correlation(closure_terms(closure), c_ij / (n_i * n_j), c_ik / (n_i * n_k),
                            c_jk / (n_j * n_k));
}

}  // namespace sward
