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

Point BruteForce::direction_towards(const Point& pull) {
  for (;;) {
    Point direction = scattered({}, 1);
    const double length = length_of(direction);
    double along = 0;
    for (int axis = 0; axis < 3; ++axis) along += pull[axis] * (direction[axis] /= length);
    if (pull == Point{} || uniform() < std::exp(along - length_of(pull))) return direction;
  }
}

// Null if it lands beyond an absorbing edge. Without a kernel it stays.
std::optional<Point> BruteForce::displaced(const Agent& agent, const KernelSpec* spec,
                                           Point& step) {
  if (!spec) return agent.position;
  if (spec->shape == KernelShape::global) return anywhere();
  double distance = spec->length;
  if (spec->shape != KernelShape::ring) {
    const auto kernel =
        moves_.try_emplace(spec, *spec, model_.domain, KernelUse::displacement).first;
    distance = kernel->second.radius_within(uniform());
  }
  if (spec->stretch) distance *= value(*spec->stretch, agent);
  Point pull{}, shift = spec->shift, to{};
  for (std::size_t axis = 0; axis < spec->toward.size(); ++axis)
    pull[axis] = value(spec->toward[axis], agent);
  for (std::size_t axis = 0; axis < spec->shift_formulas.size(); ++axis)
    shift[axis] = value(spec->shift_formulas[axis], agent);
  const Point direction = direction_towards(pull);
  for (int axis = 0; axis < 3; ++axis) {
    step[axis] = distance * direction[axis] + shift[axis];
    to[axis] = agent.position[axis] + step[axis];
  }
  return is_lost(to) ? std::nullopt : std::optional(folded(to));
}

// For a path that touches an absorbing edge: how much of it lies before that, by halving.
double BruteForce::share_until_absorbed(Point from, Point to, double variance) {
  double before = 0, width = 1;
  while (width > 1e-4) {
    Point middle{};
    for (int axis = 0; axis < 3; ++axis) middle[axis] = (from[axis] + to[axis]) / 2;
    middle = scattered(middle, std::sqrt(variance * width) / 2);
    if (touches_an_absorbing_edge(from, middle, variance * width / 2)) {
      to = middle;
      width /= 2;
    } else if (touches_an_absorbing_edge(middle, to, variance * width / 2)) {
      from = middle;
      before += width /= 2;
    }
  }
  return before + width / 2;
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
const std::vector<Point>& BruteForce::image_offsets(const Point& a, const Point& b, double range) {
  offsets_.clear();
  work_ += 1;
  const auto& side = model_.domain.size;
  std::array<int, 3> first{}, last{};
  for (int axis = 0; axis < model_.domain.dimension; ++axis) {
    if (!model_.domain.wraps(axis)) continue;
    first[axis] = static_cast<int>(std::ceil((a[axis] - b[axis] - range) / side[axis]));
    last[axis] = static_cast<int>(std::floor((a[axis] - b[axis] + range) / side[axis]));
    if (first[axis] > last[axis]) return offsets_;
  }
  for (int i = first[0]; i <= last[0]; ++i) {
    for (int j = first[1]; j <= last[1]; ++j) {
      for (int k = first[2]; k <= last[2]; ++k) {
        const Point gap{b[0] + i * side[0] - a[0], b[1] + j * side[1] - a[1],
                        b[2] + k * side[2] - a[2]};
        if (length_of(gap) < range) offsets_.push_back(gap);
      }
    }
  }
  work_ += 6 * double(offsets_.size());
  return offsets_;
}

double BruteForce::wrapped_kernel(std::size_t interaction, const Point& a, const Point& b) {
  const Kernel& kernel = kernels_[interaction];
  if (kernel.is_global()) return 1 / model_.domain.volume();
  double sum = 0;
  for (const Point& gap : image_offsets(a, b, kernel.range())) sum += kernel.value(length_of(gap));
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

std::vector<BruteForce::Agent> BruteForce::scatter(int species, const InitialPattern& initial) {
  using Kind = InitialPattern::Kind;

  const Domain& domain = model_.domain;
  const auto& ball = initial.within;
  const auto allowed = [&](const Point& position) {
    return !ball || !image_offsets(ball->center, position, ball->radius).empty();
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
  std::vector<Agent> agents;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto& thinning = initial.density_formula;
    if (thinning && uniform() * initial.density >= value(*thinning, {species, points[i]})) continue;
    Agent& agent = agents.emplace_back(newcomer(species, points[i], initial.traits));
    for (std::size_t k = 0; k < initial.point_traits.size(); ++k) {
      if (!initial.point_traits[k].empty())
        agent.traits[k] = model_.traits[k].clipped(initial.point_traits[k][i]);
    }
  }
  return agents;
}

void BruteForce::seed() {
  for (int species = 0; species < std::ssize(model_.species); ++species) {
    for (Agent& agent : scatter(species, model_.species[species].initial)) {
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
