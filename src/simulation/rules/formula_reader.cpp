#include "simulation/rules/formula_reader.hpp"

#include <fmt/format.h>
#include "model/errors.hpp"
#include "simulation/numerics/vector_columns.hpp"
#include "simulation/numerics/vector_random.hpp"

namespace sward::engine {

bool FormulaReader::read_input(Variable input, const Subjects& subjects, double* column) {
  const auto fill = [&](std::size_t step, auto value_of) {
    for (std::size_t i = 0, n = step == 0 ? 1 : subjects.size; i < n; ++i) column[i] = value_of(i);
    return step == 0;
  };
  const auto traits_of = [&](Each<Row> rows) {
    if (rows.step == 1 && subjects.size > 1) {
      gather(population_.trait_words(input.index).data(), rows.values, subjects.size, column);
      return false;
    }
    return fill(rows.step, [words = population_.trait_words(input.index).data(), rows](auto i) {
      return std::bit_cast<double>(words[rows[i]]);
    });
  };
  const bool at_rows = subjects.places[0].values == nullptr;
  const std::size_t place_step = at_rows ? subjects.rows.step : subjects.places[0].step;
  const auto along = [&](int axis, std::size_t i) -> std::uint64_t {
    if (axis >= population_.dimension) return 0;
    return at_rows ? population_.position[axis][subjects.rows[i]] : subjects.places[axis][i];
  };

  using enum Variable::Kind;
  switch (input.kind) {
    case time:
      return fill(subjects.times.step, [&](auto i) { return subjects.times[i]; });
    case place:
      return fill(place_step, [&, ruler = world_.torus.rulers[input.index]](auto i) {
        return ruler(along(input.index, i));
      });
    case map:
      return fill(place_step, [&](auto i) {
        return world_.maps[input.index].at(along(0, i), along(1, i), along(2, i));
      });
    case trait:
    case target_trait:
      return traits_of(subjects.rows);
    case source_trait:
      return traits_of(subjects.sources);
    case distance:
      if (subjects.distances.values == nullptr) return fill(0, [](auto) { return 0.0; });
      return fill(subjects.distances.step, [&](auto i) { return subjects.distances[i]; });
    case separation:
      if (subjects.separations.values == nullptr) return fill(0, [](auto) { return 0.0; });
      return fill(subjects.separations.step,
                  [&](auto i) { return subjects.separations[i][input.index]; });
    case environment:
      return fill(0, [&](auto) { return (*world_.environment)[input.index]; });
    case displacement:
    case cause_trait:
    case due_time:
      return fill(subjects.rows.step, [&, values = population_.circumstance(input).data()](auto i) {
        return values[subjects.rows[i]];
      });
    case head_count:
    case aggregate:
      return fill(0, [](auto) { return NAN; });
    case sum:
      if (!sum_of) return fill(0, [](auto) { return NAN; });
      return fill(subjects.rows.step,
                  [&](auto i) { return sum_of(input.index, subjects.rows[i]); });
    case uniform:
    case normal:
      draw(input, subjects, column);
      break;
  }
  return false;
}

void FormulaReader::draw(Variable input, const Subjects& subjects, double* column) {
  const std::size_t n = subjects.size;
  for (std::size_t i = 0; i < n; ++i)
    streams_[i] = subjects.streams.values != nullptr ? subjects.streams[i]
                                                     : population_.stream[subjects.rows[i]];
  draw_bits(keys_.derive(subjects.key, Purpose::new_trait, input.index), streams_.data(), nullptr,
            n, first_bits_.data(), second_bits_.data());
  if (input.kind == Variable::Kind::uniform) {
    std::transform(first_bits_.data(), first_bits_.data() + n, column, to_uniform);
    return;
  }
  // Box-Muller.
  to_exponential(first_bits_.data(), n, column);
  to_direction(second_bits_.data(), n, spare_.data(), other_.data());
  for (std::size_t i = 0; i < n; ++i) column[i] = std::sqrt(2 * column[i]) * spare_[i];
}

void FormulaReader::read(const Formula& formula, const Subjects& subjects) {
  while (columns_.size() < formula.inputs().size())
    columns_.push_back(std::make_unique<Batch<double>>());
  views_.resize(formula.inputs().size());
  for (std::size_t k = 0; k < views_.size(); ++k) {
    views_[k].values = columns_[k]->data();
    views_[k].is_shared = read_input(formula.inputs()[k], subjects, columns_[k]->data());
  }
}

std::span<const Interval> FormulaReader::box(const Formula& formula, std::size_t subject,
                                             std::span<const Interval> sums) {
  box_.clear();
  for (const Variable input : formula.inputs()) {
    const Formula::Column& view = views_[box_.size()];
    const double value = view.values[view.is_shared ? 0 : subject];
    box_.push_back(input.kind == Variable::Kind::sum ? sums[input.index] : Interval{value, value});
  }
  return box_;
}

void FormulaReader::values(const Formula& formula, const Subjects& subjects, double* results) {
  if (subjects.size == 0) return;
  read(formula, subjects);
  formula.values(views_, subjects.size, results);
}

void FormulaReader::any_values(const Formula& formula, const Subjects& subjects, double* results) {
  read(formula, subjects);
  formula.unchecked(views_, subjects.size, results);
}

void FormulaReader::rates(const Formula& formula, const Subjects& subjects, double* results) {
  if (subjects.size == 0) return;
  read(formula, subjects);
  formula.rates(views_, subjects.size, results);
}

void FormulaReader::counts(const Formula& formula, const Subjects& subjects, double* results) {
  constexpr double kMostYoung = 1e8;
  values(formula, subjects, results);
  for (std::size_t i = 0; i < subjects.size; ++i) {
    if (results[i] < 0 || results[i] > kMostYoung)
      refuse(formula, i, fmt::format("a number of young must be from 0 to {:g}", kMostYoung));
    results[i] = whole_count(results[i]);
  }
}

void FormulaReader::refuse(const Formula& formula, std::size_t subject,
                           const std::string& why) const {
  std::vector<double> inputs;
  inputs.reserve(views_.size());
  for (const Formula::Column& view : views_)
    inputs.push_back(view.values[view.is_shared ? 0 : subject]);
  throw RunError(fmt::format("{}; {}", formula.describe(inputs), why));
}

void FormulaReader::strengths(const Formula& formula, double bound, const Subjects& subjects,
                              double* results) {
  values(formula, subjects, results);
  const double most = std::abs(bound);
  int is_above = 0;
  for (std::size_t i = 0; i < subjects.size; ++i) {
    results[i] = unsigned_strength(results[i], bound);
    is_above |= int{results[i] > most};
  }
  if (is_above != 0)
    check_bound(formula, *std::max_element(results, results + subjects.size), most);
}

void FormulaReader::self_values(const SelfTerm& self, Subjects subjects, double* results) {
  std::fill_n(results, subjects.size, self.fixed);
  subjects.sources = subjects.rows;
  for (const auto& [formula, bound, peak] : self.varying) {
    strengths(*formula, bound, subjects, parts_.data());
    for (std::size_t i = 0; i < subjects.size; ++i) results[i] += parts_[i] * peak;
  }
}

}  // namespace sward::engine
