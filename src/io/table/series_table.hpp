#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/table/table.hpp"
#include "model/formula/step_series.hpp"

namespace sward {

struct SeriesTable {
  std::shared_ptr<const StepSeries> steps{};
  Interval covered{};  // the times of which it tells
};

// From the columns time and value. A period of 0 is none; the values are clipped to `range`.
SeriesTable read_series_table(const std::string& bytes, const std::string& name,
                              const TableOptions& options, double period, Interval range,
                              std::vector<std::string>& warnings);

}  // namespace sward
