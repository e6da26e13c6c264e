#include "moments/classes/class_axis.hpp"

#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "model/errors.hpp"
#include "model/formula/builder.hpp"
#include "model/schedule.hpp"

namespace sward {
namespace {

// Beyond this a normal tail would only link every class with every other.
constexpr double kLeastClassShare = 1e-12;

// A formula's random numbers as rising functions of their probabilities. Cuts the cube of those
// into boxes, which are small where the formula's bounds say that its value changes.
class DrawnValue {
 public:
  DrawnValue(const Formula& drawn, const ClassAxis& axis)
      : axis_(axis), gamma_shapes_(drawn.inputs().size()) {
    // A gamma variate scrambles its uniform number, so here that number is the variate itself.
    formula::Program program = drawn.program();
    for (formula::Step& step : program.steps) {
      if (step.operation != formula::Operation::gamma) continue;
      const formula::Step& shape = program.steps[step.a];
      if (shape.operation != formula::Operation::constant || !(shape.number > 0)) continue;
      gamma_shapes_[std::size_t(program.steps[step.b].number)] = shape.number;
      step = {formula::Operation::max, step.b, step.b};
    }
    formula_ = formula::Builder(program).formula(static_cast<int>(program.steps.size()) - 1);
  }

  // Calls visit(value, probability), by Gauss's rule of two points along each side of each box.
  template <class Visit>
  void integrate(Visit visit) const {
    const std::size_t draws = gamma_shapes_.size();
    std::vector<double> values(draws);
    for (const Box& box : boxes()) {
      for (unsigned corner = 0; corner < 1U << draws; ++corner) {
        for (std::size_t k = 0; k < draws; ++k) {
          const double along = 0.5 + ((corner >> k & 1) - 0.5) * std::numbers::inv_sqrt3;
          values[k] = quantile(k, std::lerp(box.chances[k].low, box.chances[k].high, along));
        }
        const double value = formula_.unchecked(values);
        if (!std::isfinite(value)) throw InputError(formula_.describe(values));
        visit(value, box.mass / (1U << draws));
      }
    }
  }

 private:
  struct Box {
    std::array<Interval, ClassAxis::kMostDraws> chances{}, values{};
    double mass = 1;
    double doubt = 0;  // the mass times the classes that the bounds span

    bool operator<(const Box& other) const { return doubt < other.doubt; }
  };

  double quantile(std::size_t draw, double chance) const {
    chance = std::clamp(chance, 0x1p-53, 1 - 0x1p-53);
    if (gamma_shapes_[draw] > 0) return boost::math::gamma_p_inv(gamma_shapes_[draw], chance);
    if (formula_.inputs()[draw].kind == Variable::Kind::uniform) return chance;
    return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * chance);
  }

  void judge(Box& box) const {
    const Bounds bounds = formula_.bounds({box.values.data(), gamma_shapes_.size()});
    box.doubt = box.mass * (axis_.position(bounds.high) - axis_.position(bounds.low));
  }

  // Along the side where that helps most, and where none helps, along the longest.
  std::array<Box, 2> halves_of(const Box& box) const {
    std::array<Box, 2> best;
    double least = HUGE_VAL;
    for (std::size_t k = 0; k < gamma_shapes_.size(); ++k) {
      const auto [from, to] = box.chances[k];
      std::array halves{box, box};
      halves[0].chances[k].high = halves[1].chances[k].low = (from + to) / 2;
      halves[0].values[k].high = halves[1].values[k].low = quantile(k, (from + to) / 2);
      for (Box& half : halves) {
        half.mass /= 2;
        judge(half);
      }
      const double score = (halves[0].doubt + halves[1].doubt) * (1 - 0.1 * (to - from));
      if (score < least) least = score, best = halves;
    }
    return best;
  }

  std::vector<Box> boxes() const {
    std::vector<Box> heap(1);
    for (std::size_t k = 0; k < gamma_shapes_.size(); ++k) {
      heap[0].chances[k] = {0, 1};
      heap[0].values[k] = {quantile(k, 0), quantile(k, 1)};
    }
    judge(heap[0]);
    while (heap.size() < (gamma_shapes_.size() > 1 ? 2048U : 512U) && heap.front().doubt > 1e-14) {
      std::pop_heap(heap.begin(), heap.end());
      const auto halves = halves_of(heap.back());
      heap.pop_back();
      for (const Box& half : halves) {
        heap.push_back(half);
        std::push_heap(heap.begin(), heap.end());
      }
    }
    return heap;
  }

  const ClassAxis& axis_;
  std::vector<double> gamma_shapes_;  // of each draw; 0 for the other kinds
  Formula formula_;
};

}  // namespace

double ClassAxis::value(int index) const {
  return as_decimal(std::lerp(range_.low, range_.high, index / (count_ - 1.0)),
                    range_.high - range_.low);
}

double ClassAxis::position(double value) const {
  const double steps = std::clamp((value - range_.low) / spacing(), 0.0, count_ - 1.0);
  return std::abs(steps - std::round(steps)) < 1e-9 ? std::round(steps) : steps;
}

std::vector<ClassShare> ClassAxis::shares(double value) {
  const double steps = position(value), upper = steps - std::floor(steps);
  if (upper == 0) return {{int(steps), 1}};
  is_inexact = true;
  return {{int(steps), 1 - upper}, {int(steps) + 1, upper}};
}

std::vector<ClassShare> ClassAxis::shares(const Formula& drawn) {
  std::vector<double> all(count_);
  DrawnValue(drawn, *this).integrate([&](double value, double chance) {
    for (const auto& [index, share] : shares(value)) all[index] += chance * share;
  });
  std::ranges::replace_if(
      all, [](double share) { return share < kLeastClassShare; }, 0.0);
  const double total = std::accumulate(all.begin(), all.end(), 0.0);
  std::vector<ClassShare> kept;
  for (int index = 0; index < count_; ++index) {
    if (all[index] > 0) kept.push_back({index, all[index] / total});
  }
  return kept;
}

}  // namespace sward
