#include "simulation/window/formula_reader.hpp"

#include <fmt/format.h>

#include "model/errors.hpp"
#include "model/formula/arithmetic.hpp"

namespace sward::engine {

double quick_response(Response response, double base, double x) {
  if (response == Response::linear) return std::max(0.0, base + x);
  if (base == 0) return 0;
  return response == Response::exponential ? base * formula::exponential(x) : base / (1 - x);
}

void check_bound(const Formula& formula, double value, double bound) {
  if (value <= bound * (1 + 1e-9)) return;
  throw RunError(
      fmt::format("{}: `{}` gives {:g}, above the bound of {:g} that was found for it; write it in "
                  "a simpler way, or limit it with min()",
                  formula.key(), formula.text(), value, bound));
}

void FormulaReader::locate(const Subjects& subjects) {
  const std::size_t n = subjects.size;
  for (int axis = 0; axis < segments_.dimension; ++axis) {
    const std::uint64_t* x = segments_.position[axis].data();
    for (std::size_t i = 0; i < n; ++i) places_[axis][i] = x[subjects.rows[i]];
  }
  if (!window_.rules.diffuses || subjects.at_rest) return;
  for (std::size_t i = 0; i < n; ++i)
    paths_.ask(i, window_, segments_, subjects.rows[i], subjects.ticks[i]);
  paths_.trace(window_, n);
  for (int axis = 0; axis < segments_.dimension; ++axis)
    paths_.move(window_.torus, axis, n, places_[axis].data());
}

void FormulaReader::read_input(Variable input, const Subjects& subjects, double* column) {
  const auto fill = [&](auto value_of) {
    for (std::size_t i = 0; i < subjects.size; ++i) column[i] = value_of(i);
  };
  const auto traits_of = [&](const Row* rows) {
    fill([words = segments_.trait_words(input.index).data(), rows](std::size_t i) {
      return std::bit_cast<double>(words[rows[i]]);
    });
  };
  using enum Variable::Kind;
  switch (input.kind) {
    case time:
      return fill([&](std::size_t i) { return window_.time_at(subjects.ticks[i]); });
    case place:
      return fill([&](std::size_t i) {
        return coordinate(places_[input.index][i], window_.torus.side[input.index]);
      });
    case map:
      return fill([&](std::size_t i) {
        return window_.maps[input.index].at(places_[0][i], places_[1][i], places_[2][i]);
      });
    case trait:
    case target_trait:
      return traits_of(subjects.rows);
    case source_trait:
      return traits_of(subjects.sources);
    case distance:
      return fill(
          [&](std::size_t i) { return subjects.distances == nullptr ? 0 : subjects.distances[i]; });
    case sum:
      return fill(
          [&](std::size_t i) { return exact_sum ? exact_sum(input.index, subjects.rows[i]) : 0; });
    case uniform:
    case normal:
      break;
  }
  for (std::size_t i = 0; i < subjects.size; ++i) streams_[i] = segments_.stream[subjects.rows[i]];
  draw_bits(subjects.key.derive(Purpose::new_trait, input.index), streams_.data(), nullptr,
            subjects.size, first_bits_.data(), second_bits_.data());
  if (input.kind == uniform) return fill([&](std::size_t i) { return to_uniform(first_bits_[i]); });
  // Box-Muller.
  to_exponential(first_bits_.data(), subjects.size, column);
  to_direction(second_bits_.data(), subjects.size, spare_.data(), other_.data());
  fill([&](std::size_t i) { return std::sqrt(2 * column[i]) * spare_[i]; });
}

void FormulaReader::read(const Formula& formula, const Subjects& subjects) {
  if (formula.uses(Variable::Kind::place) || formula.uses(Variable::Kind::map)) locate(subjects);
  views_.clear();
  for (const Variable input : formula.inputs()) {
    if (columns_.size() == views_.size()) columns_.emplace_back();
    double* column = columns_[views_.size()].data();
    read_input(input, subjects, column);
    views_.push_back({column});
  }
}

std::span<const Interval> FormulaReader::box(const Formula& formula, std::size_t subject,
                                             std::span<const Interval> sums) {
  box_.clear();
  for (const Variable input : formula.inputs()) {
    const double value = views_[box_.size()].values[subject];
    box_.push_back(input.kind == Variable::Kind::sum ? sums[input.index] : Interval{value, value});
  }
  return box_;
}

void FormulaReader::values(const Formula& formula, const Subjects& subjects, double* results) {
  if (subjects.size == 0) return;
  read(formula, subjects);
  formula.values(views_, subjects.size, results);
}

void FormulaReader::strengths(const Formula& formula, double bound, const Subjects& subjects,
                              double* results) {
  values(formula, subjects, results);
  double largest = 0;
  for (std::size_t i = 0; i < subjects.size; ++i) {
    results[i] = std::max(0.0, bound > 0 ? results[i] : -results[i]);
    largest = std::max(largest, results[i]);
  }
  check_bound(formula, largest, std::abs(bound));
}

void FormulaReader::self_values(const SelfTerm& self, Subjects subjects, double* results) {
  std::fill_n(results, subjects.size, self.fixed);
  subjects.sources = subjects.rows;
  for (const int k : self.varying) {
    const Interaction& interaction = window_.rules.model.interactions[k];
    strengths(*interaction.strength_formula, interaction.strength, subjects, parts_.data());
    const double peak = std::copysign(window_.rules.kernels[k]->exact(0), interaction.strength);
    for (std::size_t i = 0; i < subjects.size; ++i) results[i] += parts_[i] * peak;
  }
}

void FormulaReader::own_rates(const RateRule& rate, const Subjects& subjects, double* results) {
  if (rate.formula) {
    values(*rate.formula, subjects, results);
  } else {
    std::fill_n(results, subjects.size, rate.base);
  }
  for (std::size_t i = 0; i < subjects.size; ++i) results[i] = std::max(0.0, results[i]);
  if (rate.own.range == Interval{0, 0}) return;
  self_values(rate.own, subjects, selves_.data());
  for (std::size_t i = 0; i < subjects.size; ++i)
    results[i] = quick_response(rate.response, results[i], selves_[i]);
}

}  // namespace sward::engine
