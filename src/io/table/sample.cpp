#include "io/table/sample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "io/table/cell_number.hpp"
#include "io/text/names.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"
#include "model/errors.hpp"

namespace sward::table {
namespace {

// A masked map may start with any number of rows without data. The first stands for them all.
Sample take_sample(std::string_view text, char separator) {
  constexpr std::size_t kEnoughCells = 1 << 18;
  Sample sample{separator};
  RecordReader reader(text, separator);
  std::size_t cells = 0;
  bool was_void = false;
  for (Record row; sample.rows.size() < kSampledRows && cells < kEnoughCells && reader.next(row);) {
    const bool is_void = std::ranges::all_of(row.cells, is_missing_value, &Cell::raw);
    if (std::exchange(was_void, is_void) && is_void) continue;
    sample.rows.push_back(row);
    cells += row.cells.size();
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

// In "0,5 1,25" the commas are decimal marks.
bool commas_lie_within_numbers(const Sample& spaced, std::size_t needed) {
  bool any = false;
  for (const auto& row : spaced.rows) {
    if (row.is_comment(0) || count_numbers(row) < std::max<std::size_t>(needed, 2)) continue;
    for (const auto& cell : row.cells) {
      if (cell.raw.find(',') == std::string_view::npos) continue;
      if (cell.raw.starts_with(',') || !holds_number(cell)) return false;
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

}  // namespace

// "1," is a number and its separator.
bool holds_number(const Cell& cell) {
  return !cell.raw.ends_with(',') && read_cell_number(cell.raw);
}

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

bool Sample::starts_with_row_names() const {
  std::set<std::string_view> seen;
  double previous = -1;
  for (auto i = data; i < rows.size(); ++i) {
    if (rows[i].is_comment(0)) continue;
    const auto& cell = rows[i].cells.front();
    if (!seen.insert(cell.raw).second) return false;
    if (!holds_number(cell) || (cell.quoted && is_digits(cell.raw))) continue;
    const auto number = parse_number(cell.raw);
    if (!number || !is_digits(cell.raw) || *number <= previous) return false;
    previous = *number;
  }
  return true;
}

std::vector<std::string> Sample::names() const {
  if (!header) return {};
  auto all = header_names(rows[*header], separator);
  const auto padding = rows[*header].cells.size() - rows[*header].filled();
  const auto one_longer = [&](const Record& row) {
    return row.filled() + padding == all.size() + 1 && !row.is_comment(0);
  };
  const auto as_long = [&](const Record& row) {
    return row.cells.size() == all.size() + 1 || row.is_comment(0);
  };
  if (std::any_of(rows.begin() + data, rows.end(), one_longer) &&
      std::all_of(rows.begin() + data, rows.end(), as_long) && starts_with_row_names()) {
    all.insert(all.begin(), "");
  }
  return all;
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

std::vector<Sample> take_samples(std::string_view text, const std::string& name) {
  std::vector<Sample> samples;
  for (const char separator : {'\t', ';', ',', '|', ' '})
    samples.push_back(take_sample(text, separator));
  if (samples.back().rows.empty()) throw InputError(name + ": the file is empty");
  return samples;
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

// Spaces only if no other separator does as well.
std::optional<Sample> choose_by_numbers(const std::vector<Sample>& samples,
                                        const TableRequest& request, const TableOptions& options) {
  const auto needed = request.numbers.size();
  const bool decimal_commas = commas_lie_within_numbers(samples.back(), needed);
  auto chosen = *std::ranges::max_element(samples, {}, [&](const Sample& sample) {
    return sample.separator == ',' && decimal_commas ? 0 : rows_that_fit(sample, needed);
  });
  return find_data(chosen, request, options) ? std::optional(std::move(chosen)) : std::nullopt;
}

}  // namespace sward::table
