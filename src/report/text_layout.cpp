#include "report/text_layout.hpp"

#include <algorithm>

#include "io/text/text_output.hpp"

namespace sward::cli {

std::string aligned(const std::vector<std::vector<std::string>>& rows, std::size_t indent) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k)
      widths[k] = std::max(widths[k], display_width(row[k]));
  }
  std::string text;
  for (const auto& row : rows) {
    text.append(indent, ' ');
    for (std::size_t k = 0; k < row.size(); ++k) text += padded(row[k], widths[k] + 2);
    while (text.ends_with(' ')) text.pop_back();
    text += '\n';
  }
  return text;
}

std::string case_heading(const Study& study, std::size_t case_index) {
  std::string text = "case " + std::to_string(case_index);
  for (const SweptKey& swept : study.swept) {
    text +=
        (&swept == study.swept.data() ? ": " : ", ") + swept.key + " = " + swept.texts[case_index];
  }
  return text;
}

}  // namespace sward::cli
