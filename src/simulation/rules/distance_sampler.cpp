#include "simulation/rules/distance_sampler.hpp"

#include "model/portable.hpp"

#include <algorithm>
#include <deque>

namespace sward::engine {

struct DistanceSampler::Shape {
  double invert(std::size_t tail, double mass) const {
    return portable(tail == 0 ? kernel.radius_within(mass) : kernel.radius_beyond(mass));
  }

  int dimension;
  Kernel kernel;
  std::vector<Piece> pieces = std::vector<Piece>(slot(1, Bins::bin(0x1p-65)) + 1);
};

std::shared_ptr<DistanceSampler::Shape> DistanceSampler::shape_of(const KernelSpec& spec,
                                                                  const Domain& domain) {
  constexpr std::size_t kShapesKept = 16;
  thread_local std::deque<std::shared_ptr<Shape>> latest;
  for (const auto& shape : latest) {
    if (shape->dimension == domain.dimension && shape->kernel.spec() == spec) return shape;
  }
  if (latest.size() == kShapesKept) latest.pop_front();
  return latest.emplace_back(
      std::make_shared<Shape>(Shape{domain.dimension, {spec, domain, KernelUse::displacement}}));
}

DistanceSampler::DistanceSampler(const KernelSpec& spec, const Domain& domain) {
  using enum KernelShape;
  // The tail of `student` may be too long to be scaled.
  const bool scales =
      !spec.cutoff && spec.shape != table && spec.shape != student && spec.shape != ring;
  length_ = scales ? spec.length : 1;
  shape_ = shape_of({spec.shape, scales ? 1 : spec.length, spec.exponent, spec.cutoff, spec.table_r,
                     spec.table_value},
                    domain);
  pieces_.resize(shape_->pieces.size());
}

double DistanceSampler::slow_distance(std::size_t tail, double mass) const {
  const Kernel& kernel = shape_->kernel;
  if (kernel.is_global()) return std::numeric_limits<double>::infinity();
  if (kernel.spec().shape == KernelShape::ring) return kernel.spec().length;
  const std::size_t at = slot(tail, Bins::bin(mass));
  Piece& shared = shape_->pieces[at];
  if (shared.state == Piece::State::untried) {
    shared = Piece::through(
        [&](double fraction) { return shape_->invert(tail, Bins::at(Bins::bin(mass), fraction)); });
  }
  if (shared.state != Piece::State::fitted) return length_ * shape_->invert(tail, mass);
  Piece& piece = pieces_[at] = shared;
  for (double& term : piece.c) term *= length_;
  return piece.at(Bins::fraction(mass));
}

}  // namespace sward::engine
