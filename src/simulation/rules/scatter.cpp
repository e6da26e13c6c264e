#include "simulation/rules/scatter.hpp"

namespace sward::engine {

Scatter::Scatter(const World& world, RandomKey key, const Box& share)
    : world_(world),
      key_(key),
      count_key_(key.derive(Purpose::point_count)),
      point_key_(key.derive(Purpose::point)),
      share_(share) {}

bool Scatter::meets_share(const Box& part) const {
  for (int axis = 0; axis < world_.torus.dimension; ++axis) {
    if (!part[axis].contains(share_[axis].first) && !share_[axis].contains(part[axis].first))
      return false;
  }
  return true;
}

std::array<Box, 2> Scatter::halves(const Torus& torus, const Box& part) {
  const auto length = [&](int axis) { return double(part[axis].span) * torus.unit[axis]; };
  int longest = 0;
  for (int axis = 0; axis < torus.dimension; ++axis) {
    if (length(axis) >= length(longest)) longest = axis;
  }
  Box lower = part;
  lower[longest].span /= 2;
  Box upper = lower;
  upper[longest].first += lower[longest].span + 1;
  return {lower, upper};
}

void Scatter::visit(const Box& part, std::uint64_t node, std::uint64_t count,
                    const PointSink& sink) const {
  constexpr std::uint64_t kLeafPoints = 256;
  if (!meets_share(part)) return;
  if (count > kLeafPoints) {
    const std::uint64_t in_lower = draw_half(count_key_, node, count);
    const auto [lower, upper] = halves(world_.torus, part);
    visit(lower, 2 * node, in_lower, sink);
    return visit(upper, 2 * node + 1, count - in_lower, sink);
  }
  for (std::uint64_t k = 0; k < count; ++k) {
    const RandomBits a = point_key_.draw(node, 2 * k), b = point_key_.draw(node, 2 * k + 1);
    const Position bits{a.first, a.second, b.first};
    Position position{};
    for (int axis = 0; axis < world_.torus.dimension; ++axis) {
      position[axis] = part[axis].first + (bits[axis] & part[axis].span);
    }
    if (contains(share_, position)) sink(position, b.second);
  }
}

void Scatter::under(const Formula& density, double most, Interval times, double exposure,
                    const CandidateSink& sink) const {
  // Bounding a part costs about as much as a few candidates. Nodes must keep to 64 bits.
  constexpr double kWorthHalving = 32;
  constexpr std::uint64_t kLastNode = std::uint64_t{1} << 36;
  const RandomKey part_key = key_.derive(Purpose::thinning, 0),
                  height_key = key_.derive(Purpose::thinning, 1);
  const std::function<void(const Box&, std::uint64_t, double)> cover =
      [&](const Box& part, std::uint64_t node, double volume) {
        if (!meets_share(part)) return;
        const Bounds bounds = Scope{world_, times, part}.bounds(density);
        const double top = std::clamp(bounds.high, 0.0, most), mean = top * volume * exposure;
        if (mean > kWorthHalving && bounds.low < top / 2 && node < kLastNode) {
          const auto [lower, upper] = halves(world_.torus, part);
          cover(lower, 2 * node, volume / 2);
          return cover(upper, 2 * node + 1, volume / 2);
        }
        visit(part, node, draw_poisson(part_key, node, mean),
              [&](const Position& position, std::uint64_t id) {
                sink(position, id, top * to_uniform(height_key.draw(id).first));
              });
      };
  cover(Box{}, 1, world_.model.domain.volume());
}

}  // namespace sward::engine
