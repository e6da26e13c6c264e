#include "io/table/dialect.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "io/table/sample.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward::table {
namespace {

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

  Dialect find(std::string_view text) {
    sample_ = choose_sample(text, name_, request_, options_);
    if (sample_.data == sample_.rows.size()) fail(sample_.rows.back(), "no rows follow the header");
    auto dialect = sample_.header ? from_header() : from_positions();
    dialect.separator = sample_.separator;
    dialect.first_line = sample_.rows[sample_.data].line;
    refuse_shared_columns(dialect);
    account_for_title(dialect);
    return dialect;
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

  std::optional<std::size_t> locate(const std::vector<std::string>& names,
                                    const std::string& column) const {
    if (options_.position(column)) return options_.position(column);
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (names_column(names[i], options_.wanted(column))) found.push_back(i);
    }
    // R's read.csv calls the row names X, and write.csv keeps them.
    const bool has_row_names = found.size() > 1 && found[0] <= 1 && names[found[0]] == "X" &&
                               (found[0] == 0 || names[0].empty()) &&
                               starts_with_row_names(sample_);
    if (has_row_names) found.erase(found.begin());
    if (found.size() > 1 && options_.columns.contains(column)) {
      auto exact = found;
      std::erase_if(exact, [&](std::size_t i) { return names[i] != options_.wanted(column); });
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
    fail(sample_.rows[*sample_.header], fmt::format("no column is called {}; the header has {}: {}",
                                                    in_quotes(options_.wanted(column)),
                                                    listed(shown, "and"), column_advice(column)));
  }

  Dialect from_header() {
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
    Dialect dialect{.width = names.size()};
    for (const auto& column : request_.numbers) dialect.numbers.push_back(require(names, column));
    if (options_.columns.contains(request_.label)) {
      dialect.label = require(names, request_.label);
    } else if (!request_.label.empty()) {
      dialect.label = locate(names, request_.label);
    }
    for (const auto& column : request_.optional_numbers) {
      dialect.optional_numbers.push_back(options_.columns.contains(column) ? require(names, column)
                                                                           : locate(names, column));
    }
    for (const auto& column : request_.unused) {
      for (std::size_t i = 0; i < names.size(); ++i) {
        const bool used = std::ranges::count(dialect.numbers, i) +
                              std::ranges::count(dialect.optional_numbers, std::optional(i)) >
                          0;
        if (used || !names_column(names[i], column)) continue;
        warn(header, fmt::format("column {} is not used in {}D", column, request_.numbers.size()));
      }
    }
    return dialect;
  }

  Dialect from_positions() const {
    const auto& first = sample_.rows[sample_.data];
    const auto count = request_.numbers.size();
    Dialect dialect{.width = std::max(first.filled(), count)};
    for (const auto& [column, text] : options_.columns) {
      if (options_.position(column)) continue;
      fail(first, fmt::format("there is no header in which to find {}", in_quotes(text)));
    }
    dialect.label = options_.position(request_.label);
    for (const auto& column : request_.optional_numbers)
      dialect.optional_numbers.push_back(options_.position(column));
    const bool ends_with_names = !request_.label.empty() && dialect.width == count + 1 &&
                                 (dialect.label == count || !holds_number(first.cells[count]));
    const bool evident = dialect.width == count || ends_with_names;
    if (ends_with_names && options_.columns.empty()) dialect.label = count;
    for (std::size_t i = 0; i < count; ++i) {
      const auto& column = request_.numbers[i];
      if (!evident && !options_.position(column)) {
        fail(first,
             fmt::format("there is no header, and {} columns where {} would do: add a "
                         "header, or {}",
                         dialect.width, listed(request_.numbers, "and"), column_advice(column)));
      }
      dialect.numbers.push_back(options_.position(column).value_or(i));
    }
    const bool lone_comma = dialect.width == 1 && sample_.separator != ',' &&
                            first.cells[0].raw.find(',') != std::string_view::npos;
    if (lone_comma && options_.decimal_mark == 0) {
      fail(first, fmt::format("{} could be one number or two: add a header, or {}",
                              in_quotes(first.cells[0].raw), decimal_advice(options_)));
    }
    return dialect;
  }

  void refuse_shared_columns(const Dialect& dialect) const {
    auto used = dialect.numbers;
    if (dialect.label) used.push_back(*dialect.label);
    for (const auto& column : dialect.optional_numbers) {
      if (column && std::ranges::count(used, *column) == 0) used.push_back(*column);
    }
    std::sort(used.begin(), used.end());
    const auto& row = sample_.rows[sample_.header.value_or(sample_.data)];
    if (used.back() >= dialect.width) {
      fail(row, fmt::format("there is no column {}, only {}", used.back() + 1, dialect.width));
    }
    if (const auto twice = std::adjacent_find(used.begin(), used.end()); twice != used.end()) {
      fail(row, fmt::format("column {} is asked for twice", *twice + 1));
    }
  }

  void account_for_title(const Dialect& dialect) {
    const auto count = sample_.header.value_or(sample_.data);
    for (std::size_t i = 0; i < count && dialect.width > 1; ++i) {
      const auto& row = sample_.rows[i];
      const auto is_number = [&](auto c) {
        return c < row.cells.size() && holds_number(row.cells[c]);
      };
      if (row.filled() == dialect.width && !row.is_comment(0) &&
          std::all_of(dialect.numbers.begin(), dialect.numbers.end(), is_number)) {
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

Dialect find_dialect(std::string_view text, const std::string& name, const TableRequest& request,
                     const TableOptions& options, std::vector<std::string>& warnings) {
  return LayoutFinder(name, request, options, warnings).find(text);
}

std::string decimal_advice(const TableOptions& options) {
  return options.in_model_file ? "give the decimal mark with `decimal: comma` or `decimal: point`"
                               : "give the decimal mark with --decimal comma or --decimal point";
}

}  // namespace sward::table
