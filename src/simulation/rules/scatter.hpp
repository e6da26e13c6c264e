#pragma once

#include <functional>

#include "simulation/rules/scope.hpp"

namespace sward::engine {

using PointSink = std::function<void(const Position&, std::uint64_t id)>;

// Scatters points by halving the torus again and again, and hands out those in `share`. Halves
// that miss the share are never visited.
class Scatter {
 public:
  // `height` is uniform from 0 to a bound of the density there: keep the point if it lies below.
  using CandidateSink = std::function<void(const Position&, std::uint64_t id, double height)>;

  Scatter(const World& world, RandomKey key, const Box& share);

  void uniform(std::uint64_t count, const PointSink& sink) const { visit(Box{}, 1, count, sink); }
  void poisson(double mean, const PointSink& sink) const {
    uniform(draw_poisson(count_key_, 0, mean), sink);
  }
  // Candidates for a Poisson process of `exposure` times a density that never exceeds `most`. They
  // are few where the density is low, so a small patch in a large domain costs only its own.
  void under(const Formula& density, double most, Interval times, double exposure,
             const CandidateSink& sink) const;

  // Cut across its longest side.
  static std::array<Box, 2> halves(const Torus& torus, const Box& part);

 private:
  bool meets_share(const Box& part) const;
  void visit(const Box& part, std::uint64_t node, std::uint64_t count, const PointSink& sink) const;

  const World& world_;
  RandomKey key_, count_key_, point_key_;
  Box share_;
};

}  // namespace sward::engine
