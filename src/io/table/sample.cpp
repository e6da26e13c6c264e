#include "io/table/sample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "io/table/cell_number.hpp"
#include "io/text/names.hpp"
#include "io/text/text_input.hpp"
#include "model/errors.hpp"

namespace sward::table {
namespace {

Sample take_sample(std::string_view text, char separator) {
  Sample sample{separator};
  RecordReader reader(text, separator);
  for (Record row; sample.rows.size() < kSampledRows && reader.next(row);) {
    sample.rows.push_back(row);
  }
  return sample;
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

// Whether a mark parts this line and the numbers below it, so that its spaces are within names.
bool is_parted_by_mark(const std::vector<Sample>& samples, const Record& spaced,
                       std::size_t needed) {
  for (const auto& sample : samples) {
    const auto& rows = sample.rows;
    for (std::size_t i = 0; i < rows.size() && sample.separator != ' '; ++i) {
      if (rows[i].line != spaced.line || rows[i].filled() < 2) continue;
      const auto names = header_names(rows[i], sample.separator);
      const auto has_spaces = [](const auto& name) { return name.find(' ') != std::string::npos; };
      if (std::ranges::any_of(names, has_spaces) &&
          sample.next_numbers(i + 1, kSampledRows, needed)) {
        return true;
      }
    }
  }
  return false;
}

// A title may hold the same words, so a header with numbers close below it is preferred.
std::optional<Sample> choose_by_header(const std::vector<Sample>& samples,
                                       const TableRequest& request, const TableOptions& options) {
  const auto needed = request.numbers.size();
  std::optional<Sample> chosen;
  std::tuple<bool, bool, std::size_t> best{};
  for (const auto& sample : samples) {
    const auto& rows = sample.rows;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (!is_header(rows[i], sample.separator, request, options)) continue;
      if (sample.separator == ' ' && is_parted_by_mark(samples, rows[i], needed)) continue;
      const auto numbers = sample.next_numbers(i + 1, kMostHeaderRows, needed);
      // Rows of units, or with missing values, may come between.
      const bool numbers_follow =
          numbers && (*numbers == i + 1 || rows[i].filled() >= rows[*numbers].filled());
      const std::tuple score{numbers_follow, sample.separator != ' ', rows[i].cells.size()};
      if (score > best) {
        best = score;
        chosen = {sample.separator, rows, i, i + 1};
      }
      if (numbers_follow) break;
    }
  }
  return chosen;
}

// In "0,5 1,25" the commas are decimal marks.
bool commas_lie_within_numbers(const Sample& spaced, std::size_t needed) {
  bool any = false;
  for (const auto& row : spaced.rows) {
    if (count_numbers(row) < std::max<std::size_t>(needed, 2)) continue;
    for (const auto& cell : row.cells) {
      if (cell.raw.find(',') == std::string_view::npos) continue;
      if (cell.raw.ends_with(',') || cell.raw.starts_with(',') || !holds_number(cell)) return false;
      any = true;
    }
  }
  return any;
}

// How many rows look like part of one table. Spaces also occur within names, so they must give
// rows of one width.
std::size_t rows_that_fit(const Sample& sample, std::size_t needed) {
  const auto first = sample.next_numbers(0, kSampledRows, needed);
  if (!first) return 0;
  const auto width = sample.usual_width(*first, needed);
  const auto fits = [&](const Record& row) {
    if (row.cells.size() == width && width > 1) return true;
    return sample.separator != ' ' && count_numbers(row) >= needed;
  };
  return std::count_if(sample.rows.begin() + (*first > 0 ? *first - 1 : 0), sample.rows.end(),
                       fits);
}

// The separator that fits the most rows; spaces only if no other does as well.
const Sample& choose_by_numbers(const std::vector<Sample>& samples, std::size_t needed) {
  const bool decimal_commas = commas_lie_within_numbers(samples.back(), needed);
  const Sample* chosen = &samples.front();
  std::size_t most = 0;
  for (const auto& sample : samples) {
    if (sample.separator == ',' && decimal_commas) continue;
    const auto fitting = rows_that_fit(sample, needed);
    if (fitting <= most) continue;
    most = fitting;
    chosen = &sample;
  }
  return *chosen;
}

}  // namespace

bool holds_number(const Cell& cell) { return read_cell_number(cell.raw).has_value(); }

bool holds_words(const Cell& cell) { return !is_missing_value(cell.raw) && !holds_number(cell); }

std::size_t count_numbers(const Record& row) {
  return std::count_if(row.cells.begin(), row.cells.end(), holds_number);
}

std::optional<std::size_t> Sample::next_numbers(std::size_t start, std::size_t most,
                                                std::size_t needed) const {
  for (auto i = start; i < rows.size() && i <= start + most; ++i) {
    if (!rows[i].is_comment(0) && count_numbers(rows[i]) >= needed) return i;
  }
  return std::nullopt;
}

std::size_t Sample::usual_width(std::size_t first, std::size_t numbers) const {
  std::map<std::size_t, std::size_t> rows_of;
  std::size_t usual = rows[first].cells.size();
  for (auto i = first; i < rows.size(); ++i) {
    const auto width = rows[i].cells.size();
    if (count_numbers(rows[i]) >= numbers && ++rows_of[width] > rows_of[usual]) usual = width;
  }
  return usual;
}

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
  const auto lower = folded(header);
  if (lower == folded(wanted)) return true;
  const bool has_unit = lower.ends_with(')') || lower.ends_with(']');
  return has_unit && trimmed(lower.substr(0, lower.find_first_of("(["))) == folded(wanted);
}

Sample choose_sample(std::string_view text, const std::string& name, const TableRequest& request,
                     const TableOptions& options) {
  std::vector<Sample> samples;
  for (const char separator : {'\t', ';', ',', '|', ' '})
    samples.push_back(take_sample(text, separator));
  if (samples.back().rows.empty()) throw InputError(name + ": the file is empty");
  if (auto chosen = choose_by_header(samples, request, options)) return std::move(*chosen);
  auto chosen = choose_by_numbers(samples, request.numbers.size());
  if (find_data(chosen, request, options)) return chosen;
  throw InputError(fmt::format("{}:{}: found no header with {}, and no row with as many numbers",
                               name, samples.back().rows[0].line, listed(request.numbers, "and")));
}

}  // namespace sward::table
