#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

// Plots in the plane that are no rectangles. Places count from the lower corner of the bounding
// box.
namespace sward {

using Place = std::array<double, 2>;
using Ring = std::vector<Place>;  // its last corner joins its first

// The area that a region shares with a shifted copy of itself: there a pair that far apart is seen.
class Overlaps {
 public:
  virtual ~Overlaps() = default;
  virtual void measure(std::span<const Place> shifts, double* areas) const = 0;
};

class Region {
 public:
  virtual ~Region() = default;

  virtual double area() const = 0;
  virtual double perimeter() const = 0;
  // The outline is inside, give or take rounding.
  virtual bool holds(const Place& place) const = 0;
  virtual bool holds_box(const Place& low, const Place& high) const = 0;
  // The distance from a place inside to the outline, or `most` if that is less.
  virtual double clearance(const Place& place, double most) const = 0;
  // Takes a uniform place in the bounding box, and random bits, to a uniform place in a cover of
  // the region which that fills well.
  virtual Place in_cover(const Place& place, std::uint64_t /*bits*/) const { return place; }
  // For shifts of up to `reach`. It is worth preparing more if many are `expected`.
  virtual std::unique_ptr<Overlaps> overlaps(double reach, double expected) const = 0;
};

// As a share of the region's size: how far a point on the outline may be rounded off it.
inline constexpr double kOutlineSlack = 1e-9;

std::shared_ptr<const Region> make_disc(double radius);

}  // namespace sward
