#include <algorithm>
#include <cmath>
#include <numbers>

#include "statistics/region/region.hpp"

namespace sward {
namespace {

class DiscOverlaps : public Overlaps {
 public:
  explicit DiscOverlaps(double radius) : radius_(radius) {}

  // The lens of two discs whose centres are the share h of a diameter apart.
  void measure(std::span<const Place> shifts, double* areas) const override {
    for (const auto& [x, y] : shifts) {
      const double h = std::min(1.0, std::sqrt(x * x + y * y) / (2 * radius_));
      *areas++ =
          radius_ * radius_ * (std::numbers::pi - 2 * (std::asin(h) + h * std::sqrt(1 - h * h)));
    }
  }

 private:
  double radius_;
};

class Disc : public Region {
 public:
  explicit Disc(double radius) : radius_(radius) {}

  double area() const override { return std::numbers::pi * radius_ * radius_; }
  double perimeter() const override { return 2 * std::numbers::pi * radius_; }
  bool holds(const Place& place) const override {
    return from_centre(place) <= radius_ * (1 + kOutlineSlack);
  }
  bool holds_box(const Place& low, const Place& high) const override {
    return holds(low) && holds(high) && holds({low[0], high[1]}) && holds({high[0], low[1]});
  }
  double clearance(const Place& place, double most) const override {
    return std::clamp(radius_ - from_centre(place), 0.0, most);
  }
  std::unique_ptr<Overlaps> overlaps(double, double) const override {
    return std::make_unique<DiscOverlaps>(radius_);
  }

 private:
  double from_centre(const Place& place) const {
    const double x = place[0] - radius_, y = place[1] - radius_;
    return std::sqrt(x * x + y * y);
  }

  double radius_;
};

}  // namespace

std::shared_ptr<const Region> make_disc(double radius) { return std::make_shared<Disc>(radius); }

}  // namespace sward
