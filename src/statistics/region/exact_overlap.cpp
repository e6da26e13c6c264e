#include "statistics/region/exact_overlap.hpp"

#include <bit>

namespace sward::plane {
namespace {

constexpr int kSectors = 512;
// Pairs of sides within reach along one direction.
constexpr double kIntricate = 200;

// The lines that meet two sides: their width, with the sign of -s s', and the least and the
// greatest gap between the sides along them.
struct Strip {
  double width = 0, near = 0, far = 0;

  // The mean of max(0, t - gap), times the width.
  double shared(double t) const {
    if (t <= near) return 0;
    return width * (t >= far ? t - (near + far) / 2 : (t - near) * (t - near) / (2 * (far - near)));
  }
};

Strip strip_between(const Side& a, const Side& b, const Place& u) {
  const auto b_from = minus(b.from, a.from);
  const double a_across = cross(u, a.along()), b_across = cross(u, b.along());
  const double b_start = cross(u, b_from);
  const double low = std::max(std::min(0.0, a_across), b_start + std::min(0.0, b_across));
  const double high = std::min(std::max(0.0, a_across), b_start + std::max(0.0, b_across));
  if (low >= high) return {};
  const double a_slope = dot(u, a.along()) / a_across, b_slope = dot(u, b.along()) / b_across;
  const auto gap = [&](double line) {
    return std::abs(dot(u, b_from) + (line - b_start) * b_slope - line * a_slope) / dot(u, u);
  };
  const double first = gap(low), last = gap(high);
  return {a_across * b_across < 0 ? high - low : low - high, std::min(first, last),
          std::max(first, last)};
}

// From 0 to 8, round the whole circle.
double whole_turn(const Place& vector) {
  const double turn = Bearing::of(vector).turn;
  return dot(vector, Bearing::direction(turn)) < 0 ? turn + Bearing::kHalfCircle : turn;
}

}  // namespace

ExactOverlap::ExactOverlap(const Outline& outline, double area, double reach)
    : sides_(outline.sides()), area_(area), reach_(reach) {
  measure_widths();
  std::vector<SidePair> room;
  for (const double turn : {0.4, 1.4, 2.4, 3.4}) cost_ += double(pairs_at(turn, room).size()) / 4;
  if (cost_ > kIntricate) {
    cost_ += 4 * double(sides_.size());  // for sorting them
    return;
  }
  sectors_.resize(kSectors);
  for (std::size_t i = 0; i < sides_.size(); ++i) {
    outline.for_sides_in(sides_[i].box().widened(reach), [&](std::size_t j) {
      if (j > i) add_pair(i, j);
    });
  }
  cost_ = 0;
  for (const auto& sector : sectors_) cost_ += double(sector.size()) / kSectors;
}

// With all sides pointing into one half circle, the width is sum x u, where the sum has half of
// each side of a lower turn and minus half of the others.
void ExactOverlap::measure_widths() {
  // The direction changes its formula at the turn 2.
  std::vector<std::pair<double, Place>> bends{{2, {}}, {Bearing::kHalfCircle, {}}};
  Place sum{};
  for (const auto& side : sides_) {
    const double turn = Bearing::of(side.along()).turn;
    const bool points_back = dot(side.along(), Bearing::direction(turn)) < 0;
    const auto vector = points_back ? minus(side.from, side.to) : side.along();
    bends.emplace_back(turn, vector);
    sum = {sum[0] - vector[0] / 2, sum[1] - vector[1] / 2};
  }
  std::sort(bends.begin(), bends.end());
  for (const auto& [turn, vector] : bends) {
    pieces_.push_back(turn <= 2 ? Piece{turn, -sum[0] - sum[1], sum[0]}
                                : Piece{turn, sum[0] - 3 * sum[1], sum[1]});
    sum = {sum[0] + vector[0], sum[1] + vector[1]};
  }
  const auto slots = std::bit_ceil(16 * pieces_.size());
  slots_per_turn_ = slots / Bearing::kHalfCircle;
  for (std::size_t slot = 0; slot <= slots + 1; ++slot) {
    const auto first = std::ranges::lower_bound(pieces_, slot / slots_per_turn_, {}, &Piece::end);
    first_piece_.push_back(first - pieces_.begin());
  }
}

// The vectors from one side to the other fill a parallelogram, whose corners bound their turns.
void ExactOverlap::add_pair(std::size_t first, std::size_t second) {
  const auto &a = sides_[first], &b = sides_[second];
  const std::array corners{minus(b.from, a.from), minus(b.from, a.to), minus(b.to, a.from),
                           minus(b.to, a.to)};
  const Place centre{corners[0][0] + corners[3][0], corners[0][1] + corners[3][1]};
  const double middle = whole_turn(centre);
  double before = 0, after = centre == Place{} ? Bearing::kHalfCircle : 0;
  for (const auto& corner : corners) {
    if (corner == Place{}) continue;
    const double offset = std::remainder(whole_turn(corner) - middle, 2 * Bearing::kHalfCircle);
    before = std::min(before, offset);
    after = std::max(after, offset);
  }
  const auto sector_of = [](double turn) {
    return kSectors + static_cast<int>(std::floor(turn * (kSectors / Bearing::kHalfCircle)));
  };
  const int start = sector_of(middle + before);
  const int count = std::min(kSectors, sector_of(middle + after) - start + 1);
  for (int k = 0; k < count; ++k) {
    sectors_[(start + k) % kSectors].push_back(
        {static_cast<std::uint16_t>(first), static_cast<std::uint16_t>(second)});
  }
}

// Without sectors, a line is swept across the sides.
const std::vector<ExactOverlap::SidePair>& ExactOverlap::pairs_at(
    double turn, std::vector<SidePair>& room) const {
  if (!sectors_.empty())
    return sectors_[static_cast<int>(turn * (kSectors / Bearing::kHalfCircle)) % kSectors];
  const auto u = Bearing::direction(turn);
  const double reach = reach_ * dot(u, u);
  struct Seen {
    Box box;  // across and along u
    std::uint16_t side = 0;
  };
  std::vector<Seen> seen(sides_.size());
  for (std::size_t i = 0; i < seen.size(); ++i) {
    const auto &from = sides_[i].from, &to = sides_[i].to;
    seen[i] = {Side{{cross(u, from), dot(u, from)}, {cross(u, to), dot(u, to)}}.box(),
               static_cast<std::uint16_t>(i)};
  }
  std::ranges::stable_sort(seen, {}, [](const Seen& one) { return one.box.low[0]; });
  room.clear();
  for (auto a = seen.begin(); a != seen.end(); ++a) {
    for (auto b = a + 1; b != seen.end() && b->box.low[0] < a->box.high[0]; ++b) {
      if (std::max(b->box.low[1] - a->box.high[1], a->box.low[1] - b->box.high[1]) > reach)
        continue;
      room.push_back({a->side, b->side});
    }
  }
  return room;
}

double ExactOverlap::shared(const Bearing& shift) const {
  const auto u = Bearing::direction(shift.turn);
  double area = 0;
  std::vector<SidePair> room;
  for (const auto& [a, b] : pairs_at(shift.turn, room)) {
    area += strip_between(sides_[a], sides_[b], u).shared(shift.length);
  }
  return area;
}

void ExactOverlap::shared_along(double turn, double step, double unseen,
                                std::span<double> areas) const {
  const auto u = Bearing::direction(turn);
  const auto count = areas.size();
  // Beyond its greatest gap a strip adds a straight line, so those are summed in one pass.
  struct Line {
    double start = 0, slope = 0;
  };
  std::vector<Line> from_here(count + 1);
  std::fill(areas.begin(), areas.end(), 0);
  std::vector<SidePair> room;
  for (const auto& [a, b] : pairs_at(turn, room)) {
    const auto strip = strip_between(sides_[a], sides_[b], u);
    if (strip.width == 0 || !(strip.near < step * (count - 1))) continue;
    auto k = static_cast<std::size_t>(strip.near / step) + 1;
    const bool is_sharp = strip.far - strip.near < step && strip.near > 0;
    if (is_sharp && std::abs(strip.width) * step > unseen) areas[std::min(k, count - 1)] = NAN;
    for (; k < count && k * step < strip.far; ++k) areas[k] += strip.shared(k * step);
    from_here[k].start -= strip.width * (strip.near + strip.far) / 2;
    from_here[k].slope += strip.width;
  }
  Line sum;
  for (std::size_t k = 0; k < count; ++k) {
    sum = {sum.start + from_here[k].start, sum.slope + from_here[k].slope};
    areas[k] += sum.start + k * step * sum.slope;
  }
}

}  // namespace sward::plane
