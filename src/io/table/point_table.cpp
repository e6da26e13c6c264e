#include "io/table/point_table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/text/number_text.hpp"
#include "model/errors.hpp"

namespace sward {

Domain MapWindow::domain() const {
  Domain box{dimension};
  for (int axis = 0; axis < dimension; ++axis) {
    box.size[axis] = decimal_difference(high[axis], low[axis]);
  }
  return box;
}

PointTable read_point_table(std::string bytes, const std::string& name, const MapWindow& window,
                            const TableOptions& options, std::vector<std::string>& warnings,
                            const std::vector<std::string>& traits) {
  const std::vector<std::string> axes{"x", "y", "z"};
  const auto last_axis = axes.begin() + window.dimension;
  const TableRequest request{{axes.begin(), last_axis}, "species", {last_axis, axes.end()}, traits};
  auto table = read_table(std::move(bytes), name, request, options, warnings);

  const auto size = window.domain().size;
  RowProblems problems(name);
  for (std::size_t row = 0; row < table.line.size(); ++row) {
    for (int axis = 0; axis < window.dimension; ++axis) {
      double& x = table.numbers[axis][row];
      if (x < window.low[axis] || x > window.high[axis]) {
        problems.add(table.line[row],
                     fmt::format("{} = {} is outside the {}, which runs from {} to {}", axes[axis],
                                 x, options.in_model_file ? "domain" : "window", window.low[axis],
                                 window.high[axis]));
        break;
      }
      x = std::clamp(decimal_difference(x, window.low[axis]), 0.0, size[axis]);
    }
  }
  problems.throw_if_any();

  PointTable points{
      {}, std::move(table.labels), std::move(table.label), std::move(table.optional_numbers)};
  std::move(table.numbers.begin(), table.numbers.end(), points.position.begin());
  return points;
}

KernelSpec read_kernel_table(std::string bytes, const std::string& name,
                             const TableOptions& options, std::vector<std::string>& warnings) {
  auto table = read_table(std::move(bytes), name, {{"r", "value"}}, options, warnings);
  const auto &r = table.numbers[0], &value = table.numbers[1];
  RowProblems problems(name);
  for (std::size_t row = 0; row < r.size(); ++row) {
    const auto line = table.line[row];
    if (r[row] < 0 || r[row] > 1e30) {
      problems.add(line, fmt::format("r is {}, but must be from 0 to 1e30", r[row]));
    } else if (row > 0 && r[row] <= r[row - 1]) {
      problems.add(line, fmt::format("r must increase, but {} follows {}", r[row], r[row - 1]));
    }
    if (value[row] < 0 || value[row] > 1e100) {
      problems.add(line, fmt::format("value is {}, but must be from 0 to 1e100", value[row]));
    }
  }
  problems.throw_if_any();
  if (r.size() < 2) throw InputError(name + ": a kernel needs at least two rows");
  if (*std::max_element(value.begin(), value.end()) == 0) {
    throw InputError(name + ": every value is 0, so the kernel cannot be scaled to unit integral");
  }
  return {.shape = KernelShape::table, .length = r.back(), .table_r = r, .table_value = value};
}

}  // namespace sward
