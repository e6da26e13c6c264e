#include "moments/equations/ripples.hpp"

namespace sward {

Rate tangent_of(const Rate& rate, const Densities& n) {
  const double x = mean_field_effect(rate, n), slope = rate.slope_at(x);
  Rate linear{.kind = rate.kind, .base = rate.clipped_at(x), .influences = rate.influences};
  for (Influence& influence : linear.influences) influence.strength *= slope;
  return linear;
}

std::vector<double> ripple_matrix(const Processes& processes, const TangentOf& tangent,
                                  const Densities& n, double q) {
  const std::size_t count = processes.species_count();
  const auto transforms = [q](const std::vector<Kernel>& kernels) {
    std::vector<double> values;
    values.reserve(kernels.size());
    for (const Kernel& kernel : kernels) values.push_back(kernel.transform(q));
    return values;
  };
  const auto felt = transforms(processes.interaction_kernels),
             moved = transforms(processes.displacement_kernels);
  const auto kept_by = [&](int kernel) { return kernel < 0 ? 1 : moved[kernel]; };
  const auto slopes_of = [&](const Rate& linear) {
    Densities slopes(count);
    for (const Influence& one : linear.influences) {
      if (std::size_t(one.source) < count)
        slopes[one.source] += one.strength * felt[one.kernel];  // or it is a map
    }
    return slopes;
  };
  std::vector<double> matrix(count * count);
  for (const Process& process : processes.list) {
    const Rate rate = tangent(process.rate, process.from);
    const Rate lives =
        process.establishment ? tangent(*process.establishment, process.to) : Rate{.base = 1};
    const Densities rate_slopes = slopes_of(rate), life_slopes = slopes_of(lives);
    const double own = n[process.from];
    for (std::size_t k = 0; k < count; ++k) {
      const double events = (int(k) == process.from ? rate.base : 0) + own * rate_slopes[k];
      if (!process.is_birth()) matrix[process.from * count + k] -= events;
      if (process.to < 0) continue;
      matrix[process.to * count + k] +=
          process.litter *
          (lives.base * kept_by(process.dispersal) * events + own * rate.base * life_slopes[k]);
    }
  }
  for (std::size_t s = 0; s < count; ++s) {
    const auto& [diffusion, jump_rate, jump_kernel] = processes.movement[s];
    matrix[s * count + s] -= diffusion * q * q + jump_rate * (1 - kept_by(jump_kernel));
  }
  return matrix;
}

}  // namespace sward
