#include "simulation/population/arrivals.hpp"

#include <functional>

#include "model/lattice.hpp"

namespace sward::engine {
namespace {

using PointSink = std::function<void(const Position&, std::uint64_t id)>;

// Scatters an exact number of uniform points by halving the torus again and again, and hands out
// those in `share`. Halves that miss the share are never visited.
class UniformScatter {
 public:
  UniformScatter(const Torus& torus, RandomKey key, const Box& share, PointSink sink)
      : torus_(torus),
        count_key_(key.derive(Purpose::point_count)),
        point_key_(key.derive(Purpose::point)),
        share_(share),
        sink_(std::move(sink)) {}

  void scatter(std::uint64_t count) { visit(Box{}, 1, count); }
  void scatter_poisson(double mean) { scatter(draw_poisson(count_key_, 0, mean)); }

 private:
  void visit(const Box& part, std::uint64_t node, std::uint64_t count) {
    constexpr std::uint64_t kLeafPoints = 256;
    int longest = 0;
    for (int axis = 0; axis < torus_.dimension; ++axis) {
      if (!part[axis].contains(share_[axis].first) && !share_[axis].contains(part[axis].first))
        return;
      if (length(part, axis) >= length(part, longest)) longest = axis;
    }
    if (count <= kLeafPoints) return fill(part, node, count);
    const std::uint64_t in_lower = draw_half(count_key_, node, count);
    Box half = part;
    half[longest].span /= 2;
    visit(half, 2 * node, in_lower);
    half[longest].first += half[longest].span + 1;
    visit(half, 2 * node + 1, count - in_lower);
  }

  void fill(const Box& part, std::uint64_t node, std::uint64_t count) {
    for (std::uint64_t k = 0; k < count; ++k) {
      const RandomBits a = point_key_.draw(node, 2 * k), b = point_key_.draw(node, 2 * k + 1);
      const Position bits{a.first, a.second, b.first};
      Position position{};
      for (int axis = 0; axis < torus_.dimension; ++axis) {
        position[axis] = part[axis].first + (bits[axis] & part[axis].span);
      }
      if (contains(share_, position)) sink_(position, b.second);
    }
  }

  double length(const Box& part, int axis) const {
    return double(part[axis].span) * torus_.unit[axis];
  }

  const Torus& torus_;
  RandomKey count_key_, point_key_;
  Box share_;
  PointSink sink_;
};

// Where a random pattern may lie: a ball, inside a box that is no larger than the domain.
class Confinement {
 public:
  Confinement(const Torus& torus, const std::optional<InitialPattern::Ball>& ball)
      : torus_(torus), ball_(ball) {}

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
      const double offset = (to_uniform(position[axis]) - 0.5) * width(axis);
      position[axis] = torus_.step(axis, ball_->center[axis] + offset);
      r2 += offset * offset;
    }
    return r2 < ball_->radius * ball_->radius;
  }

 private:
  double width(int axis) const {
    return ball_ ? std::min(torus_.side[axis], 2 * ball_->radius) : torus_.side[axis];
  }

  const Torus& torus_;
  std::optional<InitialPattern::Ball> ball_;
};

// A Thomas cluster: a Poisson number of Gaussian offsets from its centre.
PointSink cluster_maker(const Window& window, const InitialPattern& pattern, RandomKey key,
                        const PointSink& add) {
  KernelSpec gaussian;
  gaussian.length = pattern.cluster_sigma;
  // One axis at a time, as a half-normal distance with a sign.
  const auto sampler = std::make_shared<DistanceSampler>(gaussian, Domain{1, window.torus.side});
  return [&window, &pattern, add, sampler, count_key = key.derive(Purpose::cluster, 0),
          member_key = key.derive(Purpose::cluster, 1)](const Position& centre, std::uint64_t id) {
    for (std::uint64_t k = draw_poisson(count_key, id, pattern.cluster_size); k > 0; --k) {
      Position position = centre;
      for (int axis = 0; axis < window.torus.dimension; ++axis) {
        const RandomBits bits = member_key.draw(id, 4 * k + axis);
        const double length = sampler->distance(bits.first);
        position[axis] += window.torus.step(axis, bits.second % 2 == 0 ? length : -length);
      }
      add(position, member_key.draw(id, 4 * k + 3).first);
    }
  };
}

void add_random_pattern(const Window& window, const Ranks& ranks, const InitialPattern& pattern,
                        RandomKey key, const PointSink& add) {
  const bool counted = pattern.kind == InitialPattern::Kind::count;
  const bool clustered = pattern.kind == InitialPattern::Kind::clusters;
  const PointSink place = clustered ? cluster_maker(window, pattern, key, add) : add;
  const Confinement confinement(window.torus, pattern.within);
  UniformScatter points(window.torus, key, ranks.own_box(),
                        [&](Position position, std::uint64_t id) {
                          for (std::uint64_t attempt = 0; !confinement.map(position); ++attempt) {
                            if (!counted) return;
                            for (int axis = 0; axis < window.torus.dimension; ++axis) {
                              position[axis] = key.draw(id, 3 * attempt + axis).first;
                            }
                          }
                          place(position, id);
                        });
  if (counted) return points.scatter(pattern.count);
  points.scatter_poisson(pattern.density * confinement.box_volume() /
                         (clustered ? pattern.cluster_size : 1));
}

void add_listed_points(const Window& window, const Ranks& ranks, std::uint64_t count,
                       const std::function<Point(std::uint64_t)>& point, RandomKey key,
                       const PointSink& add) {
  const std::uint64_t share = count / ranks.group().size() + 1,
                      first = share * ranks.group().rank();
  for (std::uint64_t k = first; k < std::min(count, first + share); ++k) {
    const Point coordinates = point(k);
    Position position{};
    for (int axis = 0; axis < window.torus.dimension; ++axis)
      position[axis] = window.torus.step(axis, coordinates[axis]);
    add(position, key.draw(k).first);
  }
}

Row add_parentless(Segments& segments, const Position& position, std::uint64_t id, int species) {
  const Row row = segments.append(1);
  segments.set_position(row, position);
  segments.stream[row] = id;
  segments.species[row] = species;
  segments.originate(row);
  return row;
}

}  // namespace

void add_initial_patterns(const Window& window, const Ranks& ranks, Segments& segments,
                          RandomKey realization) {
  using Kind = InitialPattern::Kind;
  const Model& model = window.rules.model;
  for (std::uint32_t species = 0; species < model.species.size(); ++species) {
    const InitialPattern& pattern = model.species[species].initial;
    const RandomKey key = realization.derive(Purpose::initial, species);
    const PointSink add = [&](const Position& position, std::uint64_t id) {
      add_parentless(segments, position, id, species);
    };
    if (pattern.kind == Kind::points) {
      add_listed_points(
          window, ranks, pattern.points.size(), [&](std::uint64_t k) { return pattern.points[k]; },
          key, add);
    } else if (pattern.kind == Kind::lattice) {
      const Lattice lattice(model.domain, pattern.spacing);
      const auto site = [&](std::uint64_t k) {
        Point point = lattice.fraction(k);
        for (int axis = 0; axis < 3; ++axis) point[axis] *= model.domain.size[axis];
        return point;
      };
      add_listed_points(window, ranks, lattice.size(), site, key, add);
    } else if (pattern.kind != Kind::none && pattern.kind != Kind::snapshot) {
      add_random_pattern(window, ranks, pattern, key, add);
    }
  }
}

void add_immigrants(const Window& window, const Box& own, Segments& segments) {
  const Model& model = window.rules.model;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    if (model.species[species].immigration == 0) continue;
    const RandomKey key = window.key.derive(Purpose::immigration, species);
    UniformScatter points(window.torus, key, own, [&](const Position& position, std::uint64_t id) {
      const Row row = add_parentless(segments, position, id, species);
      segments.start[row] = tick_within(0, kWindowTicks, key.draw(id).first);
      segments.role[row] = Role::resident;
      segments.cause[row] = kImmigration;
      segments.parent[row] = kNoRow;
      if (segments.has_labels) segments.label[row] = id;
      if (segments.has_depths) segments.depth[row] = 0;
    });
    points.scatter_poisson(model.species[species].immigration * model.domain.volume() *
                           window.length);
  }
}

}  // namespace sward::engine
