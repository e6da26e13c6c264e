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

// The limit of plain numbers, which keeps sums and products of rates finite.
bool is_too_large(double bound) { return !(bound <= kAnyNumber.high); }

// Null if a range is unknown: after a mistake, or for a file that was not opened.
std::optional<Box> box_of(const CaseReading& reading, const Formula& formula) {
  const bool lacks_maps = reading.root["maps"].faulty() || !reading.tables.opens_files();
  if (formula.uses(Variable::Kind::map) && lacks_maps) return std::nullopt;
  if (!formula.program().series.empty() && !reading.tables.opens_files()) return std::nullopt;
  if (reading.root["traits"].faulty() || reading.root["environment"].faulty()) return std::nullopt;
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
  if (std::isfinite(plain.low) && std::isfinite(plain.high) && plain.low <= plain.high) {
    entry.complain(
        fmt::format("`{}` may pass the limit of 1e100 for {}: cap it with min(..., LIMIT)",
                    formula.text(), ranges_text(formula, box)));
    return std::nan("");
  }
  entry.complain(fmt::format(plain.low > plain.high
                                 ? fmt::runtime("`{}` is no number for any {}")
                                 : fmt::runtime("`{}` has no bound for {}: keep what it divides by "
                                                "away from 0, or cap it with min(..., LIMIT)"),
                             formula.text(), ranges_text(formula, box)));
  return std::nan("");
}

// An individual's traits and the environment are known when its rate is bounded, so they need not
// limit the rate over their whole ranges. These boxes hold them at a few ordinary values.
std::vector<Box> at_some_traits(const Formula& formula, const Box& box) {
  if (!formula.uses(Variable::Kind::trait) && !formula.uses(Variable::Kind::environment))
    return {box};
  std::vector<Box> boxes;
  // A trait may keep up with the time, as a time of birth does.
  const Box early = changed_box(formula, box, Variable::Kind::time, [](const Interval& range) {
    return Interval{range.low, range.low};
  });
  for (const Box& times : {box, early}) {
    for (const double share : {0.4, 0.0, 0.9, -0.7, -40.0, 40.0}) {
      int turn = 0;
      const auto pinned = [&](const Interval& range) {
        // No two alike, or a difference of traits would always be 0.
        const double at = share * (1 + 0.01 * turn++);
        const double value =
            std::isinf(range.low) ? at : std::lerp(range.low, range.high, std::clamp(at, 0.0, 1.0));
        return Interval{value, value};
      };
      const Box of_traits = changed_box(formula, times, Variable::Kind::trait, pinned);
      boxes.push_back(changed_box(formula, of_traits, Variable::Kind::environment, pinned));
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

// Complains of the first trait or variable of the environment that has no range.
bool lacks_range(const Model& model, const Entry& entry, const Formula& formula,
                 const char* where) {
  using enum Variable::Kind;
  for (const auto& [kind, index] : formula.inputs()) {
    if ((kind == trait || kind == target_trait || kind == source_trait) &&
        !model.traits[index].range) {
      entry.complain(fmt::format("a trait in {} needs a range: give traits.{}.range", where,
                                 model.traits[index].name));
      return true;
    }
    if (kind == environment && !model.environment[index].range) {
      entry.complain(
          fmt::format("a variable of the environment in {} needs a range: write environment.{} as "
                      "{{initial: {}, range: [LOW, HIGH]}}",
                      where, model.environment[index].name, model.environment[index].initial));
      return true;
    }
  }
  return false;
}

double finite_bound(const Model& model, const Entry& entry, const Formula& formula, const Box& box,
                    const char* where) {
  const double bound = std::max(formula.upper_bound(box), 0.0);
  if (!is_too_large(bound)) return bound;
  return lacks_range(model, entry, formula, where) ? std::nan("")
                                                   : complain_of_no_bound(entry, formula, box);
}

}  // namespace

void drop_instants(const Entry& entry, std::optional<Formula>& formula) {
  const auto lasting = formula ? without_instants(*formula) : std::nullopt;
  if (!lasting) return;
  entry.warn(fmt::format(
      "`{}` tests for one instant, in which nothing happens at any rate. An event on a date "
      "belongs in `schedule`, as in {{at: [10], species: all, chance: 0.3, remove: true}}",
      formula->text()));
  formula = lasting;
}

double bound_of_rate(const CaseReading& reading, const Entry& entry, const Formula& formula,
                     WithSums rule) {
  const auto box = box_of(reading, formula);
  if (!box) return 1;
  const double bound = formula.upper_bound(*box);
  if (!is_too_large(bound)) return std::max(bound, 0.0);
  bool is_ever_bounded = false;
  for (const Box& sample : at_some_traits(formula, *box)) {
    const Box few_neighbours =
        changed_box(formula, sample, Variable::Kind::sum, [](const Interval& range) {
          return Interval{std::max(range.low, -1.0), std::min(range.high, 1.0)};
        });
    if (is_too_large(formula.upper_bound(few_neighbours))) continue;
    is_ever_bounded = true;
    if (rule == WithSums::may_rise || !is_too_large(formula.upper_bound(sample))) continue;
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

double bound_of_density(const CaseReading& reading, const Entry& entry, const Formula& formula,
                        std::optional<Interval> times) {
  const Model& model = reading.model;
  auto box = box_of(reading, formula);
  if (!box) return 1;
  for (std::size_t k = 0; k < box->size(); ++k) {
    const auto [kind, index] = formula.inputs()[k];
    if (kind == Variable::Kind::time)
      (*box)[k] = times.value_or(Interval{model.time.start, model.time.start});
    if (kind == Variable::Kind::environment && !times)
      (*box)[k] = {model.environment[index].initial, model.environment[index].initial};
  }
  return finite_bound(model, entry, formula, *box, "a density");
}

double bound_of_diffusion(const CaseReading& reading, const Entry& entry, const Formula& formula) {
  const auto box = box_of(reading, formula);
  return box ? finite_bound(reading.model, entry, formula, *box, "`diffusion`") : 1;
}

void bound_strength(const CaseReading& reading, const Entry& entry, Interaction& interaction) {
  const Formula& formula = *interaction.strength_formula;
  auto box = box_of(reading, formula);
  if (!box || (formula.reads_separation() && !is_sound(reading.model, interaction.kernel))) return;
  interaction.strength = std::nan("");
  if (lacks_range(reading.model, entry, formula, "a strength")) return;
  if (formula.reads_separation()) {
    const double reach = reach_of(reading.model, interaction.kernel);
    box = changed_box(formula, *box, Variable::Kind::distance, [&](const Interval&) {
      return Interval{0, reach};
    });
    box = changed_box(formula, *box, Variable::Kind::separation, [&](const Interval&) {
      return Interval{-reach, reach};
    });
  }
  const auto [bounds, reached] = formula.extremes(*box);
  const bool lowers =
      reached.low == reached.high ? bounds.low + bounds.high < 0 : reached.low + reached.high < 0;
  const double bound = lowers ? bounds.low : bounds.high, other = lowers ? bounds.high : bounds.low;
  // As 0.3 - 3 * r does at r = 0.1.
  constexpr double kRounding = 1e-12;
  const bool keeps_sign = std::min(-reached.low, reached.high) <= kRounding * std::abs(bound);
  if (is_too_large(std::abs(bound)) || (!keeps_sign && is_too_large(std::abs(other)))) {
    complain_of_no_bound(entry, formula, *box);
  } else if (keeps_sign || interaction.affects == Affects::sum) {
    interaction.strength = bound;
    interaction.opposite = keeps_sign ? 0 : other;
    if (std::abs(interaction.opposite) > std::abs(bound))
      std::swap(interaction.strength, interaction.opposite);
  } else {
    entry.complain(
        fmt::format("a strength keeps one sign, but `{}` runs from {:.3g} to {:.3g} for {}: {}",
                    formula.text(), reached.low, reached.high, ranges_text(formula, *box),
                    interaction.affects == Affects::mate
                        ? "write max(0, ...)"
                        : "make two interactions, with max(0, ...) and min(0, ...)"));
  }
}

void refuse_negative(const CaseReading& reading, const Entry& entry, const Formula& formula,
                     const char* what) {
  const auto box = box_of(reading, formula);
  if (!box || formula.constant()) return;
  const Bounds bounds = formula.bounds(*box);
  if (bounds.high > 0 || bounds.low >= 0) return;
  entry.complain(
      fmt::format("{} cannot be negative, but `{}` is never above 0", what, formula.text()));
}

}  // namespace sward::model_file
