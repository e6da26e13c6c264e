#include "moments/spaces/radial_space.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "moments/spaces/kernel_traits.hpp"
#include "moments/spaces/quadrature.hpp"

namespace sward {
namespace {

using std::numbers::pi;

// A ring fills a panel of its own, which starts at this share of its radius.
constexpr double kInsideOfRing = 1 - 1e-7;

// The k-th z > 0, from k = 0, at which the isotropic wave is zero.
double wave_zero(int dimension, int k) {
  double z = pi * (k + 0.25 * (dimension + 1));
  for (int pass = 0; dimension == 2 && pass < 3; ++pass) z += ::j0(z) / ::j1(z);
  return z;
}

double radial_wave(int dimension, double z) {
  if (dimension == 1) return std::cos(z);
  return dimension == 2 ? ::j0(z) : std::sin(z) / z;
}

// The integral of its square over the ball of this radius, at whose edge the wave has argument z.
double wave_norm(int dimension, double z, double radius) {
  const double slope = dimension == 1 ? 1 : (dimension == 2 ? ::j1(z) : 1 / z);
  return sphere_area(dimension, radius) * radius * slope * slope / 2;
}

std::vector<double> panel_edges(const GridShape& shape, const std::vector<Kernel>& kernels,
                                bool concentrated) {
  // Twelve nodes integrate the product of the two highest modes over this width.
  const double widest = 12 / pi * shape.extent[0] / shape.points[0];
  std::vector<double> breaks{shape.extent[0]};
  for (const auto& kernel : kernels) {
    constexpr std::size_t kMostKinks = 64;  // a finer table is as a rule smooth enough
    const auto kinks = kernel.breakpoints();
    if (kinks.size() <= kMostKinks || has_thin_shell(kernel, widest / kPanelNodes))
      breaks.insert(breaks.end(), kinks.begin(), kinks.end());
    breaks.push_back(kernel.range());
    if (is_ring(kernel)) breaks.push_back(kInsideOfRing * kernel.range());
    concentrated = concentrated || kernel.is_singular();
  }
  for (int level = 0; concentrated && level <= 8; ++level) {
    breaks.push_back(widest * std::pow(6, -level));
  }
  std::sort(breaks.begin(), breaks.end());
  std::vector<double> edges{0};
  for (const double to : breaks) {
    const double from = edges.back();
    if (to <= from * (1 + 1e-12) || to > shape.extent[0]) continue;
    const auto panels = static_cast<int>(std::ceil((to - from) / widest * (1 - 1e-12)));
    for (int k = 1; k <= panels; ++k) edges.push_back(from + (to - from) * k / panels);
  }
  return edges;
}

class RadialSpace final : public Space {
 public:
  RadialSpace(const GridShape& shape, std::vector<double> edges, const Communicator& group)
      : Space(shape, group), edges_(std::move(edges)) {
    for (std::size_t panel = 0; panel + 1 < edges_.size(); ++panel) {
      for (const auto& node : gauss_panel(edges_[panel], edges_[panel + 1])) {
        all_distances_.push_back(node.position);
        weights_.push_back(node.weight * sphere_area(shape.dimension, node.position));
      }
    }
    if (group.rank() == 0) {
      distances_ = all_distances_;
      tabulate_waves();
    }
    weights_.resize(distances_.size());
    node_places_ = {all_distances_.size(), {{0, node_count()}}};
    mode_places_ = {shape.size(), {{0, mode_count()}}};
  }

  void to_modes(View nodes, std::span<double> modes) override {
    weighted_ = as_vector(nodes).cwiseProduct(as_vector(weights_));
    Eigen::Map<Eigen::VectorXd>(modes.data(), waves_.cols()).noalias() =
        waves_.transpose() * weighted_;
  }

  void to_nodes(View modes, std::span<double> nodes) override {
    amplitudes_ = as_vector(modes).cwiseProduct(as_vector(mode_weights_));
    Eigen::Map<Eigen::VectorXd>(nodes.data(), waves_.rows()).noalias() = waves_ * amplitudes_;
  }

  double integral(View first, View second) const override {
    double sum = 0;
    for (std::size_t k = 0; k < node_count(); ++k) sum += first[k] * second[k] * weights_[k];
    return group_.sum(sum);
  }

  Dual sample(const Kernel& kernel) override {
    Field nodes = distances_;
    const auto on_ring = [&](double r) {
      return r > kInsideOfRing * kernel.range() && r < kernel.range();
    };
    for (double& value : nodes)
      value = is_ring(kernel) ? double(on_ring(value)) : kernel.value(value);
    const double mass = integral(nodes, Field(nodes.size(), 1.0));
    if (!(mass > 0)) return delta();  // so narrow that it misses every node
    const double scale = kernel.mass_within(edges_.back()) / mass;
    for (double& value : nodes) value *= scale;
    return from_nodes(std::move(nodes));
  }

  std::vector<double> ball_integrals(View nodes, View radii, bool) override {
    Field integrals(radii.size());
    for (std::size_t ball = 0; node_count() > 0 && ball < radii.size(); ++ball) {
      for (std::size_t panel = 0; panel + 1 < edges_.size() && edges_[panel] < radii[ball];
           ++panel) {
        integrals[ball] += integrate_panel(nodes, panel, radii[ball]);
      }
    }
    group_.sum_each(std::span(integrals));
    return integrals;
  }

  std::vector<double> profile(View nodes, double step, int count) const override {
    Field values(count);
    for (int k = 0; node_count() > 0 && k < count; ++k) {
      auto above = std::lower_bound(distances_.begin(), distances_.end() - 1, k * step);
      if (above != distances_.begin() && *above - k * step > k * step - above[-1]) --above;
      values[k] = nodes[above - distances_.begin()];
    }
    group_.sum_each(std::span(values));
    return values;
  }

  void hand_out(View nodes, double offset, const SlabSink& sink) const override {
    Field values(nodes.begin(), nodes.end());
    for (double& value : values) value += offset;
    Slab slab{shape_, {all_distances_, {}, {}}, 0, values.size(), values};
    slab.grid.points[0] = static_cast<int>(all_distances_.size());
    sink(slab);
  }

 private:
  static Eigen::Map<const Eigen::VectorXd> as_vector(View values) {
    return {values.data(), static_cast<Eigen::Index>(values.size())};
  }

  void tabulate_waves() {
    const double radius = shape_.extent[0];
    waves_.resize(static_cast<Eigen::Index>(distances_.size()), shape_.points[0]);
    for (int mode = 0; mode < waves_.cols(); ++mode) {
      const double z = wave_zero(shape_.dimension, mode);
      laplacian_.push_back(-z * z / (radius * radius));
      // A sharp last mode would ring out to the edge, and tie the result to where that is.
      const double fade = std::exp(-20 * std::pow(z / (pi * shape_.points[0]), 16));
      mode_weights_.push_back(fade / wave_norm(shape_.dimension, z, radius));
      for (Eigen::Index node = 0; node < waves_.rows(); ++node) {
        waves_(node, mode) = radial_wave(shape_.dimension, z * distances_[node] / radius);
      }
    }
  }

  // Up to `radius`, by the polynomial through the panel's values of area * function.
  double integrate_panel(View nodes, std::size_t panel, double radius) const {
    const std::size_t first = panel * kPanelNodes;
    const double* r = &distances_[first];
    double sum = 0;
    if (radius >= edges_[panel + 1]) {
      for (std::size_t k = first; k < first + kPanelNodes; ++k) sum += nodes[k] * weights_[k];
      return sum;
    }
    for (const auto& point : gauss_panel(edges_[panel], radius)) {
      for (int k = 0; k < kPanelNodes; ++k) {
        double term = point.weight * nodes[first + k] * sphere_area(shape_.dimension, r[k]);
        for (int other = 0; other < kPanelNodes; ++other) {
          if (other != k) term *= (point.position - r[other]) / (r[k] - r[other]);
        }
        sum += term;
      }
    }
    return sum;
  }

  std::vector<double> edges_;
  Field all_distances_;
  Field mode_weights_;
  Eigen::MatrixXd waves_;  // [node][mode]
  Eigen::VectorXd weighted_;
  Eigen::VectorXd amplitudes_;
};

}  // namespace

std::unique_ptr<Space> make_radial_space(const GridShape& shape, const std::vector<Kernel>& kernels,
                                         bool concentrated, const Communicator& group) {
  return std::make_unique<RadialSpace>(shape, panel_edges(shape, kernels, concentrated), group);
}

}  // namespace sward
