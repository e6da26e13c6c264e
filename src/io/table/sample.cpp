#include "io/table/sample.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "io/table/cell_number.hpp"
#include "io/text/text_input.hpp"
#include "model/errors.hpp"

namespace sward::table {
namespace {

constexpr std::size_t kSampledRows = 200;

Sample take_sample(std::string_view text, char separator) {
  Sample sample{separator};
  RecordReader reader(text, separator);
  for (Record row; sample.rows.size() < kSampledRows && reader.next(row);) {
    sample.rows.push_back(row);
  }
  return sample;
}

std::size_t count_numbers(const Record& row) {
  return std::count_if(row.cells.begin(), row.cells.end(), holds_number);
}

bool is_header(const Record& row, char separator, const TableRequest& request,
               const TableOptions& options) {
  const auto names = header_names(row, separator);
  bool any_by_name = false;
  for (const auto& column : request.numbers) {
    if (options.position(column)) continue;
    const auto matches = [&](const auto& name) {
      return names_column(name, options.wanted(column));
    };
    if (std::none_of(names.begin(), names.end(), matches)) return false;
    any_by_name = true;
  }
  return any_by_name;
}

// A title may hold the same words, so a header with numbers right below it is preferred.
std::optional<Sample> choose_by_header(const std::vector<Sample>& samples,
                                       const TableRequest& request, const TableOptions& options) {
  std::optional<Sample> chosen;
  std::tuple<bool, bool, std::size_t> best{};
  for (const auto& sample : samples) {
    for (std::size_t i = 0; i < sample.rows.size(); ++i) {
      if (!is_header(sample.rows[i], sample.separator, request, options)) continue;
      const bool numbers_follow =
          i + 1 < sample.rows.size() && count_numbers(sample.rows[i + 1]) >= request.numbers.size();
      const std::tuple score{numbers_follow, sample.separator != ' ', sample.rows[i].cells.size()};
      if (score > best) {
        best = score;
        chosen = {sample.separator, sample.rows, i, i + 1};
      }
      if (numbers_follow) break;
    }
  }
  return chosen;
}

// The separator that yields the most of the needed numbers; spaces only if no other does as well.
const Sample& choose_by_numbers(const std::vector<Sample>& samples, std::size_t needed) {
  const auto score = [&](const Sample& sample) {
    std::pair<std::size_t, std::size_t> sum{};
    for (const auto& row : sample.rows) {
      sum.first += std::min(count_numbers(row), needed);
      sum.second += sample.separator != ' ' && count_numbers(row) > 0;
    }
    return sum;
  };
  return *std::max_element(samples.begin(), samples.end(),
                           [&](const auto& a, const auto& b) { return score(a) < score(b); });
}

bool is_damaged_row(const Record& row, std::size_t width) {
  if (row.is_comment(0)) return false;
  const auto is_value = [](const Cell& c) { return holds_number(c) || is_missing_value(c.raw); };
  return std::all_of(row.cells.begin(), row.cells.end(), is_value) ||
         (row.cells.size() == width && count_numbers(row) > 0);
}

// The data start with the numbers, and a row of as many words just above them is a header.
bool find_first_numbers(Sample& sample, std::size_t needed) {
  const auto& rows = sample.rows;
  const auto first = std::find_if(rows.begin(), rows.end(), [&](const Record& row) {
    return !row.is_comment(0) && count_numbers(row) >= needed;
  });
  if (first == rows.end()) return false;
  sample.data = first - rows.begin();
  // Rows with a missing value are data too, and must not pass for a title.
  while (sample.data > 0 && is_damaged_row(rows[sample.data - 1], first->cells.size()))
    --sample.data;
  if (sample.data == 0) return true;
  const auto& above = rows[sample.data - 1];
  const bool as_wide = above.filled() + 1 >= first->filled() && above.filled() >= needed;
  if (as_wide && !above.is_comment(0)) sample.header = sample.data - 1;
  return true;
}

}  // namespace

bool holds_number(const Cell& cell) { return read_cell_number(cell.raw).has_value(); }

std::vector<std::string> header_names(const Record& row, char separator) {
  std::vector<std::string> names;
  names.reserve(row.cells.size());
  for (const auto& cell : row.cells) names.push_back(cell.text());
  // NumPy writes the header as a comment.
  if (separator == ' ' && names.size() > 1 && names[0] == "#") names.erase(names.begin());
  if (names[0].starts_with('#')) names[0] = std::string(trimmed(names[0].substr(1)));
  return names;
}

bool names_column(const std::string& header, const std::string& wanted) {
  const auto lower = lower_case(header);
  if (lower == lower_case(wanted)) return true;
  const bool has_unit = lower.ends_with(')') || lower.ends_with(']');
  return has_unit && trimmed(lower.substr(0, lower.find_first_of("(["))) == lower_case(wanted);
}

Sample choose_sample(std::string_view text, const std::string& name, const TableRequest& request,
                     const TableOptions& options) {
  std::vector<Sample> samples;
  for (const char separator : {'\t', ';', ',', '|', ' '})
    samples.push_back(take_sample(text, separator));
  if (samples.back().rows.empty()) throw InputError(name + ": the file is empty");
  if (auto chosen = choose_by_header(samples, request, options)) return std::move(*chosen);
  const auto needed = request.numbers.size();
  auto chosen = choose_by_numbers(samples, needed);
  if (find_first_numbers(chosen, needed)) return chosen;
  throw InputError(fmt::format("{}:{}: found no header with {}, and no row with as many numbers",
                               name, samples.back().rows[0].line, listed(request.numbers, "and")));
}

}  // namespace sward::table
