#include "model/map/random_map.hpp"

#include <cmath>

#include "model/errors.hpp"
#include "model/kernel/kernel.hpp"
#include "model/map/hartley.hpp"
#include "model/portable.hpp"

namespace sward {
namespace {

// A kernel at the offsets between cells, summed over the periodic images.
class Smoothing {
 public:
  Smoothing(const MapSpec::Random& map, const Domain& domain)
      : cells_(map.cells), domain_(domain), kernel_(map.kernel, domain, KernelUse::interaction) {
    // Beyond two sides the images of a kernel add up to nearly a constant.
    const auto sides = std::span(domain.size).first(domain.dimension);
    reach_ = std::min(kernel_.range(), 2 * *std::max_element(sides.begin(), sides.end()));
    for (int axis = 0; axis < domain.dimension; ++axis) {
      step_[axis] = domain.size[axis] / cells_[axis];
      last_[axis] = std::floor(reach_ / step_[axis]);
    }
  }

  double samples() const { return (last_[0] + 1) * (last_[1] + 1) * (last_[2] + 1); }

  void fill(std::span<double> weights) const {
    std::fill(weights.begin(), weights.end(),
              portable(kernel_.mass_beyond(reach_) / domain_.volume()));
    for (std::int64_t z = 0; double(z) <= last_[2]; ++z) {
      for (std::int64_t y = 0; double(y) <= last_[1]; ++y) {
        for (std::int64_t x = 0; double(x) <= last_[0]; ++x) {
          const Point lag{double(x) * step_[0], double(y) * step_[1], double(z) * step_[2]};
          const double r = std::sqrt(lag[0] * lag[0] + lag[1] * lag[1] + lag[2] * lag[2]);
          if (r >= reach_) break;
          add_mirror_images(weights, {x, y, z},
                            portable(r > 0 ? kernel_.value(r) : central_weight()));
        }
      }
    }
  }

 private:
  // A kernel with a pole gives its mean over a ball of one cell's volume.
  double central_weight() const {
    if (!kernel_.is_singular()) return kernel_.value(0);
    const double volume = domain_.volume() / double(cell_count(cells_));
    const long double radius =
        std::pow(static_cast<long double>(volume) / ball_volume(domain_.dimension, 1),
                 1.0L / domain_.dimension);
    return kernel_.mass_within(static_cast<double>(radius)) / volume;
  }

  void add_mirror_images(std::span<double> weights, const std::array<std::int64_t, 3>& offset,
                         double weight) const {
    for (int mirrored = 0; mirrored < 1 << domain_.dimension; ++mirrored) {
      std::size_t index = 0;
      bool is_new = true;
      for (int axis = 2; axis >= 0; --axis) {
        const bool flip = (mirrored >> axis & 1) != 0;
        const std::int64_t cell = offset[axis] % cells_[axis];
        is_new = is_new && !(flip && offset[axis] == 0);
        index = index * cells_[axis] + (flip && cell > 0 ? cells_[axis] - cell : cell);
      }
      if (is_new) weights[index] += weight;
    }
  }

  MapCells cells_;
  Domain domain_;
  Kernel kernel_;
  double reach_ = 0;
  Point step_{}, last_{};
};

}  // namespace

double smoothing_samples(const MapSpec::Random& map, const Domain& domain) {
  return Smoothing(map, domain).samples();
}

void random_map_amplitudes(const MapSpec::Random& map, const Domain& domain,
                           std::span<double> amplitudes) {
  Smoothing(map, domain).fill(amplitudes);
  HartleyTransform(map.cells).apply(amplitudes.data());
  double variance = 0;
  for (const double amplitude : amplitudes) variance += amplitude * amplitude;
  if (!(variance > 0)) {
    throw InputError(
        "the kernel of a random map is 0 at every distance between its cells: give "
        "the map more `points`");
  }
  const double scale = 1 / std::sqrt(variance);
  for (double& amplitude : amplitudes) amplitude *= scale;
}

}  // namespace sward
