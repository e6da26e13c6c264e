#include "io/model_file/formula_bounds.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/text/text_input.hpp"
#include "model/formula/instants.hpp"
#include "model/formula/program.hpp"
#include "model/formula/ranges.hpp"
#include "model/kernel/kernel.hpp"

namespace sward::model_file {
namespace {

using Box = std::vector<Interval>;

// Null if a range is unknown: after a mistake, or for a map whose file was not opened.
std::optional<Box> box_of(const CaseReading& reading, const Formula& formula) {
  const bool lacks_maps = reading.root["maps"].faulty() || !reading.tables.opens_files();
  if (formula.uses(Variable::Kind::map) && lacks_maps) return std::nullopt;
  if (reading.root["traits"].faulty()) return std::nullopt;
  Box box;
  for (const Variable& variable : formula.inputs())
    box.push_back(range_of(reading.model, variable));
  const auto is_known = [](const Interval& range) { return range.low <= range.high; };
  return std::ranges::all_of(box, is_known) ? std::optional(box) : std::nullopt;
}

template <class Change>
Box changed_box(const Formula& formula, Box box, Variable::Kind kind, Change change) {
  for (std::size_t k = 0; k < box.size(); ++k) {
    if (formula.inputs()[k].kind == kind) box[k] = change(box[k]);
  }
  return box;
}

std::string ranges_text(const Formula& formula, const Box& box) {
  std::vector<std::string> parts;
  parts.reserve(box.size());
  for (std::size_t k = 0; k < box.size(); ++k) {
    parts.push_back(fmt::format("{} from {:g} to {:g}", formula.program().input_names[k],
                                box[k].low, box[k].high));
  }
  return listed(parts, "and");
}

double complain_of_no_bound(const Entry& entry, const Formula& formula, const Box& box) {
  const Bounds plain = formula::bounds_over(formula.program(), box);
  entry.complain(fmt::format(plain.low > plain.high
                                 ? fmt::runtime("`{}` is no number for any {}")
                                 : fmt::runtime("`{}` has no bound for {}: keep what it divides by "
                                                "away from 0, or cap it with min(..., LIMIT)"),
                             formula.text(), ranges_text(formula, box)));
  return std::nan("");
}

// An individual's traits are known when its rate is bounded, so a trait need not limit the rate
// over its whole range. These boxes hold the traits at a few ordinary values.
std::vector<Box> at_some_traits(const Formula& formula, const Box& box) {
  if (!formula.uses(Variable::Kind::trait)) return {box};
  std::vector<Box> boxes;
  // A trait may keep up with the time, as a time of birth does.
  const Box early = changed_box(formula, box, Variable::Kind::time, [](const Interval& range) {
    return Interval{range.low, range.low};
  });
  for (const Box& times : {box, early}) {
    for (const double share : {0.4, 0.0, 0.9, -0.7, -40.0, 40.0}) {
      int turn = 0;
      boxes.push_back(
          changed_box(formula, times, Variable::Kind::trait, [&](const Interval& range) {
            // No two alike, or a difference of traits would always be 0.
            const double at = share * (1 + 0.01 * turn++);
            const double value = std::isinf(range.low)
                                     ? at
                                     : std::lerp(range.low, range.high, std::clamp(at, 0.0, 1.0));
            return Interval{value, value};
          }));
    }
  }
  return boxes;
}

// The largest distance at which the interaction acts.
double reach_of(const Model& model, const KernelSpec& spec) {
  if (spec.shape != KernelShape::global)
    return Kernel(spec, model.domain, KernelUse::interaction).range();
  double square = 0;
  for (int axis = 0; axis < model.domain.dimension; ++axis) {
    const double side = model.domain.size[axis] / (model.domain.wraps(axis) ? 2 : 1);
    square += side * side;
  }
  return std::sqrt(square);
}

}  // namespace

void drop_instants(const Entry& entry, std::optional<Formula>& formula) {
  const auto lasting = formula ? without_instants(*formula) : std::nullopt;
  if (!lasting) return;
  entry.warn(fmt::format(
      "`{}` tests for one instant, in which nothing happens at any rate. An event on a date needs "
      "a "
      "`schedule`, which this version lacks: write a short pulse, as (t >= 10) * (t < 10.001)",
      formula->text()));
  formula = lasting;
}

double bound_of_rate(const CaseReading& reading, const Entry& entry, const Formula& formula,
                     WithSums rule) {
  const auto box = box_of(reading, formula);
  if (!box) return 1;
  const double bound = formula.upper_bound(*box);
  if (std::isfinite(bound) || bound < 0) return std::max(bound, 0.0);
  bool is_ever_bounded = false;
  for (const Box& sample : at_some_traits(formula, *box)) {
    const Box few_neighbours =
        changed_box(formula, sample, Variable::Kind::sum, [](const Interval& range) {
          return Interval{std::max(range.low, -1.0), std::min(range.high, 1.0)};
        });
    if (formula.upper_bound(few_neighbours) == kWholeLine.high) continue;
    is_ever_bounded = true;
    if (rule == WithSums::may_rise || formula.upper_bound(sample) < kWholeLine.high) continue;
    entry.complain(
        fmt::format("`{}` has no bound as its named sums grow, and only death may rise without "
                    "limit: for a rate in proportion to "
                    "the neighbours use an interaction with `affects`, or let it level off, as s / "
                    "(1 + s) and min(s, LIMIT) do",
                    formula.text()));
    return std::nan("");
  }
  return is_ever_bounded ? bound : complain_of_no_bound(entry, formula, *box);
}

double bound_at_start(const CaseReading& reading, const Entry& entry, const Formula& formula) {
  const auto whole = box_of(reading, formula);
  if (!whole) return 1;
  const Box box = changed_box(formula, *whole, Variable::Kind::time, [](const Interval&) {
    return Interval{0, 0};
  });
  const double bound = std::max(formula.upper_bound(box), 0.0);
  return std::isfinite(bound) ? bound : complain_of_no_bound(entry, formula, box);
}

double bound_of_strength(const CaseReading& reading, const Entry& entry,
                         const Interaction& interaction) {
  const Formula& formula = *interaction.strength_formula;
  auto box = box_of(reading, formula);
  if (!box) return 0;
  for (const Variable& variable : formula.inputs()) {
    if (variable.kind != Variable::Kind::target_trait &&
        variable.kind != Variable::Kind::source_trait)
      continue;
    const Trait& trait = reading.model.traits[variable.index];
    if (trait.range) continue;
    entry.complain(
        fmt::format("a trait in a strength needs a range: give traits.{}.range", trait.name));
    return std::nan("");
  }
  if (formula.uses(Variable::Kind::distance)) {
    if (!is_sound(reading.model, interaction.kernel)) return 0;
    const double reach = reach_of(reading.model, interaction.kernel);
    box = changed_box(formula, *box, Variable::Kind::distance, [&](const Interval&) {
      return Interval{0, reach};
    });
  }
  const auto [bounds, reached] = formula.extremes(*box);
  const bool lowers =
      reached.low == reached.high ? bounds.low + bounds.high < 0 : reached.low + reached.high < 0;
  const double bound = lowers ? bounds.low : bounds.high;
  if (std::isinf(bound)) return complain_of_no_bound(entry, formula, *box);
  // As 0.3 - 3 * r does at r = 0.1.
  constexpr double kRounding = 1e-12;
  if (std::min(-reached.low, reached.high) <= kRounding * std::abs(bound)) return bound;
  entry.complain(
      fmt::format("a strength keeps one sign, but `{}` runs from {:.3g} to {:.3g} for {}: make two "
                  "interactions, with max(0, ...) and min(0, ...)",
                  formula.text(), reached.low, reached.high, ranges_text(formula, *box)));
  return std::nan("");
}

}  // namespace sward::model_file
