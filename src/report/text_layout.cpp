#include "report/text_layout.hpp"

#include <algorithm>

#include "io/text/text_output.hpp"

namespace sward::cli {

std::string json_list(const std::vector<std::string>& items) {
  std::string text;
  for (const auto& item : items) text += (text.empty() ? "" : ", ") + item;
  return "[" + text + "]";
}

std::string json_object(const JsonMembers& members) {
  std::string text;
  for (const auto& member : members) {
    text += (text.empty() ? "" : ", ") + json_text(member.first) + ": " + member.second;
  }
  return "{" + text + "}";
}

std::string json_numbers(const std::vector<double>& values) {
  std::vector<std::string> items(values.size());
  std::ranges::transform(values, items.begin(), json_number);
  return json_list(items);
}

std::string json_species(const Model& model) {
  std::vector<std::string> names(model.species.size());
  std::ranges::transform(model.species, names.begin(),
                         [](const Species& s) { return json_text(s.name); });
  return json_list(names);
}

std::string json_parameters(const Study& study, std::size_t case_index) {
  JsonMembers members;
  for (const SweptKey& swept : study.swept) {
    members.emplace_back(swept.key, swept.numbers.empty() ? json_text(swept.texts[case_index])
                                                          : json_number(swept.numbers[case_index]));
  }
  return json_object(members);
}

std::string aligned(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k)
      widths[k] = std::max(widths[k], display_width(row[k]));
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k) text += "  " + padded(row[k], widths[k]);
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
