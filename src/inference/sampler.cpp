#include "inference/sampler.hpp"

#include <algorithm>
#include <numeric>

#include "model/formula/arithmetic.hpp"

namespace sward::inference {
namespace {

class Walkers {
 public:
  Walkers(const LogDensity& density, const Matrix& guesses, formula::DrawSequence& random)
      : places(guesses), density_(density), heights_(density(guesses)), random_(random) {}

  // Raises the power of the density as far as leaves half of the walkers in effect.
  void cool(Eigen::Index count) {
    const double wanted = double(std::min(count, heights_.array().isFinite().count())) / 2;
    double step = 1 - power_;
    Vector weights = weights_for(step);
    while (weights.sum() * weights.sum() < wanted * weights.squaredNorm())
      weights = weights_for(step *= 0.7);
    power_ = step == 1 - power_ ? 1 : power_ + step;
    Indices chosen;
    const double spacing = weights.sum() / double(count), offset = random_.uniform();
    double below = 0;
    for (Eigen::Index k = 0; k < weights.size(); ++k) {
      below += weights[k];
      while ((double(chosen.size()) + offset) * spacing < below) chosen.push_back(k);
    }
    chosen.resize(count, chosen.back());
    for (Eigen::Index k = count; k > 1; --k) std::swap(chosen[k - 1], chosen[pick(k)]);
    places = columns_of(places, chosen);
    heights_ = columns_of(heights_.transpose(), chosen).transpose();
  }
  bool is_cool() const { return power_ == 1; }

  void walk(Eigen::Index sweeps) {
    for (Eigen::Index half = 0; half < 2 * sweeps; ++half) move_half(half % 2);
  }

  Matrix places;

 private:
  Eigen::Index pick(Eigen::Index count) { return Eigen::Index(random_.uniform() * double(count)); }

  Vector weights_for(double step) const {
    const double highest = heights_.maxCoeff();
    return heights_.unaryExpr([&](double height) {
      return std::isfinite(height) ? formula::exponential(step * (height - highest)) : 0;
    });
  }

  // Each half steps by the other, which meanwhile stands still.
  void move_half(Eigen::Index half) {
    const Eigen::Index count = places.cols() / 2, own = half * count, other = count - own;
    const double usual = 2.38 / std::sqrt(2.0 * double(places.rows()));
    Matrix tried = places.middleCols(own, count);
    for (Eigen::Index k = 0; k < count; ++k) {
      // A whole difference leaps between two peaks, and short steps follow a bent ridge.
      const double sort = random_.uniform();
      const double length = sort < 0.1 ? 1 : usual * (sort < 0.4 ? 0.4 : 1.2) * random_.uniform();
      const Eigen::Index a = pick(count), b = (a + 1 + pick(count - 1)) % count;
      tried.col(k) += length * (places.col(other + a) - places.col(other + b));
    }
    const Vector heights = density_(tried);
    for (Eigen::Index k = 0; k < count; ++k) {
      if (tried.col(k).minCoeff() < 0 || tried.col(k).maxCoeff() > 1) continue;
      const double gain = power_ * (heights[k] - heights_[own + k]);
      if (gain < 0 && !(random_.uniform() < formula::exponential(gain))) continue;
      places.col(own + k) = tried.col(k);
      heights_[own + k] = heights[k];
    }
  }

  const LogDensity& density_;
  Vector heights_;
  double power_ = 0;
  formula::DrawSequence& random_;
};

}  // namespace

Matrix draw_from(const LogDensity& density, const Matrix& guesses, Eigen::Index count,
                 formula::DrawSequence& random) {
  const Eigen::Index dimension = guesses.rows(),
                     crowd = std::max(std::clamp<Eigen::Index>(count / 8 * 2, 100, 250),
                                      10 * dimension);
  const Eigen::Index sweeps = 6 * dimension + 2;  // in which a walker forgets where it was
  Walkers walkers(density, guesses, random);
  while (!walkers.is_cool()) {
    walkers.cool(crowd);
    walkers.walk(sweeps);
  }
  walkers.walk(3 * sweeps);
  Matrix draws(dimension, count);
  for (Eigen::Index done = 0; done < count; done += crowd) {
    walkers.walk(sweeps);
    const Eigen::Index more = std::min(crowd, count - done);
    draws.middleCols(done, more) = walkers.places.leftCols(more);
  }
  return draws;
}

}  // namespace sward::inference
