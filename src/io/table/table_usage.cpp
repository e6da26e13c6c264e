#include "io/table/table_usage.hpp"

#include <fmt/format.h>

#include <numeric>

#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"

namespace sward {

std::size_t TableUsage::rows_used() const {
  return rows - std::accumulate(left_out.begin(), left_out.end(), std::size_t{0});
}

std::string TableUsage::columns_text() const {
  std::string text;
  for (const auto& [usual, name] : columns) {
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", usual,
                        is_digits(name) ? "column " + name : in_quotes(name));
  }
  return text;
}

std::string TableUsage::rows_text() const {
  constexpr std::array kReasons{"by `where`", "with a missing value", "outside", "of other species",
                                "on a repeated position"};
  std::vector<std::string> reasons;
  for (std::size_t i = 0; i < left_out.size(); ++i) {
    if (left_out[i] > 0) reasons.push_back(fmt::format("{} {}", left_out[i], kReasons[i]));
  }
  return fmt::format("{} of {} rows used{}{}", rows_used(), rows,
                     reasons.empty() ? "" : "; left out: ", listed(reasons, "and"));
}

}  // namespace sward
