#include "statistics/region/polygon.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "model/errors.hpp"
#include "statistics/region/overlap_table.hpp"

namespace sward {
namespace plane {
namespace {

// Below this share of the bounding box, random points would hardly ever land inside.
constexpr double kLeastFill = 1e-6;
constexpr double kGoodFill = 0.25;
constexpr std::size_t kMostBoxes = 1 << 16;

double length_of(const Side& side) { return std::sqrt(dot(side.along(), side.along())); }

double signed_area(const Outline& outline) {
  double twice = 0;
  const auto& corner = outline.box().low;
  for (const auto& side : outline.sides()) {
    twice += cross(minus(side.from, corner), minus(side.to, corner));
  }
  return twice / 2;
}

double slack_of(const Outline& outline) {
  const auto size = minus(outline.box().high, outline.box().low);
  return kOutlineSlack * std::max(size[0], size[1]);
}

// A place this far to the left of the side, and away from its middle, where another ring may touch.
Place left_of(const Side& side, double distance) {
  constexpr double kShare = 0.381966;
  const auto along = side.along();
  const double step = distance / length_of(side);
  return {side.from[0] + kShare * along[0] - step * along[1],
          side.from[1] + kShare * along[1] + step * along[0]};
}

// Turns every ring so that the region lies to its left.
void orient(std::vector<Ring>& rings, double slack) {
  std::vector<Outline> outlines;
  std::vector<double> areas;
  areas.reserve(rings.size());
  for (const auto& ring : rings)
    areas.push_back(signed_area(outlines.emplace_back(std::vector<Ring>{ring})));
  for (std::size_t i = 0; i < rings.size(); ++i) {
    if (outlines[i].sides().empty()) continue;
    const auto longest = std::ranges::max(outlines[i].sides(), {}, length_of);
    const auto within = left_of(longest, std::copysign(10 * slack, areas[i]));
    bool is_hole = false;
    for (std::size_t j = 0; j < rings.size(); ++j) {
      if (std::abs(areas[j]) > std::abs(areas[i]) && outlines[j].winding(within) != 0)
        is_hole = !is_hole;
    }
    if (is_hole == (areas[i] > 0)) std::reverse(rings[i].begin(), rings[i].end());
  }
}

// Whether the ends of `other` lie clearly on both sides of the line through `side`.
bool parts(const Side& side, const Side& other, double slack) {
  const double from = cross(side.along(), minus(other.from, side.from));
  const double to = cross(side.along(), minus(other.to, side.from));
  return from * to < 0 && std::min(std::abs(from), std::abs(to)) > slack * length_of(side);
}

void refuse_crossings(const Outline& outline, const Place& origin) {
  const double slack = slack_of(outline);
  const auto named = [&](const Place& place) {
    return fmt::format("({:.12g}, {:.12g})", place[0] + origin[0], place[1] + origin[1]);
  };
  const auto refuse = [&](const Side& side, const char* fault) {
    throw InputError(fmt::format(
        "the side from {} to {} {}: list the corners in their order around each ring, and tell "
        "rings apart by a column id",
        named(side.from), named(side.to), fault));
  };
  const auto& sides = outline.sides();
  for (const auto& side : sides) {
    outline.for_sides_in(side.box(), [&](std::size_t i) {
      if (parts(side, sides[i], slack) && parts(sides[i], side, slack))
        refuse(side, "crosses another");
    });
  }
  // Rings can also cross at a corner, or lie along each other.
  for (const auto& side : sides) {
    for (const double distance : {10 * slack, -10 * slack}) {
      const int turns = outline.winding(left_of(side, distance));
      if (turns != 0 && turns != 1)
        refuse(side, "bounds a part that overlaps another or is twisted");
    }
  }
}

class Polygon : public Region {
 public:
  explicit Polygon(Outline outline)
      : outline_(std::move(outline)), area_(signed_area(outline_)), slack_(slack_of(outline_)) {
    tighten_cover();
  }

  double area() const override { return area_; }
  double perimeter() const override {
    double sum = 0;
    for (const auto& side : outline_.sides()) sum += length_of(side);
    return sum;
  }
  bool holds(const Place& place) const override {
    return outline_.winding(place) != 0 || outline_.distance(place, 2 * slack_) <= slack_;
  }
  bool holds_box(const Place& low, const Place& high) const override {
    return !cuts(Box{low, high}.widened(-slack_)) && outline_.winding(Box{low, high}.middle()) != 0;
  }
  Place in_cover(const Place& place, std::uint64_t bits) const override {
    const auto& corner = cover_[bits % cover_.size()];
    return {corner[0] + shrinking_ * place[0], corner[1] + shrinking_ * place[1]};
  }
  double clearance(const Place& place, double most) const override {
    return outline_.distance(place, most);
  }
  std::unique_ptr<Overlaps> overlaps(double reach, double expected) const override {
    return std::make_unique<OverlapTable>(ExactOverlap(outline_, area_, reach), reach, expected);
  }

 private:
  bool cuts(const Box& box) const {
    const auto middle = box.middle(), half = minus(box.high, middle);
    bool is_cut = false;
    outline_.for_sides_in(box, [&](std::size_t i) {
      const auto& side = outline_.sides()[i];
      const auto along = side.along();
      const double reach = std::abs(along[0]) * half[1] + std::abs(along[1]) * half[0];
      is_cut = is_cut || std::abs(cross(along, minus(middle, side.from))) < reach;
    });
    return is_cut;
  }

  // Quarters the boxes of the cover, and drops those outside, until the region fills it well.
  void tighten_cover() {
    auto size = outline_.box().high;
    while (area_ < kGoodFill * size[0] * size[1] * double(cover_.size()) &&
           cover_.size() < kMostBoxes) {
      shrinking_ /= 2;
      size = {size[0] / 2, size[1] / 2};
      for (const auto& corner : std::exchange(cover_, {})) {
        for (const Place step : {Place{0, 0}, {size[0], 0}, {0, size[1]}, size}) {
          const Place low{corner[0] + step[0], corner[1] + step[1]};
          const Box box{low, {low[0] + size[0], low[1] + size[1]}};
          if (cuts(box) || outline_.winding(box.middle()) != 0) cover_.push_back(low);
        }
      }
    }
  }

  Outline outline_;
  double area_, slack_;
  // The lower corners of copies of the bounding box, shrunk by this factor.
  std::vector<Place> cover_{Place{}};
  double shrinking_ = 1;
};

}  // namespace
}  // namespace plane

std::shared_ptr<const Region> make_polygon(std::vector<Ring> rings, const Place& origin) {
  const plane::Outline as_given(rings);
  if (as_given.sides().size() > kMostCorners) {
    throw InputError(fmt::format("{} corners are more than the limit of {}: simplify the outline",
                                 as_given.sides().size(), kMostCorners));
  }
  plane::orient(rings, plane::slack_of(as_given));
  plane::Outline outline(rings);
  plane::refuse_crossings(outline, origin);
  const auto size = plane::minus(outline.box().high, outline.box().low);
  if (!(plane::signed_area(outline) > plane::kLeastFill * size[0] * size[1])) {
    throw InputError("the outline encloses no area, or under a millionth of its bounding box");
  }
  return std::make_shared<plane::Polygon>(std::move(outline));
}

}  // namespace sward
