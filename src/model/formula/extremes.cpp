#include <algorithm>
#include <queue>

#include "model/formula/arithmetic.hpp"
#include "model/formula/program.hpp"

// Branch and bound. Only inputs that occur more than once make bounds loose, so only they are
// split.
namespace sward {
namespace formula {
namespace {

// What stands for infinity, and a nearer point to see whether the formula has levelled off.
constexpr double kFar = 1e30, kLessFar = 1e15;

// Wide ranges are split by ratio, so that a few steps reach every scale.
double split_point(const Interval& range) {
  if (range.low < 0 && range.high > 0) return 0;
  if (range.high <= 0 && range.low < 0) return -split_point({-range.high, -range.low});
  if (range.low == 0 && range.high > 16) return 1;
  if (range.low > 0 && range.high > 4 * range.low) return root(range.low) * root(range.high);
  return range.low / 2 + range.high / 2;
}

struct Peak {
  double bound = -kInfinity;
  double reached = -kInfinity;
};

// Looks for the greatest value of sign * formula.
class PeakSearch {
 public:
  PeakSearch(const Program& program, double sign, double tolerance, int most_boxes)
      : program_(program), sign_(sign), tolerance_(tolerance), most_boxes_(most_boxes) {}

  Peak over(std::span<const Interval> whole) const {
    const Peak far = search(whole, kFar);
    const auto is_endless = [](const Interval& range) {
      return std::isinf(range.high - range.low);
    };
    if (std::ranges::none_of(whole, is_endless)) return far;
    const double nearer = search(whole, kLessFar).bound;
    // The logarithm, the slowest growth in common use, doubles between the two.
    if (far.reached > nearer + 0.2 * std::abs(nearer) && far.reached > 0)
      return {kInfinity, far.reached};
    return far;
  }

 private:
  struct Box {
    std::vector<Interval> ranges;
    double bound = 0;
    std::size_t depth = 0;

    // Among equals the deepest comes first, so that a pole is soon found.
    bool operator<(const Box& other) const {
      return std::pair(bound, depth) < std::pair(other.bound, other.depth);
    }
  };

  double bound_of(std::span<const Interval> ranges) const {
    const Bounds bounds = bounds_over(program_, ranges);
    return sign_ > 0 ? bounds.high : -bounds.low;
  }

  // The best of the lowest corner, the highest one and the middle.
  double reached_in(const Box& box) const {
    std::vector<Interval> low = box.ranges, high = low, middle = low;
    for (const int k : program_.repeated_inputs) {
      low[k].high = low[k].low;
      high[k].low = high[k].high;
      middle[k].low = middle[k].high = split_point(middle[k]);
    }
    return std::max({bound_of(low), bound_of(high), bound_of(middle)});
  }

  // The input whose range loosens the bound most, by turns among equals; -1 if none can be split.
  int input_to_split(Box& box) const {
    const std::vector<int>& inputs = program_.repeated_inputs;
    int best = -1;
    double lowest = 0;
    for (std::size_t turn = 0; turn < inputs.size(); ++turn) {
      const int k = inputs[(turn + box.depth) % inputs.size()];
      const Interval range = box.ranges[k];
      const double middle = split_point(range);
      if (!(range.low < middle && middle < range.high)) continue;
      if (inputs.size() == 1) return k;
      double pinned = -kInfinity;
      for (const double at : {range.low, middle, range.high}) {
        box.ranges[k] = {at, at};
        pinned = std::max(pinned, bound_of(box.ranges));
      }
      box.ranges[k] = range;
      // A tie must not go to an input that is narrow already, which would never end.
      pinned += 1e-3 * std::abs(pinned) * std::min(std::abs(range.low), std::abs(range.high)) /
                std::max(std::abs(range.low), std::abs(range.high));
      if (best < 0 || pinned < lowest) {
        best = k;
        lowest = pinned;
      }
    }
    return best;
  }

  Peak search(std::span<const Interval> whole, double far) const {
    std::priority_queue<Box> boxes;
    Peak peak;
    const auto add = [&](Box box) {
      box.bound = bound_of(box.ranges);
      if (box.bound > peak.reached) peak.reached = std::max(peak.reached, reached_in(box));
      boxes.push(std::move(box));
    };
    Box first{{whole.begin(), whole.end()}};
    for (Interval& range : first.ranges) {
      if (range.low == -kInfinity) range.low = std::min(-far, range.high);
      if (range.high == kInfinity) range.high = std::max(far, range.low);
    }
    add(std::move(first));
    for (int made = 1;; made += 2) {
      Box box = boxes.top();
      boxes.pop();
      peak.bound = box.bound;
      const bool is_tight = box.bound <= peak.reached + tolerance_ * std::abs(peak.reached);
      const int k = is_tight || made >= most_boxes_ ? -1 : input_to_split(box);
      if (k < 0) return {std::max(peak.bound, peak.reached), peak.reached};
      ++box.depth;
      Box upper = box;
      upper.ranges[k].low = box.ranges[k].high = split_point(box.ranges[k]);
      add(std::move(box));
      add(std::move(upper));
    }
  }

  const Program& program_;
  double sign_, tolerance_;
  int most_boxes_;
};

void add_factors(const Program& program, int k, std::vector<int>& times, std::vector<int>& over) {
  const Step& step = program.steps[k];
  const bool is_plain_quotient =
      step.operation == Operation::divide && program.saturations[k].empty();
  if (step.operation != Operation::multiply && !is_plain_quotient) {
    return times.push_back(k);
  }
  add_factors(program, step.a, times, over);
  if (step.operation == Operation::divide) return over.push_back(step.b);
  add_factors(program, step.b, times, over);
}

// Looks in `term`, a part of the denominator, for factors of the numerator.
void find_saturations(const Program& program, int numerator, int term, const std::vector<int>& rest,
                      std::vector<Saturation>& found) {
  constexpr std::size_t kMostForms = 4;
  if (found.size() == kMostForms) return;
  const std::vector<Step>& steps = program.steps;
  Saturation form{.rest = rest};
  add_factors(program, numerator, form.above.times, form.above.over);
  add_factors(program, term, form.beside.times, form.beside.over);
  std::erase_if(form.above.times, [&](int factor) {
    const auto twin = std::ranges::find(form.beside.times, factor);
    if (twin == form.beside.times.end() || steps[factor].operation == Operation::constant)
      return false;
    form.beside.times.erase(twin);
    form.shared.times.push_back(factor);
    return true;
  });
  if (!form.shared.times.empty()) return found.push_back(std::move(form));
  const Step& step = steps[term];
  if (step.operation != Operation::add) return;
  for (const auto& [part, other] : {std::pair(step.a, step.b), std::pair(step.b, step.a)}) {
    std::vector<int> others = rest;
    others.push_back(other);
    find_saturations(program, numerator, part, others, found);
  }
}

}  // namespace

void prepare_bounds(Program& program) {
  const std::vector<Step>& steps = program.steps;
  program.saturations.resize(steps.size());
  for (std::size_t k = 0; k < steps.size(); ++k) {
    if (steps[k].operation != Operation::divide) continue;
    find_saturations(program, steps[k].a, steps[k].b, {}, program.saturations[k]);
  }
  std::vector<int> ways(steps.size());  // to the result: 0, 1, or 2 for more
  ways.back() = 1;
  for (int k = static_cast<int>(steps.size()) - 1; k >= 0; --k) {
    const Step& step = steps[k];
    const std::array used{step.a, step.b, step.c};
    for (int i = 0; i < operands(step.operation); ++i) {
      ways[used[i]] = std::min(2, ways[used[i]] + ways[k]);
    }
    if (step.operation == Operation::input && ways[k] > 1) {
      program.repeated_inputs.push_back(static_cast<int>(step.number));
    }
  }
}

}  // namespace formula

Extremes Formula::extremes(std::span<const Interval> box, double tolerance, int most_boxes) const {
  const Bounds plain = bounds(box);
  if (program_->repeated_inputs.empty()) return {plain, plain};
  const auto low = formula::PeakSearch(*program_, -1, tolerance, most_boxes).over(box);
  const auto high = formula::PeakSearch(*program_, 1, tolerance, most_boxes).over(box);
  if (-low.bound > high.bound) return {kWholeLine, kWholeLine};
  return {{std::max(plain.low, -low.bound), std::min(plain.high, high.bound)},
          {-low.reached, high.reached}};
}

double Formula::upper_bound(std::span<const Interval> box, double tolerance, int most_boxes) const {
  const double plain = bounds(box).high;
  if (program_->repeated_inputs.empty()) return plain;
  const double refined = formula::PeakSearch(*program_, 1, tolerance, most_boxes).over(box).bound;
  return refined == -formula::kInfinity ? plain : std::min(plain, refined);
}

}  // namespace sward
