#include <algorithm>
#include <cmath>

#include "moments/equations/ripples.hpp"
#include "theory/mean_field_theory.hpp"

namespace sward {

UniformField::UniformField(const Model& model) : model_(model), processes_(model) {
  double strength = 0;
  for (const auto& term : model.interactions)
    strength = std::max(strength, std::abs(term.strength));
  for (const auto& step : model.transitions) rate_scale_ = std::max(rate_scale_, step.rate);
  for (const double n : initial_densities(model)) density_scale_ = std::max(density_scale_, n);
  for (const auto& species : model.species) {
    rate_scale_ = std::max({rate_scale_, species.birth, species.death, strength * density_scale_});
  }
  if (rate_scale_ == 0) rate_scale_ = 1;
  if (strength > 0) density_scale_ = std::max(density_scale_, rate_scale_ / strength);
  for (const auto& species : model.species) {
    density_scale_ = std::max(density_scale_, species.immigration / rate_scale_);
    scales_.include(std::sqrt(species.diffusion / rate_scale_));
  }
  if (density_scale_ == 0) density_scale_ = 1 / model.domain.volume();
  for (const Kernel& kernel : processes_.all_kernels()) scales_.include(kernel);
}

Densities UniformField::change(const Densities& n) const {
  auto [gain, loss] = MeanFieldFlows(processes_, n);
  for (std::size_t s = 0; s < n.size(); ++s) gain[s] -= n[s] * loss[s];
  return gain;
}

std::vector<double> UniformField::ripple_matrix(const Densities& n, double q) const {
  return sward::ripple_matrix(
      processes_, [&](const Rate& rate, int) { return tangent_of(rate, n); }, n, q);
}

}  // namespace sward
