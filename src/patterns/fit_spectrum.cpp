#include "patterns/fit_spectrum.hpp"

#include <fftw3.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

namespace sward {
namespace {

constexpr double kMostSpectrumNodes = 1 << 24;  // before rounding up
// With cubic splines, four nodes to a wave keep aliasing near 3^-4 in amplitude.
constexpr double kNodesPerWave = 4;
constexpr double kShellWidth = 0.14;  // in log wavenumber

using SpectrumGrid = std::array<int, 3>;  // x fastest

int transform_friendly(double least) {
  for (int power = 1;; power *= 2) {
    for (const int factor : {4, 5, 6, 7}) {
      if (factor * power >= least) return factor * power;
    }
  }
}

// Each point is shared among 4 nodes per axis by the cubic B-spline.
std::vector<double> spread_on_grid(const Domain& domain, const PointPattern& pattern,
                                   const SpectrumGrid& nodes) {
  std::vector<double> grid(std::size_t{1} * nodes[0] * nodes[1] * nodes[2]);
  const auto taps = [&](int axis) { return axis < domain.dimension ? 4 : 1; };
  for (std::size_t i = 0; i < pattern.species.size(); ++i) {
    std::array<std::array<double, 4>, 3> weight{{{1}, {1}, {1}}};
    std::array<std::array<std::size_t, 4>, 3> node{};
    for (int axis = 0; axis < domain.dimension; ++axis) {
      const double x = pattern.position[axis][i] / domain.size[axis] * nodes[axis];
      const double t = x - std::floor(x), s = 1 - t;
      weight[axis] = {s * s * s / 6, (4 - 3 * t * t * (1 + s)) / 6, (4 - 3 * s * s * (1 + t)) / 6,
                      t * t * t / 6};
      for (int k = 0; k < 4; ++k) node[axis][k] = (static_cast<int>(x) + k) % nodes[axis];
    }
    for (int z = 0; z < taps(2); ++z) {
      for (int y = 0; y < taps(1); ++y) {
        double* row = &grid[nodes[0] * (node[1][y] + nodes[1] * node[2][z])];
        for (int x = 0; x < 4; ++x) row[node[0][x]] += weight[0][x] * weight[1][y] * weight[2][z];
      }
    }
  }
  return grid;
}

std::vector<std::complex<double>> transform_grid(std::vector<double> grid,
                                                 const SpectrumGrid& nodes) {
  std::vector<std::complex<double>> waves(grid.size() / nodes[0] * (nodes[0] / 2 + 1));
  // Unaligned, so that the plan and with it the rounding do not depend on the allocator.
  auto* plan = fftw_plan_dft_r2c_3d(nodes[2], nodes[1], nodes[0], grid.data(),
                                    reinterpret_cast<fftw_complex*>(waves.data()),
                                    FFTW_ESTIMATE | FFTW_UNALIGNED);
  fftw_execute(plan);
  fftw_destroy_plan(plan);
  return waves;
}

struct AxisWave {
  double wavenumber = 0;
  double damping = 1;  // of the power, by the spline: sinc^8
};

std::vector<AxisWave> waves_along(int nodes, double side, int count) {
  std::vector<AxisWave> waves(count);
  for (int i = 1; i < count; ++i) {
    const double turns = std::min(i, nodes - i), phase = std::numbers::pi * turns / nodes;
    waves[i] = {2 * std::numbers::pi * turns / side, std::pow(std::sin(phase) / phase, 8)};
  }
  return waves;
}

}  // namespace

PatternSpectrum measure_spectrum(const Domain& domain, std::span<const PointPattern> plots) {
  double total = 0, occupied = 0;
  for (const auto& plot : plots) {
    total += static_cast<double>(plot.species.size());
    occupied += plot.species.empty() ? 0 : 1;
  }
  const double count = total / plots.size();
  const double longest =
      *std::max_element(domain.size.begin(), domain.size.begin() + domain.dimension);
  double waves_per_length = std::pow(count / domain.volume(), 1.0 / domain.dimension);
  const auto nodes_along = [&](int axis) {
    return axis < domain.dimension
               ? std::max(1.0, kNodesPerWave * waves_per_length * domain.size[axis])
               : 1;
  };
  while (nodes_along(0) * nodes_along(1) * nodes_along(2) > kMostSpectrumNodes)
    waves_per_length *= 0.9;
  SpectrumGrid nodes{1, 1, 1};
  for (int axis = 0; axis < domain.dimension; ++axis)
    nodes[axis] = transform_friendly(nodes_along(axis));
  std::vector<double> powers;
  for (const auto& plot : plots) {
    const auto waves = transform_grid(spread_on_grid(domain, plot, nodes), nodes);
    powers.resize(waves.size());
    for (std::size_t i = 0; i < waves.size(); ++i) powers[i] += std::norm(waves[i]);
  }

  PatternSpectrum spectrum{domain, count / domain.volume(),
                           2 * std::numbers::pi * waves_per_length};
  auto& shells = spectrum.shells;
  const auto along_x = waves_along(nodes[0], domain.size[0], nodes[0] / 2 + 1);
  const auto along_y = waves_along(nodes[1], domain.size[1], nodes[1]);
  auto summed = powers.begin();
  for (const auto& z : waves_along(nodes[2], domain.size[2], nodes[2])) {
    for (const auto& y : along_y) {
      for (const auto& x : along_x) {
        const double power = *summed++ / (total * x.damping * y.damping * z.damping);
        const double q = std::hypot(x.wavenumber, y.wavenumber, z.wavenumber);
        if (q == 0 || q > spectrum.highest_wavenumber) continue;
        const double turns = q * longest / (2 * std::numbers::pi);
        const auto index = static_cast<std::size_t>(std::lround(std::log(turns) / kShellWidth));
        if (index >= shells.size()) shells.resize(index + 1);
        const double modes = x.wavenumber > 0 ? 1 : 0.5;  // where qx = 0, -q is stored too
        shells[index].wavenumber += modes * q;
        shells[index].power += modes * power;
        shells[index].modes += modes;
      }
    }
  }
  std::erase_if(shells, [](const auto& shell) { return shell.modes == 0; });
  for (auto& shell : shells) {
    shell.wavenumber /= shell.modes;
    shell.power /= shell.modes;
    shell.modes *= occupied;
  }
  return spectrum;
}

}  // namespace sward
