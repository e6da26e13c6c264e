#pragma once

#include <cmath>
#include <cstdint>
#include <span>

#include "statistics/region/outline.hpp"

// The area that a polygon shares with itself shifted by t u. A line along u meets the outline at
// places p, where it enters (s = 1) or leaves (s = -1). On that line the shared length is
//   the length inside - t (places) / 2 - sum over pairs of places of s s' max(0, t - |p - p'|).
// Integrated over all such lines, the last sum needs only the sides that are within t of each
// other.
namespace sward::plane {

// A shift, up to its sign, by where its direction meets the square of half-side 1: `turn` runs from
// 0 at (1, -1) over 2 at (1, 1) to 4 at (-1, 1). It orders like the angle, and is cheaper.
struct Bearing {
  static constexpr double kHalfCircle = 4;

  double turn = 0;
  double length = 0;  // the larger of |x| and |y|

  static Bearing of(const Place& shift) {
    // By indices, since a branch here would be mispredicted half of the time.
    const int steep = std::abs(shift[1]) > std::abs(shift[0]);
    const double longer = shift[steep];
    if (longer == 0) return {};
    return {1 + 2 * steep + (1 - 2 * steep) * shift[1 - steep] / longer, std::abs(longer)};
  }
  static Place direction(double turn) {
    return turn <= 2 ? Place{1, turn - 1} : Place{3 - turn, 1};
  }
};

class ExactOverlap {
 public:
  // The region lies to the left of each side. Lengths may be up to `reach`.
  ExactOverlap(const Outline& outline, double area, double reach);

  // The overlap is the area, less length * width_lost(turn), plus what the pairs of sides share.
  // The width is half of the sum over the sides of |side x u|, and bends at each side's turn.
  double width_lost(double turn) const {
    const auto slot = static_cast<std::size_t>(turn * slots_per_turn_);
    auto piece = pieces_.begin() + first_piece_[slot];
    if (turn > piece->end) {
      piece = std::ranges::lower_bound(piece, pieces_.begin() + first_piece_[slot + 1], turn, {},
                                       &Piece::end);
    }
    return piece->at_zero + turn * piece->slope;
  }
  double shared(const Bearing& shift) const;
  // At the lengths 0, step, 2 step, ... Where it bends so sharply that a bump of the height
  // `unseen` could hide between two of them, the next is NaN.
  void shared_along(double turn, double step, double unseen, std::span<double> areas) const;

  double area() const { return area_; }
  // How many pairs of sides a typical shift needs.
  double cost() const { return cost_; }
  // Whether so many sides are within reach of each other that their pairs are not stored.
  bool is_intricate() const { return sectors_.empty(); }

 private:
  using SidePair = std::array<std::uint16_t, 2>;

  void add_pair(std::size_t first, std::size_t second);
  void measure_widths();
  // The pairs of sides that a line of this turn meets both of, and perhaps some more.
  const std::vector<SidePair>& pairs_at(double turn, std::vector<SidePair>& room) const;

  std::vector<Side> sides_;
  double area_, reach_, cost_ = 0;
  std::vector<std::vector<SidePair>> sectors_;  // of turn: the pairs that a line may meet both of
  // Of width_lost, which is straight up to each `end`.
  struct Piece {
    double end = 0, at_zero = 0, slope = 0;
  };
  std::vector<Piece> pieces_;
  std::vector<std::uint16_t> first_piece_;  // in each equal slot of turn; most have only one
  double slots_per_turn_ = 0;
};

}  // namespace sward::plane
