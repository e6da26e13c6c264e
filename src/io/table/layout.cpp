#include "io/table/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "io/number_text.hpp"
#include "io/table/cell_number.hpp"
#include "io/table/records.hpp"
#include "io/text_input.hpp"
#include "io/text_output.hpp"
#include "model/errors.hpp"

namespace sward::table {
namespace {

constexpr std::size_t kSampledRows = 200;

// The first rows of the file under one guess of the separator.
struct Sample {
  char separator = ',';
  std::vector<Record> rows{};
  std::optional<std::size_t> header{};
  std::size_t data = 0;  // the first row of it
};

Sample take_sample(std::string_view text, char separator) {
  Sample sample{separator};
  RecordReader reader(text, separator);
  for (Record row; sample.rows.size() < kSampledRows && reader.next(row);) {
    sample.rows.push_back(row);
  }
  return sample;
}

bool holds_number(const Cell& cell) { return read_cell_number(cell.raw).has_value(); }

std::size_t count_numbers(const Record& row) {
  return std::count_if(row.cells.begin(), row.cells.end(), holds_number);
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

// Letter case and a unit in brackets, as in "X (m)", do not matter.
bool names_column(const std::string& header, const std::string& wanted) {
  const auto lower = lower_case(header);
  if (lower == lower_case(wanted)) return true;
  const bool has_unit = lower.ends_with(')') || lower.ends_with(']');
  return has_unit && trimmed(lower.substr(0, lower.find_first_of("(["))) == lower_case(wanted);
}

// R numbers its rows in increasing order, unless they have names, which differ.
bool starts_with_row_names(const Sample& sample) {
  std::set<std::string_view> seen;
  double previous = -1;
  for (auto i = sample.data; i < sample.rows.size(); ++i) {
    const auto& cell = sample.rows[i].cells.front();
    if (!seen.insert(cell.raw).second) return false;
    if (!holds_number(cell) || (cell.quoted && is_digits(cell.raw))) continue;
    const auto number = parse_number(cell.raw);
    if (!number || !is_digits(cell.raw) || *number <= previous) return false;
    previous = *number;
  }
  return true;
}

class LayoutFinder {
 public:
  LayoutFinder(const std::string& name, const TableRequest& request, const TableOptions& options,
               std::vector<std::string>& warnings)
      : name_(name), request_(request), options_(options), warnings_(warnings) {}

  Layout find(std::string_view text) {
    std::vector<Sample> samples;
    for (const char separator : {'\t', ';', ',', '|', ' '}) {
      samples.push_back(take_sample(text, separator));
    }
    if (samples.back().rows.empty()) throw InputError(name_ + ": the file is empty");
    if (!choose_by_header(samples)) choose_by_numbers(samples);
    if (sample_.data == sample_.rows.size()) fail(sample_.rows.back(), "no rows follow the header");
    auto layout = sample_.header ? from_header() : from_positions();
    layout.separator = sample_.separator;
    layout.first_line = sample_.rows[sample_.data].line;
    refuse_shared_columns(layout);
    account_for_title(layout);
    return layout;
  }

 private:
  [[noreturn]] void fail(const Record& row, const std::string& cause) const {
    throw InputError(fmt::format("{}:{}: {}", name_, row.line, cause));
  }
  void warn(const Record& row, const std::string& text) {
    warnings_.push_back(fmt::format("{}:{}: {}", name_, row.line, text));
  }
  std::string column_advice(const std::string& column) const {
    return options_.in_model_file
               ? fmt::format("say which column is {0} with `columns: {{{0}: NAME or NUMBER}}`",
                             column)
               : fmt::format("say which column is {0} with --{0} NAME or --{0} NUMBER", column);
  }

  const std::string& wanted(const std::string& column) const {
    const auto given = options_.columns.find(column);
    return given == options_.columns.end() ? column : given->second;
  }
  std::optional<std::size_t> position(const std::string& column) const {
    const auto& text = wanted(column);
    if (!is_digits(text) || text.size() > 6 || std::stoul(text) == 0) return std::nullopt;
    return std::stoul(text) - 1;
  }

  bool is_header(const Record& row, char separator) const {
    const auto names = header_names(row, separator);
    bool any_by_name = false;
    for (const auto& column : request_.numbers) {
      if (position(column)) continue;
      const auto matches = [&](const auto& name) { return names_column(name, wanted(column)); };
      if (std::none_of(names.begin(), names.end(), matches)) return false;
      any_by_name = true;
    }
    return any_by_name;
  }

  // A title may hold the same words, so a header with numbers right below it is preferred.
  bool choose_by_header(const std::vector<Sample>& samples) {
    std::optional<std::tuple<bool, bool, std::size_t>> best;
    for (const auto& sample : samples) {
      for (std::size_t i = 0; i < sample.rows.size(); ++i) {
        if (!is_header(sample.rows[i], sample.separator)) continue;
        const bool numbers_follow = i + 1 < sample.rows.size() &&
                                    count_numbers(sample.rows[i + 1]) >= request_.numbers.size();
        const std::tuple score{numbers_follow, sample.separator != ' ',
                               sample.rows[i].cells.size()};
        if (!best || score > *best) {
          best = score;
          sample_ = {sample.separator, sample.rows, i, i + 1};
        }
        if (numbers_follow) break;
      }
    }
    return best.has_value();
  }

  void choose_by_numbers(const std::vector<Sample>& samples) {
    std::pair<std::size_t, std::size_t> best{};
    const auto needed = request_.numbers.size();
    sample_ = samples[2];
    for (const auto& sample : samples) {
      std::pair<std::size_t, std::size_t> score{};
      for (const auto& row : sample.rows) {
        score.first += std::min(count_numbers(row), needed);
        score.second += sample.separator == ' ' ? 0 : count_numbers(row) > 0;
      }
      if (score <= best) continue;
      best = score;
      sample_ = sample;
    }
    find_first_numbers();
  }

  void find_first_numbers() {
    const auto& rows = sample_.rows;
    const auto first = std::find_if(rows.begin(), rows.end(), [&](const Record& row) {
      return !row.is_comment(0) && count_numbers(row) >= request_.numbers.size();
    });
    if (first == rows.end()) {
      fail(samples_first_row(),
           fmt::format("found no header with {}, and no row with {} numbers",
                       listed(request_.numbers, "and"), request_.numbers.size()));
    }
    sample_.data = first - rows.begin();
    // Rows with a missing value are data too, and must not pass for a title.
    while (sample_.data > 0 && is_damaged_row(rows[sample_.data - 1], first->cells.size())) {
      --sample_.data;
    }
    if (sample_.data == 0) return;
    const auto& above = rows[sample_.data - 1];
    const bool as_wide =
        above.filled() + 1 >= first->filled() && above.filled() >= request_.numbers.size();
    if (as_wide && !above.is_comment(0)) sample_.header = sample_.data - 1;
  }

  Record samples_first_row() const {
    return sample_.rows.empty() ? Record{{}, 1} : sample_.rows.front();
  }

  static bool is_damaged_row(const Record& row, std::size_t width) {
    if (row.is_comment(0)) return false;
    const auto is_value = [](const Cell& c) { return holds_number(c) || is_missing_value(c.raw); };
    return std::all_of(row.cells.begin(), row.cells.end(), is_value) ||
           (row.cells.size() == width && count_numbers(row) > 0);
  }

  std::optional<std::size_t> locate(const std::vector<std::string>& names,
                                    const std::string& column) const {
    if (position(column)) return position(column);
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (names_column(names[i], wanted(column))) found.push_back(i);
    }
    // R's read.csv calls the row names X, and write.csv keeps them.
    const bool has_row_names = found.size() > 1 && found[0] <= 1 && names[found[0]] == "X" &&
                               (found[0] == 0 || names[0].empty()) &&
                               starts_with_row_names(sample_);
    if (has_row_names) found.erase(found.begin());
    if (found.size() > 1 && options_.columns.contains(column)) {
      auto exact = found;
      std::erase_if(exact, [&](std::size_t i) { return names[i] != wanted(column); });
      if (!exact.empty()) found = exact;
    }
    if (found.size() > 1) {
      fail(sample_.rows[*sample_.header],
           fmt::format("columns {} and {} could both be {}: {}", found[0] + 1, found[1] + 1, column,
                       column_advice(column)));
    }
    return found.empty() ? std::nullopt : std::optional(found[0]);
  }

  std::size_t require(const std::vector<std::string>& names, const std::string& column) const {
    if (const auto found = locate(names, column)) return *found;
    std::vector<std::string> shown;
    for (const auto& name : names) {
      if (!name.empty()) shown.push_back(in_quotes(name));
    }
    fail(sample_.rows[*sample_.header],
         fmt::format("no column is called {}; the header has {}: {}", in_quotes(wanted(column)),
                     listed(shown, "and"), column_advice(column)));
  }

  Layout from_header() {
    const auto& header = sample_.rows[*sample_.header];
    auto names = header_names(header, sample_.separator);
    const auto one_longer = [&](const Record& row) { return row.filled() == names.size() + 1; };
    const auto as_long = [&](const Record& row) { return row.cells.size() == names.size() + 1; };
    const auto data = sample_.rows.begin() + sample_.data;
    if (std::any_of(data, sample_.rows.end(), one_longer) &&
        std::all_of(data, sample_.rows.end(), as_long) && starts_with_row_names(sample_)) {
      if (!data->cells[0].quoted) warn(*data, "the first column has no header: read as row names");
      names.insert(names.begin(), "");
    }
    Layout layout{.width = names.size()};
    for (const auto& column : request_.numbers) layout.numbers.push_back(require(names, column));
    if (options_.columns.contains(request_.label)) {
      layout.label = require(names, request_.label);
    } else if (!request_.label.empty()) {
      layout.label = locate(names, request_.label);
    }
    for (const auto& column : request_.unused) {
      for (std::size_t i = 0; i < names.size(); ++i) {
        const bool used = std::count(layout.numbers.begin(), layout.numbers.end(), i) > 0;
        if (used || !names_column(names[i], column)) continue;
        warn(header, fmt::format("column {} is not used in {}D", column, request_.numbers.size()));
      }
    }
    return layout;
  }

  Layout from_positions() const {
    const auto& first = sample_.rows[sample_.data];
    const auto count = request_.numbers.size();
    Layout layout{.width = std::max(first.filled(), count)};
    for (const auto& [column, text] : options_.columns) {
      if (position(column)) continue;
      fail(first, fmt::format("there is no header in which to find {}", in_quotes(text)));
    }
    layout.label = position(request_.label);
    const bool ends_with_names = !request_.label.empty() && layout.width == count + 1 &&
                                 (layout.label == count || !holds_number(first.cells[count]));
    const bool evident = layout.width == count || ends_with_names;
    if (ends_with_names && options_.columns.empty()) layout.label = count;
    for (std::size_t i = 0; i < count; ++i) {
      const auto& column = request_.numbers[i];
      if (!evident && !position(column)) {
        fail(first,
             fmt::format("there is no header, and {} columns where {} would do: add a "
                         "header, or {}",
                         layout.width, listed(request_.numbers, "and"), column_advice(column)));
      }
      layout.numbers.push_back(position(column).value_or(i));
    }
    const bool lone_comma = layout.width == 1 && sample_.separator != ',' &&
                            first.cells[0].raw.find(',') != std::string_view::npos;
    if (lone_comma && options_.decimal_mark == 0) {
      fail(first, fmt::format("{} could be one number or two: add a header, or {}",
                              in_quotes(first.cells[0].raw), decimal_advice(options_)));
    }
    return layout;
  }

  void refuse_shared_columns(const Layout& layout) const {
    auto used = layout.numbers;
    if (layout.label) used.push_back(*layout.label);
    std::sort(used.begin(), used.end());
    const auto& row = sample_.rows[sample_.header.value_or(sample_.data)];
    if (used.back() >= layout.width) {
      fail(row, fmt::format("there is no column {}, only {}", used.back() + 1, layout.width));
    }
    if (const auto twice = std::adjacent_find(used.begin(), used.end()); twice != used.end()) {
      fail(row, fmt::format("column {} is asked for twice", *twice + 1));
    }
  }

  void account_for_title(const Layout& layout) {
    const auto count = sample_.header.value_or(sample_.data);
    for (std::size_t i = 0; i < count && layout.width > 1; ++i) {
      const auto& row = sample_.rows[i];
      const auto is_number = [&](auto c) {
        return c < row.cells.size() && holds_number(row.cells[c]);
      };
      if (row.filled() == layout.width && !row.is_comment(0) &&
          std::all_of(layout.numbers.begin(), layout.numbers.end(), is_number)) {
        fail(row, "this looks like data, but stands above the header");
      }
    }
    if (count == 0) return;
    warn(sample_.rows[0],
         fmt::format("passed over {} line{} above the table", count, count == 1 ? "" : "s"));
  }

  const std::string& name_;
  const TableRequest& request_;
  const TableOptions& options_;
  std::vector<std::string>& warnings_;
  Sample sample_;
};

}  // namespace

Layout find_layout(std::string_view text, const std::string& name, const TableRequest& request,
                   const TableOptions& options, std::vector<std::string>& warnings) {
  return LayoutFinder(name, request, options, warnings).find(text);
}

std::string decimal_advice(const TableOptions& options) {
  return options.in_model_file ? "give the decimal mark with `decimal: comma` or `decimal: point`"
                               : "give the decimal mark with --decimal comma or --decimal point";
}

}  // namespace sward::table
