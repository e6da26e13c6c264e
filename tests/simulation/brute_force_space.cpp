#include <algorithm>
#include <cmath>

#include "model/lattice.hpp"
#include "model/map/random_map.hpp"
#include "simulation/brute_force.hpp"

namespace sward::test {

// Back into the domain; any wall counts as a mirror here.
Point BruteForce::folded(Point position) const {
  for (int axis = 0; axis < model_.domain.dimension; ++axis) {
    const double side = model_.domain.size[axis];
    double& x = position[axis];
    x = model_.domain.wraps(axis) ? x - side * std::floor(x / side)
                                  : std::abs(std::remainder(x, 2 * side));
  }
  return position;
}

bool BruteForce::is_lost(const Point& position) const {
  for (int axis = 0; axis < model_.domain.dimension; ++axis) {
    const bool is_outside = position[axis] < 0 || position[axis] > model_.domain.size[axis];
    if (is_outside && model_.domain.edges[axis] == Edge::absorbing) return true;
  }
  return false;
}

Point BruteForce::anywhere() {
  Point position{};
  for (int axis = 0; axis < model_.domain.dimension; ++axis) {
    position[axis] = uniform() * model_.domain.size[axis];
  }
  return position;
}

Point BruteForce::scattered(Point from, double sigma) {
  work_ += 3;
  for (int axis = 0; axis < model_.domain.dimension; ++axis) from[axis] += sigma * normal_(random_);
  return from;
}

// Null if it lands beyond an absorbing edge.
std::optional<Point> BruteForce::displaced(const Agent& agent, const KernelSpec& spec,
                                           const Kernel& kernel) {
  if (kernel.is_global()) return anywhere();
  const double distance =
      kernel.radius_within(uniform()) * (spec.stretch ? value(*spec.stretch, agent) : 1);
  const Point direction = scattered({}, 1);
  const double length = std::hypot(direction[0], direction[1], direction[2]);
  Point to = agent.position;
  for (int axis = 0; axis < 3; ++axis)
    to[axis] += distance * direction[axis] / length + spec.shift[axis];
  return is_lost(to) ? std::nullopt : std::optional(folded(to));
}

// The chance that a Brownian bridge stays between two walls is a sum over mirror images.
bool BruteForce::touches_an_absorbing_edge(const Point& from, const Point& to, double variance) {
  if (is_lost(to)) return true;
  for (int axis = 0; axis < model_.domain.dimension; ++axis) {
    if (model_.domain.edges[axis] != Edge::absorbing) continue;
    const double side = model_.domain.size[axis], a = from[axis], b = to[axis];
    const int images = 1 + static_cast<int>(5 * std::sqrt(variance) / side);
    double stays = 0;
    for (int k = -images; k <= images; ++k) {
      stays += std::exp(-2 * k * side * (k * side + b - a) / variance) -
               std::exp(-2 * (k * side + a) * (k * side + b) / variance);
    }
    work_ += 6;
    if (uniform() >= stays) return true;
  }
  return false;
}

// From a to each periodic image of b that is nearer than `range`.
const std::vector<double>& BruteForce::image_distances(const Point& a, const Point& b,
                                                       double range) {
  distances_.clear();
  work_ += 1;
  const auto& side = model_.domain.size;
  std::array<int, 3> first{}, last{};
  for (int axis = 0; axis < model_.domain.dimension; ++axis) {
    if (!model_.domain.wraps(axis)) continue;
    first[axis] = static_cast<int>(std::ceil((a[axis] - b[axis] - range) / side[axis]));
    last[axis] = static_cast<int>(std::floor((a[axis] - b[axis] + range) / side[axis]));
    if (first[axis] > last[axis]) return distances_;
  }
  for (int i = first[0]; i <= last[0]; ++i) {
    for (int j = first[1]; j <= last[1]; ++j) {
      for (int k = first[2]; k <= last[2]; ++k) {
        const Point gap{b[0] + i * side[0] - a[0], b[1] + j * side[1] - a[1],
                        b[2] + k * side[2] - a[2]};
        const double distance = std::sqrt(gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2]);
        if (distance < range) distances_.push_back(distance);
      }
    }
  }
  work_ += 6 * double(distances_.size());
  return distances_;
}

double BruteForce::wrapped_kernel(std::size_t interaction, const Point& a, const Point& b) {
  const Kernel& kernel = kernels_[interaction];
  if (kernel.is_global()) return 1 / model_.domain.volume();
  double sum = 0;
  for (const double distance : image_distances(a, b, kernel.range())) sum += kernel.value(distance);
  return sum;
}

// Along an axis, the n-th nearest image of any point is at least n half sides away.
double BruteForce::wrapped_maximum(const Kernel& kernel) const {
  if (kernel.is_global()) return 1 / model_.domain.volume();
  const auto& side = model_.domain.size;
  std::array<int, 3> last{};
  for (int axis = 0; axis < model_.domain.dimension; ++axis) {
    if (model_.domain.wraps(axis)) last[axis] = static_cast<int>(2 * kernel.range() / side[axis]);
  }
  double sum = 0;
  for (int i = 0; i <= last[0]; ++i) {
    for (int j = 0; j <= last[1]; ++j) {
      for (int k = 0; k <= last[2]; ++k) {
        sum +=
            kernel.maximum(std::hypot(i * side[0], j * side[1], k * side[2]) / 2, kernel.range());
      }
    }
  }
  return sum;
}

// A random map is a sum of waves with normal weights.
void BruteForce::draw_maps() {
  maps_.clear();
  for (const MapSpec& map : model_.maps) {
    maps_.push_back(map.grid);
    if (!map.random) continue;
    const MapCells& cells = map.cells();
    const int count = static_cast<int>(cell_count(cells));
    std::vector<double> amplitudes(count), values(count);
    random_map_amplitudes(*map.random, model_.domain, amplitudes);
    for (int wave = 0; wave < count; ++wave) {
      const double weight = amplitudes[wave] * normal_(random_);
      for (int cell = 0; cell < count; ++cell) {
        double value = weight;
        for (int axis = 0, stride = 1; axis < 3; stride *= cells[axis++]) {
          const double angle = 2 * M_PI * (wave / stride % cells[axis]) *
                               (cell / stride % cells[axis]) / cells[axis];
          value *= std::cos(angle) + std::sin(angle);
        }
        values[cell] += value;
      }
    }
    work_ += 2.0 * count * count;
    maps_.back() = MapGrid(cells, values);
  }
}

std::vector<Point> BruteForce::starting_points(int species) {
  using Kind = InitialPattern::Kind;
  const InitialPattern& initial = model_.species[species].initial;
  const Domain& domain = model_.domain;
  const auto& ball = initial.within;
  const auto allowed = [&](const Point& position) {
    return !ball || !image_distances(ball->center, position, ball->radius).empty();
  };
  const auto poisson = [&](double mean) -> std::uint64_t {
    return mean > 0 ? std::poisson_distribution<std::uint64_t>(mean)(random_) : 0;
  };
  std::vector<Point> points = initial.points;
  if (initial.kind == Kind::count) {
    for (auto left = initial.count; left > 0; --left) {
      Point position = anywhere();
      while (!allowed(position)) position = anywhere();
      points.push_back(position);
    }
  } else if (initial.kind == Kind::poisson) {
    for (auto left = poisson(initial.density * domain.volume()); left > 0; --left) {
      if (const Point position = anywhere(); allowed(position)) points.push_back(position);
    }
  } else if (initial.kind == Kind::clusters) {
    for (auto left = poisson(initial.density * domain.volume() / initial.cluster_size); left > 0;
         --left) {
      const Point center = anywhere();
      if (!allowed(center)) continue;
      for (auto members = poisson(initial.cluster_size); members > 0; --members) {
        points.push_back(folded(scattered(center, initial.cluster_sigma)));
      }
    }
  } else if (initial.kind == Kind::lattice) {
    const Lattice lattice(domain, initial.spacing);
    for (std::uint64_t site = 0; site < lattice.size(); ++site) {
      Point position = lattice.fraction(site);
      for (int axis = 0; axis < domain.dimension; ++axis) position[axis] *= domain.size[axis];
      points.push_back(position);
    }
  }
  if (!initial.density_formula) return points;
  std::erase_if(points, [&](const Point& position) {
    return uniform() * initial.density >= value(*initial.density_formula, {species, position});
  });
  return points;
}

void BruteForce::seed() {
  for (int species = 0; species < std::ssize(model_.species); ++species) {
    const auto& columns = model_.species[species].initial.point_traits;
    const std::vector<Point> points = starting_points(species);
    for (std::size_t i = 0; i < points.size(); ++i) {
      Agent agent = newcomer(species, points[i]);
      for (std::size_t k = 0; k < columns.size(); ++k) {
        if (!columns[k].empty()) agent.traits[k] = model_.traits[k].clipped(columns[k][i]);
      }
      double pick = uniform();
      for (int other = 0; other < std::ssize(model_.species) && pick >= 0; ++other) {
        const InitialPattern& share = model_.species[other].initial;
        if (share.share_of != species) continue;
        pick -= share.share;
        if (pick >= 0) continue;
        agent.species = other;
        assign(share.traits, agent);
      }
      add(agent);
    }
  }
}

}  // namespace sward::test
