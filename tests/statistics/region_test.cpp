#include <gmock/gmock.h>

#include <numbers>
#include <random>

#include "model/errors.hpp"
#include "statistics/region/overlap_table.hpp"
#include "statistics/region/polygon.hpp"

namespace sward::test {
namespace {

using Rings = std::vector<Ring>;

// Each side bounds a trapezoid above a common floor; the polygon is their signed sum. So the
// overlap is a sum over all pairs of sides. Outer rings run anticlockwise here, and holes
// clockwise.
double overlap_of_trapezoids(const Rings& rings, const Place& shift) {
  using Long = long double;
  const auto sides = plane::Outline(rings).sides();
  const auto height = [](const plane::Side& side, Long x) {
    return side.from[1] + (x - side.from[0]) / (Long{side.to[0]} - side.from[0]) *
                              (Long{side.to[1]} - side.from[1]);
  };
  Long sum = 0;
  for (const auto& a : sides) {
    for (const auto& b : sides) {
      const Long low = std::max<Long>(a.box().low[0], Long{b.box().low[0]} + shift[0]);
      const Long high = std::min<Long>(a.box().high[0], Long{b.box().high[0]} + shift[0]);
      if (low >= high) continue;
      const auto gap = [&](Long x) { return height(a, x) - height(b, x - shift[0]) - shift[1]; };
      const Long first = gap(low), last = gap(high), both = std::abs(first) + std::abs(last);
      const Long mean_gap =
          first * last >= 0 ? both / 2 : (first * first + last * last) / (2 * both);
      // min(a, b) = (a + b - |a - b|) / 2, and the first two terms cancel round a ring.
      sum -= (a.along()[0] * b.along()[0] > 0 ? 1 : -1) * (high - low) * mean_gap / 2;
    }
  }
  return static_cast<double>(sum);
}

Ring box_ring(double x0, double x1, double y0, double y1) {
  return {{x0, y0}, {x1, y0}, {x1, y1}, {x0, y1}};
}

Ring as_hole(Ring ring) {
  std::reverse(ring.begin(), ring.end());
  return ring;
}

Rings turned(Rings rings, double angle) {
  for (auto& ring : rings) {
    for (auto& p : ring) {
      p = {p[0] * std::cos(angle) - p[1] * std::sin(angle),
           p[0] * std::sin(angle) + p[1] * std::cos(angle)};
    }
  }
  return rings;
}

std::vector<Rings> awkward_shapes() {
  std::mt19937_64 random(1);
  Ring ragged;
  for (int i = 0; i < 40; ++i) {
    const double r = 3 + static_cast<double>(random() % 2000) / 1000,
                 angle = i * std::numbers::pi / 20;
    ragged.push_back({5 + r * std::cos(angle), 5 + r * std::sin(angle)});
  }
  const Rings island{box_ring(0, 10, 0, 8), as_hole(box_ring(2, 7, 2, 6)), box_ring(3, 4, 3, 5)};
  const Rings trails{box_ring(0, 10, 0, 10), as_hole(box_ring(3, 3.01, 1, 9)),
                     as_hole(box_ring(4.03, 4.04, 1, 9))};
  return {island,
          turned(island, 0.3),
          turned(island, std::numbers::pi / 4),
          trails,
          {box_ring(0, 5, 0, 5), box_ring(5, 10, 0, 5), box_ring(10, 12, 5, 9)},  // touching
          {box_ring(0, 10, 0, 10), as_hole(box_ring(0, 4, 2, 5))},                // a bay
          {ragged, {{4, 4}, {5, 6}, {6, 4}}}};
}

TEST(Polygon, OverlapsAreThoseOfASumOverAllPairsOfSides) {
  constexpr double kReach = 4;
  std::mt19937_64 random(2);
  std::uniform_real_distribution<double> within(-kReach, kReach);
  std::vector<Place> shifts{{0, 0}, {1, 0}, {0, -2}, {2, 2}, {-1, 1}, {kReach, 0}, {1e-9, 0}};
  for (int i = 0; i < 1500; ++i) shifts.push_back({within(random), within(random)});
  for (int i = 0; i < 200; ++i)
    shifts.push_back({1 + 0.0003 * i, within(random)});  // trail on trail
  for (const auto& rings : awkward_shapes()) {
    std::vector<double> expected, found(shifts.size());
    expected.reserve(shifts.size());
    for (const auto& shift : shifts) expected.push_back(overlap_of_trapezoids(rings, shift));
    auto any_way_round = rings;
    any_way_round.back() = as_hole(rings.back());
    const auto polygon = make_polygon(any_way_round);
    EXPECT_NEAR(polygon->area(), expected[0], 1e-12);
    // Without a table, with a coarse one and with a fine one. Between the places where a cell is
    // checked, a bend can make its error about three times as large.
    for (const double uses : {0.0, 3e4, 1e7}) {
      polygon->overlaps(kReach, uses)->measure(shifts, found.data());
      const double tolerance = uses == 0 ? 0 : 4 * plane::OverlapTable::kTolerance;
      for (std::size_t i = 0; i < shifts.size(); ++i) {
        ASSERT_NEAR(found[i], expected[i], 1e-11 + tolerance * expected[i])
            << shifts[i][0] << ", " << shifts[i][1] << " with " << uses;
      }
    }
  }
}

TEST(Polygon, AnIntricateOutlineKeepsItsOwnTolerance) {
  constexpr int kCorners = 400;
  std::mt19937_64 random(3);
  std::uniform_real_distribution<double> within(-2, 2);
  Rings shore(1);
  for (int i = 0; i < kCorners; ++i) {
    const double r = 4.5 + within(random) / 20, angle = 2 * std::numbers::pi * i / kCorners;
    shore[0].push_back({5 + r * std::cos(angle), 5 + r * std::sin(angle)});
  }
  const auto polygon = make_polygon(shore);
  ASSERT_TRUE(plane::ExactOverlap(plane::Outline(shore), polygon->area(), 2).is_intricate());
  std::vector<Place> shifts(3000);
  for (std::size_t i = 0; i < shifts.size(); ++i) {
    const double scale = i % 3 == 0 ? 0.05 : 1;
    shifts[i] = {scale * within(random), scale * within(random)};
  }
  std::vector<double> exact(shifts.size()), tabulated(shifts.size());
  polygon->overlaps(2, 0)->measure(shifts, exact.data());
  polygon->overlaps(2, 1e6)->measure(shifts, tabulated.data());
  for (int i = 0; i < 30; ++i)
    EXPECT_NEAR(exact[i], overlap_of_trapezoids(shore, shifts[i]), 1e-10);
  EXPECT_NE(tabulated, exact);
  const double tolerance = 4 * plane::OverlapTable::kToleranceIfIntricate;
  for (std::size_t i = 0; i < shifts.size(); ++i)
    ASSERT_NEAR(tabulated[i] / exact[i], 1, tolerance);
}

TEST(Polygon, RandomPlacesFallOnFarApartPlotsOftenAndEvenly) {
  const auto plots = make_polygon({box_ring(0, 100, 0, 100), box_ring(9900, 10200, 10000, 10100)});
  std::mt19937_64 random(4);
  std::uniform_real_distribution<double> unit;
  double inside = 0, in_first = 0;
  for (int i = 0; i < 40'000; ++i) {
    const Place in_box{10200 * unit(random), 10100 * unit(random)};
    const auto place = plots->in_cover(in_box, random());
    inside += plots->holds(place);
    in_first += plots->holds(place) && place[0] < 1000;
  }
  EXPECT_GT(inside, 9000);  // 4 of 10,000 would, in the bounding box
  EXPECT_NEAR(in_first / inside, 0.25,
              4 * std::sqrt(0.25 * 0.75 / inside));  // fails once in 16,000
}

TEST(Polygon, KnowsItsInsideAndItsOutline) {
  const auto polygon = make_polygon({{{0, 0}, {9, 0}, {9, 3}, {0, 9}}, box_ring(1, 3, 1, 3)});
  for (const Place place : {Place{0, 0}, {4, 3}, {0.5, 1}, {3, 2}, {0.3, 8.8}, {9, 3}})
    EXPECT_TRUE(polygon->holds(place));
  for (const Place place : {Place{2, 2}, {0.3, 8.81}, {-1, 3}, {-1, 0}})
    EXPECT_FALSE(polygon->holds(place));
  EXPECT_DOUBLE_EQ(polygon->clearance({3.3, 3.4}, 2), 0.5);
  EXPECT_EQ(polygon->clearance({3.3, 3.4}, 0.2), 0.2);
  EXPECT_TRUE(polygon->holds_box({3, 0}, {6, 5}));
  EXPECT_FALSE(polygon->holds_box({3, 0}, {6, 5.1}));
  EXPECT_FALSE(polygon->holds_box({0, 0}, {4, 4}));
  EXPECT_FALSE(polygon->holds_box({1, 1}, {3, 3}));
}

TEST(Polygon, RefusesRingsThatCrossOrEncloseNothing) {
  for (const Rings& rings :
       {Rings{{{0, 0}, {1, 0}, {0, 1}, {1, 1}}},
        Rings{{{0, 0}, {1, 1}, {3, 3}, {3, 0}, {2, 0.5}, {1, 1}, {0, 1.5}}},
        Rings{box_ring(0, 2, 0, 2), box_ring(1, 3, 1, 3)},
        Rings{box_ring(0, 2, 0, 1), box_ring(1, 3, 0, 1)},
        Rings{box_ring(0, 2, 0, 1), box_ring(0, 2, 0, 1)}, Rings{{{0, 0}, {1, 1}, {2, 2}}}}) {
    EXPECT_THROW(make_polygon(rings), InputError) << testing::PrintToString(rings);
  }
}

// A polygon of n corners on the circle lacks the share 2 pi^2 / (3 n^2) of the disc.
TEST(Disc, IsTheLimitOfPolygons) {
  constexpr int kCorners = 1000;
  Ring ring;
  for (int i = 0; i < kCorners; ++i) {
    const double angle = 2 * std::numbers::pi * i / kCorners;
    ring.push_back({2 + 2 * std::cos(angle), 2 + 2 * std::sin(angle)});
  }
  const auto disc = make_disc(2), polygon = make_polygon({ring});
  const double lacking = disc->area() * 2 * std::pow(std::numbers::pi / kCorners, 2) / 3;
  const std::vector<Place> shifts{{0, 0}, {0.1, 0}, {-1, 2}, {0, 3.9}};
  std::array<double, 4> round{}, cornered{};
  disc->overlaps(4, 0)->measure(shifts, round.data());
  polygon->overlaps(4, 0)->measure(shifts, cornered.data());
  EXPECT_THAT(round, testing::Pointwise(testing::DoubleNear(2 * lacking), cornered));
}

}  // namespace
}  // namespace sward::test
