#include <algorithm>
#include <cmath>

#include "model/lattice.hpp"
#include "simulation/brute_force.hpp"

namespace sward::test {

Point BruteForce::wrapped(Point position) const {
  for (int axis = 0; axis < model_.domain.dimension; ++axis) {
    const double side = model_.domain.size[axis];
    position[axis] = std::fmod(position[axis], side) + (position[axis] < 0 ? side : 0);
  }
  return position;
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
  return wrapped(from);
}

Point BruteForce::at_distance(Point from, double distance) {
  Point direction{};
  for (int axis = 0; axis < model_.domain.dimension; ++axis) direction[axis] = normal_(random_);
  const double length = std::hypot(direction[0], direction[1], direction[2]);
  for (int axis = 0; axis < 3; ++axis) from[axis] += distance * direction[axis] / length;
  return wrapped(from);
}

Point BruteForce::displaced(const Point& from, const Kernel& kernel) {
  return kernel.is_global() ? anywhere() : at_distance(from, kernel.radius_within(uniform()));
}

// From a to each periodic image of b that is nearer than `range`.
const std::vector<double>& BruteForce::image_distances(const Point& a, const Point& b,
                                                       double range) {
  distances_.clear();
  work_ += 1;
  const auto& side = model_.domain.size;
  std::array<int, 3> first{}, last{};
  for (int axis = 0; axis < model_.domain.dimension; ++axis) {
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
    last[axis] = static_cast<int>(2 * kernel.range() / side[axis]);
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

void BruteForce::seed_species(int species) {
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
  if (initial.kind == Kind::count) {
    for (auto left = initial.count; left > 0; --left) {
      Point position = anywhere();
      while (!allowed(position)) position = anywhere();
      add(species, position);
    }
  } else if (initial.kind == Kind::poisson) {
    for (auto left = poisson(initial.density * domain.volume()); left > 0; --left) {
      if (const Point position = anywhere(); allowed(position)) add(species, position);
    }
  } else if (initial.kind == Kind::clusters) {
    for (auto left = poisson(initial.density * domain.volume() / initial.cluster_size); left > 0;
         --left) {
      const Point center = anywhere();
      if (!allowed(center)) continue;
      for (auto members = poisson(initial.cluster_size); members > 0; --members) {
        add(species, scattered(center, initial.cluster_sigma));
      }
    }
  } else if (initial.kind == Kind::lattice) {
    const Lattice lattice(domain, initial.spacing);
    for (std::uint64_t site = 0; site < lattice.size(); ++site) {
      Point position = lattice.fraction(site);
      for (int axis = 0; axis < domain.dimension; ++axis) position[axis] *= domain.size[axis];
      add(species, position);
    }
  } else if (initial.kind == Kind::points) {
    for (const Point& position : initial.points) add(species, position);
  }
}

}  // namespace sward::test
