#pragma once

#include <functional>
#include <string>
#include <utility>

#include "moments/field/field_grid.hpp"

namespace sward {

// The named sums that one species feels, at the nodes, by their index in Model::sums.
using SumsAtNodes = std::function<View(int sum)>;

// A formula on the field's grid, clipped to a range. Where it may jump within a cell, at a
// comparison or at the border of a map's cell, a node gets the mean over its cell.
class FieldFormula {
 public:
  // The model's maps must all have their values. A rate or a chance is read by Formula::rate.
  FieldFormula(Formula formula, Interval range, const Model& model, const FieldGrid& grid,
               bool is_rate = false);

  const Formula& formula() const { return formula_; }
  // 0 outside the domain, and NaN where the formula is not finite. Valid until the next call.
  View at(double time, const SumsAtNodes& sums = {});

  // Collective. Whether Simpson's rule gives its integral over this time within `tolerance`, in the
  // mean over the domain, and no pulse hides between the rule's three times at any node.
  bool is_resolved(double from, double to, double tolerance, const SumsAtNodes& sums) const;

  // What at() met on this rank that was no number; empty if nothing.
  std::string take_fault() { return std::exchange(fault_, {}); }

 private:
  class Inputs;
  double clipped(double value) const { return std::clamp(value, range_.low, range_.high); }
  bool add_integrals(Inputs& inputs, double from, double to, double tolerance,
                     std::span<double> integrals) const;
  bool add_time_errors(Inputs& inputs, double from, double to, double tolerance,
                       std::span<double> errors) const;

  Formula formula_;
  Interval range_;
  const Model& model_;
  const FieldGrid& grid_;
  bool is_rate_, is_uniform_, is_steady_;
  std::vector<Point> offsets_;  // of the samples from their node
  Field values_;
  std::optional<double> computed_at_;
  std::string fault_;
};

}  // namespace sward
