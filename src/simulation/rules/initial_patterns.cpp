#include "simulation/rules/initial_patterns.hpp"

#include <numeric>

#include "model/errors.hpp"
#include "model/lattice.hpp"
#include "simulation/numerics/vector_random.hpp"
#include "simulation/rules/arrivals.hpp"
#include "simulation/rules/distance_sampler.hpp"
#include "simulation/rules/scatter.hpp"

namespace sward::engine {
namespace {

// Of a coordinate within the domain. At a wall, rounding must not carry it round to the other one.
std::uint64_t position_at(const World& world, int axis, double x) {
  if (world.model.domain.wraps(axis)) return world.torus.step(axis, x);
  return static_cast<std::uint64_t>(std::clamp(x / world.torus.side[axis], 0.0, 1 - 0x1p-53) *
                                    0x1p64);
}

// Where a random pattern may lie: a ball, inside a box that is no larger than the domain.
class Confinement {
 public:
  Confinement(const World& world, const std::optional<InitialPattern::Ball>& ball)
      : world_(world), torus_(world.torus), ball_(ball) {}

  double box_volume() const {
    double volume = 1;
    for (int axis = 0; axis < torus_.dimension; ++axis) volume *= width(axis);
    return volume;
  }

  // Maps a uniform point of the torus to one of the box; false if that misses the ball.
  bool map(Position& position) const {
    if (!ball_) return true;
    double r2 = 0;
    for (int axis = 0; axis < torus_.dimension; ++axis) {
      const double offset =
          (to_uniform(position[axis]) - 0.5) * width(axis) + (above(axis) - below(axis)) / 2;
      position[axis] = position_at(world_, axis, ball_->center[axis] + offset);
      r2 += offset * offset;
    }
    return r2 < ball_->radius * ball_->radius;
  }

 private:
  // How far the box reaches from the centre.
  double below(int axis) const {
    return std::min(ball_->radius, wraps(axis) ? torus_.side[axis] / 2 : ball_->center[axis]);
  }
  double above(int axis) const {
    return wraps(axis) ? below(axis)
                       : std::min(ball_->radius, torus_.side[axis] - ball_->center[axis]);
  }
  double width(int axis) const { return ball_ ? below(axis) + above(axis) : torus_.side[axis]; }
  bool wraps(int axis) const { return world_.model.domain.wraps(axis); }

  const World& world_;
  const Torus& torus_;
  std::optional<InitialPattern::Ball> ball_;
};

// A Thomas cluster: a Poisson number of Gaussian offsets from its centre. Any wall folds them back,
// which keeps the density even.
PointSink cluster_maker(const World& world, const InitialPattern& pattern, RandomKey key,
                        const PointSink& add) {
  KernelSpec gaussian;
  gaussian.length = pattern.cluster_sigma;
  // One axis at a time, as a half-normal distance with a sign.
  const auto sampler = std::make_shared<DistanceSampler>(gaussian, Domain{1, world.torus.side});
  struct Draws {
    Batch<std::uint64_t> streams, first, second;
    Batch<std::uint32_t> counters;
  };
  return [&world, &pattern, add, sampler, draws = std::make_shared<Draws>(),
          count_key = key.derive(Purpose::cluster, 0),
          member_key = key.derive(Purpose::cluster, 1)](const Position& centre, std::uint64_t id) {
    // A member has four draws: one for each axis, and its id.
    constexpr std::uint64_t kDraws = 4, kAtOnce = kBatch / kDraws;
    const std::uint64_t members = draw_poisson(count_key, id, pattern.cluster_size);
    if (members >= UINT32_MAX / kDraws) throw RunError("a cluster has over 1e9 members");
    for (std::uint64_t k = 0; k < members; ++k) {
      if (k % kAtOnce == 0) {
        const std::size_t n = kDraws * std::min(kAtOnce, members - k);
        std::fill_n(draws->streams.data(), n, id);
        std::iota(draws->counters.data(), draws->counters.data() + n, kDraws * (k + 1));
        draw_bits(member_key, draws->streams.data(), draws->counters.data(), n, draws->first.data(),
                  draws->second.data());
      }
      const std::size_t own = k % kAtOnce * kDraws;
      Position position = centre;
      for (int axis = 0; axis < world.torus.dimension; ++axis) {
        const RandomBits bits{draws->first[own + axis], draws->second[own + axis]};
        const double sign = 1 - 2 * double(bits.second % 2), side = world.torus.side[axis];
        const double offset = sign * sampler->distance(bits.first);
        position[axis] =
            world.model.domain.wraps(axis)
                ? centre[axis] + world.torus.step(axis, offset)
                : position_at(
                      world, axis,
                      std::abs(std::remainder(coordinate(centre[axis], side) + offset, 2 * side)));
      }
      add(position, draws->first[own + 3]);
    }
  };
}

void add_random_pattern(const World& world, const Team& ranks, const InitialPattern& pattern,
                        double time, RandomKey key, const PointSink& add) {
  const bool counted = pattern.kind == InitialPattern::Kind::count;
  const bool clustered = pattern.kind == InitialPattern::Kind::clusters;
  const Scatter scatter(world, key, ranks.own_box());
  const auto& density = pattern.density_formula;
  const auto add_below = [&](const Position& position, std::uint64_t id, double height) {
    if (height < Scope{world, {time, time}, box_around(world.torus, position)}.rate(*density))
      add(position, id);
  };
  if (density && !clustered && !pattern.within)
    return scatter.under(*density, pattern.density, {time, time}, 1, add_below);
  const PointSink thinned = [&, heights = key.derive(Purpose::thinning, 1)](
                                const Position& position, std::uint64_t id) {
    add_below(position, id, pattern.density * to_uniform(heights.draw(id).first));
  };
  const PointSink& keep = density ? thinned : add;
  const PointSink place = clustered ? cluster_maker(world, pattern, key, keep) : keep;
  const Confinement confinement(world, pattern.within);
  const PointSink confine = [&](Position position, std::uint64_t id) {
    for (std::uint64_t attempt = 0; !confinement.map(position); ++attempt) {
      if (!counted) return;
      for (int axis = 0; axis < world.torus.dimension; ++axis)
        position[axis] = key.draw(id, 3 * attempt + axis).first;
    }
    place(position, id);
  };
  if (counted) return scatter.uniform(pattern.count, confine);
  scatter.poisson(
      pattern.density * confinement.box_volume() / (clustered ? pattern.cluster_size : 1), confine);
}

// Each rank takes a stretch of a list.
std::uint64_t listed_per_rank(const Team& ranks, std::uint64_t count) {
  return count / ranks.group().size() + 1;
}
std::uint64_t first_listed(const Team& ranks, std::uint64_t count) {
  return listed_per_rank(ranks, count) * ranks.group().rank();
}

void add_listed_points(const World& world, const Team& ranks, std::uint64_t count,
                       const std::function<Point(std::uint64_t)>& point, RandomKey key,
                       const PointSink& add) {
  const std::uint64_t share = listed_per_rank(ranks, count), first = first_listed(ranks, count);
  for (std::uint64_t k = first; k < std::min(count, first + share); ++k) {
    const Point coordinates = point(k);
    Position position{};
    for (int axis = 0; axis < world.torus.dimension; ++axis)
      position[axis] = position_at(world, axis, coordinates[axis]);
    add(position, key.draw(k).first);
  }
}

}  // namespace

void add_pattern(const World& world, const Team& ranks, const InitialPattern& pattern, int species,
                 double time, RandomKey key, Population& population) {
  using Kind = InitialPattern::Kind;
  const Model& model = world.model;
  const PointSink add = [&](const Position& position, std::uint64_t id) {
    add_parentless(population, position, id, species);
  };
  if (pattern.kind == Kind::points) {
    const Row first_row = population.size();
    add_listed_points(
        world, ranks, pattern.points.size(), [&](std::uint64_t k) { return pattern.points[k]; },
        key, add);
    const std::uint64_t first_point = first_listed(ranks, pattern.points.size());
    for (std::size_t k = 0; k < pattern.point_traits.size(); ++k) {
      const std::vector<double>& column = pattern.point_traits[k];
      for (Row row = first_row; !column.empty() && row < population.size(); ++row) {
        population.set_trait(k, row, column[first_point + (row - first_row)]);
      }
    }
  } else if (pattern.kind == Kind::lattice) {
    const Lattice lattice(model.domain, pattern.spacing);
    const auto site = [&](std::uint64_t k) {
      Point point = lattice.fraction(k);
      for (int axis = 0; axis < 3; ++axis) point[axis] *= model.domain.size[axis];
      return point;
    };
    add_listed_points(world, ranks, lattice.size(), site, key, add);
  } else if (pattern.kind == Kind::poisson || pattern.kind == Kind::count ||
             pattern.kind == Kind::clusters) {
    add_random_pattern(world, ranks, pattern, time, key, add);
  }
}

void add_initial_patterns(const World& world, const Team& ranks, Population& population,
                          RandomKey realization) {
  const Model& model = world.model;
  for (int species = 0; species < std::ssize(model.species); ++species) {
    const InitialPattern& pattern = model.species[species].initial;
    // The rows of a table have the same ids in every realization.
    const RandomKey key = pattern.kind == InitialPattern::Kind::points ? RandomKey() : realization;
    add_pattern(world, ranks, pattern, species, model.time.start,
                key.derive(Purpose::initial, species), population);
  }
}

void complete_start(const World& world, Population& population, RandomKey realization) {
  const Model& model = world.model;
  std::vector<std::vector<int>> shares(model.species.size());
  bool has_shares = false;
  for (int species = 0; species < std::ssize(model.species); ++species) {
    const InitialPattern& pattern = model.species[species].initial;
    if (pattern.kind != InitialPattern::Kind::share) continue;
    shares[pattern.share_of].push_back(species);
    has_shares = true;
  }
  if (!has_shares && model.traits.empty()) return;
  const RandomKey trait_key = realization.derive(Purpose::initial_trait, 0),
                  share_trait_key = realization.derive(Purpose::initial_trait, 1),
                  share_key = realization.derive(Purpose::share);
  for (Row row = 0; row < population.size(); ++row) {
    complete_traits(world, trait_key, model.time.start, population, row);
    double pick = to_uniform(share_key.draw(population.stream[row]).first);
    for (const int species : shares[population.species[row]]) {
      const InitialPattern& pattern = model.species[species].initial;
      pick -= pattern.share;
      if (pick >= 0) continue;
      population.species[row] = species;
      for (const Assignment& own : pattern.traits) population.set_trait(own.trait, row, NAN);
      complete_traits(world, share_trait_key, model.time.start, population, row);
      break;
    }
  }
}

}  // namespace sward::engine
