#include "moments/equations/time_course.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sward {

// Halves the span again and again, towards where the bounds exceed the values.
class TimeCourse::Probe {
 public:
  Probe(const TimeCourse& course, Interval times, const QuarterSamples& samples, Search search)
      : course_(course), times_(times), samples_(samples), search_(search) {
    // The curve is no better than this, as where the samples show a jump.
    search_.height += 2 * std::abs(fourth_difference(samples));
  }

  bool finds_pulse() {
    const double width = times_.high - times_.low;
    // Even stairs look like a ramp to even samples, and their bounds give no hint.
    const double uneven = times_.low + width / std::numbers::phi;
    return strays(uneven, course_.at(uneven), width) ||
           finds_pulse(piece(times_, samples_.front(), samples_.back()), search_.pieces);
  }

 private:
  struct Piece {
    Interval times;
    double first, last;
    double excess;  // of the bounds over those two values
  };

  Piece piece(Interval times, double first, double last) const {
    const Interval bounds = course_.bounds_over(times);
    return {times, first, last, bounds.high - bounds.low - std::abs(last - first)};
  }

  // From the polynomial through the samples, in Lagrange's form.
  bool strays(double time, double value, double width) const {
    const double x = 4 * (time - times_.low) / (times_.high - times_.low);
    const QuarterSamples& f = samples_;
    const double curve = (x - 2) * (x - 3) * (x - 4) * (f[0] * (x - 1) / 24 - f[1] * x / 6) +
                         x * (x - 1) * (x - 3) * (x - 4) * f[2] / 4 +
                         x * (x - 1) * (x - 2) * (f[4] * (x - 3) / 24 - f[3] * (x - 4) / 6);
    return (std::abs(value - curve) - search_.height) * width > search_.area;
  }

  bool finds_pulse(const Piece& whole, int pieces) {
    const auto [from, to] = whole.times;
    const double middle = (from + to) / 2;
    const bool has_room = (whole.excess - search_.height) * (to - from) > search_.area;
    if (!has_room || middle <= from || middle >= to) return false;
    // A shorter span has fewer false hints, but some formulas give them on every scale.
    if (--looks_left_ < 0) return times_.high - times_.low > 1e-3 * std::abs(times_.high);
    const double value = course_.at(middle);
    if (strays(middle, value, to - from)) return true;
    Piece likelier = piece({from, middle}, whole.first, value);
    Piece other = piece({middle, to}, value, whole.last);
    if (other.excess > likelier.excess) std::swap(likelier, other);
    // Mere looseness halves with the span, and the excess of a pulse stays.
    const bool follows_both = pieces > 1 || other.excess >= 0.75 * whole.excess;
    return finds_pulse(likelier, pieces / 2) || (follows_both && finds_pulse(other, pieces / 2));
  }

  const TimeCourse& course_;
  Interval times_;
  QuarterSamples samples_;
  Search search_;
  int looks_left_ = 512;
};

TimeCourse::TimeCourse(const Formula& formula, std::span<const double> inputs, Interval range)
    : formula_(formula),
      inputs_(inputs),
      range_(range),
      time_input_(std::ranges::find(formula.inputs(), Variable::Kind::time, &Variable::kind) -
                  formula.inputs().begin()) {}

double TimeCourse::at(double time) const {
  std::array<double, Formula::kMostInputs> values;
  std::ranges::copy(inputs_, values.begin());
  values[time_input_] = time;
  return std::clamp(formula_.unchecked({values.data(), inputs_.size()}), range_.low, range_.high);
}

Interval TimeCourse::bounds_over(Interval times) const {
  std::array<Interval, Formula::kMostInputs> box;
  for (std::size_t k = 0; k < inputs_.size(); ++k) box[k] = {inputs_[k], inputs_[k]};
  box[time_input_] = times;
  const Bounds bounds = formula_.bounds({box.data(), inputs_.size()});
  return {std::clamp(bounds.low, range_.low, range_.high),
          std::clamp(bounds.high, range_.low, range_.high)};
}

bool TimeCourse::hides_pulse(Interval times, const QuarterSamples& samples,
                             const Search& search) const {
  return Probe(*this, times, samples, search).finds_pulse();
}

}  // namespace sward
