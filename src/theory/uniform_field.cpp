#include <algorithm>
#include <cmath>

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

UniformField::Linearised UniformField::linearise(const Rate& rate, const Densities& n,
                                                 double q) const {
  const double x = mean_field_effect(rate, n);
  Linearised result{rate.clipped_at(x), Densities(n.size())};
  for (const Influence& influence : rate.influences) {
    result.slope[influence.source] += rate.slope_at(x) * influence.strength *
                                      processes_.interaction_kernels[influence.kernel].transform(q);
  }
  return result;
}

std::vector<double> UniformField::ripple_matrix(const Densities& n, double q) const {
  const std::size_t count = n.size();
  std::vector<double> matrix(count * count);
  const auto kept_by = [&](int kernel) {
    return kernel < 0 ? 1 : processes_.displacement_kernels[kernel].transform(q);
  };
  for (const Process& process : processes_.list) {
    const Linearised rate = linearise(process.rate, n, q);
    const Linearised lives = process.establishment ? linearise(*process.establishment, n, q)
                                                   : Linearised{1, Densities(count)};
    const double own = n[process.from];
    for (std::size_t k = 0; k < count; ++k) {
      const double events = (int(k) == process.from ? rate.value : 0) + own * rate.slope[k];
      if (!process.is_birth()) matrix[process.from * count + k] -= events;
      if (process.to < 0) continue;
      matrix[process.to * count + k] +=
          lives.value * kept_by(process.dispersal) * events + own * rate.value * lives.slope[k];
    }
  }
  for (std::size_t s = 0; s < count; ++s) {
    const auto& [diffusion, jump_rate, jump_kernel] = processes_.movement[s];
    matrix[s * count + s] -= diffusion * q * q + jump_rate * (1 - kept_by(jump_kernel));
  }
  return matrix;
}

}  // namespace sward
