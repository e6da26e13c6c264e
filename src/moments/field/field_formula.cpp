#include "moments/field/field_formula.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/errors.hpp"
#include "model/formula/program.hpp"
#include "moments/equations/time_course.hpp"

namespace sward {
namespace {

using InputKind = Variable::Kind;

constexpr std::size_t kCellsAtOnce = 512;

bool may_jump(const Formula& formula) {
  using enum formula::Operation;
  return std::ranges::any_of(formula.program().steps, [](const formula::Step& step) {
    const auto jumps = {floor, equal, unequal, less, at_most};
    return std::ranges::count(jumps, step.operation) > 0;
  });
}

// A formula that is worked out only once can afford many more samples.
std::vector<Point> sample_offsets(const Formula& formula, const Model& model, const FieldGrid& grid,
                                  bool is_steady) {
  const int dimension = model.domain.dimension;
  const int for_jumps = is_steady ? std::array{256, 16, 6}.at(dimension - 1) : 1 << (3 - dimension);
  const int most =
      is_steady ? std::array{4096, 32, 8}.at(dimension - 1) : 4 * for_jumps / dimension;
  std::vector<Point> offsets{{}};
  for (int axis = 0; axis < dimension; ++axis) {
    const int points = grid.shape().points[axis];
    int count = may_jump(formula) && formula.uses({InputKind::place, axis}) ? for_jumps : 1;
    for (const Variable& input : formula.inputs()) {
      if (input.kind != InputKind::map) continue;
      // With this many, every sample's part of the cell lies within one of the map's.
      const int cells = model.maps[input.index].cells()[axis];
      count = std::max(count, std::min(most, cells / std::gcd(cells, points)));
    }
    // A cell at 0 then has a half at each end of the domain. Only a total meets this.
    if (!grid.is_centred() && formula.reads_place()) count += count % 2;
    std::vector<Point> finer;
    for (Point offset : offsets) {
      for (int k = 0; k < count; ++k) {
        offset[axis] = ((k + 0.5) / count - 0.5) * grid.space().step()[axis];
        finer.push_back(offset);
      }
    }
    offsets = std::move(finer);
  }
  return offsets;
}

}  // namespace

// The formula's inputs for a run of cells.
class FieldFormula::Inputs {
 public:
  Inputs(const FieldFormula& owner, const SumsAtNodes& sums)
      : owner_(owner), variables_(owner.formula_.inputs()), data_(variables_.size()) {
    for (const Variable& input : variables_) {
      sums_.push_back(input.kind == InputKind::sum ? sums(input.index) : View{});
    }
  }

  void choose(std::span<const std::size_t> cells) {
    cells_ = cells;
    places_.resize(cells.size());
    if (owner_.is_uniform_) return;
    for (std::size_t i = 0; i < cells.size(); ++i) places_[i] = owner_.grid_.place(cells[i]);
  }

  void move_to(const Point& offset) {
    for (std::size_t k = 0; k < variables_.size(); ++k) {
      const auto [kind, index] = variables_[k];
      data_[k].resize(cells_.size());
      for (std::size_t i = 0; i < cells_.size(); ++i) {
        Point x = places_[i];
        for (int axis = 0; axis < 3; ++axis) {
          x[axis] += offset[axis];
          if (x[axis] < 0) x[axis] += owner_.model_.domain.size[axis];
        }
        if (kind == InputKind::place) data_[k][i] = x[index];
        if (kind == InputKind::sum) data_[k][i] = sums_[k][cells_[i]];
        if (kind != InputKind::map) continue;
        data_[k][i] = owner_.model_.maps[index].grid.at(x, owner_.model_.domain);
      }
    }
  }

  // The distance, in the strength of an individual on itself, is 0.
  void evaluate(double time, Field& results) const {
    std::vector<Formula::Column> columns;
    for (std::size_t k = 0; k < variables_.size(); ++k) {
      const bool is_time = variables_[k].kind == InputKind::time;
      columns.push_back({is_time ? &time : data_[k].data(), is_time});
    }
    results.resize(cells_.size());
    owner_.formula_.unchecked(columns, results.size(), results.data());
    if (owner_.is_rate_) read_as_rates(time, results);
  }

  void gather(std::size_t cell, double time, Field& item) const {
    item.resize(variables_.size());
    for (std::size_t k = 0; k < item.size(); ++k)
      item[k] = variables_[k].kind == InputKind::time ? time : data_[k][cell];
  }

 private:
  // Stops at the first that is no rate. That may be a trial step's doing, so at() only notes it.
  void read_as_rates(double time, Field& results) const {
    Field item;
    for (std::size_t i = 0; i < results.size(); ++i) {
      if (std::isfinite(results[i])) continue;
      gather(i, time, item);
      try {
        results[i] = owner_.formula_.rate(item);
      } catch (const RunError&) {
        return;
      }
    }
  }

  const FieldFormula& owner_;
  std::span<const Variable> variables_;
  std::vector<Field> data_;
  std::vector<View> sums_;
  std::span<const std::size_t> cells_;
  std::vector<Point> places_;
};

FieldFormula::FieldFormula(Formula formula, Interval range, const Model& model,
                           const FieldGrid& grid, bool is_rate)
    : formula_(std::move(formula)),
      range_(range),
      model_(model),
      grid_(grid),
      is_rate_(is_rate),
      is_uniform_(!formula_.uses(InputKind::place) && !formula_.uses(InputKind::map) &&
                  !formula_.uses(InputKind::sum)),
      is_steady_(!formula_.uses(InputKind::time) && !formula_.uses(InputKind::sum)),
      offsets_(sample_offsets(formula_, model, grid, is_steady_)),
      values_(grid.space().node_count()) {}

View FieldFormula::at(double time, const SumsAtNodes& sums) {
  if (computed_at_ && (is_steady_ || (computed_at_ == time && !formula_.uses(InputKind::sum)))) {
    return values_;
  }
  computed_at_ = time;
  Inputs inputs(*this, sums);
  const auto all = std::span(grid_.cells());
  const std::size_t count = is_uniform_ ? std::min<std::size_t>(all.size(), 1) : all.size();
  Field results;
  for (std::size_t first = 0; first < count; first += kCellsAtOnce) {
    const auto cells = all.subspan(first, std::min(kCellsAtOnce, count - first));
    inputs.choose(cells);
    for (const std::size_t node : cells) values_[node] = 0;
    for (const Point& offset : offsets_) {
      inputs.move_to(offset);
      inputs.evaluate(time, results);
      for (std::size_t i = 0; i < cells.size(); ++i) {
        const bool finite = std::isfinite(results[i]);
        values_[cells[i]] += finite ? clipped(results[i]) / double(offsets_.size()) : std::nan("");
        if (finite || !fault_.empty()) continue;
        Field item;
        inputs.gather(i, time, item);
        // Otherwise the densities are at fault.
        const auto is_moderate = [](double value) { return std::abs(value) < 1e100; };
        if (std::ranges::all_of(item, is_moderate)) fault_ = formula_.describe(item);
      }
    }
  }
  for (const std::size_t node : all.subspan(count)) values_[node] = values_[all.front()];
  return values_;
}

// By Boole's rule. Returns false if a pulse hides between its five samples.
bool FieldFormula::add_integrals(Inputs& inputs, double from, double to, double tolerance,
                                 std::span<double> integrals) const {
  constexpr std::array kBoole{7.0 / 90, 32.0 / 90, 12.0 / 90, 32.0 / 90, 7.0 / 90};
  std::vector<QuarterSamples> samples(integrals.size());
  Field results;
  for (std::size_t k = 0; k < kBoole.size(); ++k) {
    inputs.evaluate(std::lerp(from, to, double(k) / 4), results);
    for (std::size_t i = 0; i < results.size(); ++i) {
      samples[i][k] = clipped(results[i]);
      integrals[i] += kBoole[k] * (to - from) * samples[i][k];
    }
  }
  Field item;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    if (!std::isfinite(integrals[i])) continue;  // at() will report it
    inputs.gather(i, from, item);
    // Where a front passes, some cell always has a corner; those are judged in the mean.
    const auto [least, most] = std::ranges::minmax(samples[i]);
    const TimeCourse::Search search{10 * tolerance, is_uniform_ ? 0 : (most - least) / 4};
    if (TimeCourse(formula_, item, range_).hides_pulse({from, to}, samples[i], search))
      return false;
  }
  return true;
}

// Adds Simpson's error for the cells of the inputs. Returns false if a pulse may hide.
bool FieldFormula::add_time_errors(Inputs& inputs, double from, double to, double tolerance,
                                   std::span<double> errors) const {
  // A formula that is the same everywhere is cheap enough for a closer look.
  const int pieces = is_uniform_ ? 16 : 1;
  Field gaps(errors.size()), results;
  for (int piece = 0; piece < pieces; ++piece) {
    const double start = std::lerp(from, to, 1.0 * piece / pieces),
                 end = std::lerp(from, to, (piece + 1.0) / pieces);
    if (!add_integrals(inputs, start, end, tolerance, gaps)) return false;
  }
  for (const double share : {0.0, 0.5, 1.0}) {
    inputs.evaluate(std::lerp(from, to, share), results);
    const double weight = (share == 0.5 ? 4 : 1) * (to - from) / 6;
    for (std::size_t i = 0; i < gaps.size(); ++i) gaps[i] -= weight * clipped(results[i]);
  }
  for (std::size_t i = 0; i < gaps.size(); ++i)
    errors[i] += std::abs(gaps[i]) / double(offsets_.size());
  return true;
}

bool FieldFormula::is_resolved(double from, double to, double tolerance,
                               const SumsAtNodes& sums) const {
  Inputs inputs(*this, sums);
  const auto all = std::span(grid_.cells());
  const std::size_t count = is_uniform_ ? std::min<std::size_t>(all.size(), 1) : all.size();
  Field errors(values_.size());
  bool has_pulse = false;
  for (std::size_t first = 0; first < count && !has_pulse; first += kCellsAtOnce) {
    const auto cells = all.subspan(first, std::min(kCellsAtOnce, count - first));
    inputs.choose(cells);
    Field found(cells.size());
    has_pulse = !std::ranges::all_of(offsets_, [&](const Point& offset) {
      inputs.move_to(offset);
      return add_time_errors(inputs, from, to, tolerance, found);
    });
    for (std::size_t i = 0; i < cells.size(); ++i) errors[cells[i]] = found[i];
  }
  if (grid_.group().any(has_pulse)) return false;
  return !((is_uniform_ ? grid_.space().largest(errors) : grid_.mean(errors)) > tolerance);
}

}  // namespace sward
