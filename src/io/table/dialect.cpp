#include "io/table/dialect.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "io/table/advice/column_names.hpp"
#include "io/table/decimal_marks.hpp"
#include "io/table/sample.hpp"
#include "io/text/names.hpp"

#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward::table {
namespace {

class LayoutFinder {
 public:
  LayoutFinder(Sample sample, const std::string& name, const TableRequest& request,
               const TableOptions& options, std::vector<std::string>& warnings)
      : name_(name),
        request_(request),
        options_(options),
        warnings_(warnings),
        sample_(std::move(sample)) {}

  Dialect find() {
    require_data();
    if (sample_.header) read_header();
    request_.matrix ? take_all_columns(*request_.matrix) : find_columns();
    if (sample_.header) pass_over_units();
    dialect_.separator = sample_.separator;
    dialect_.first_line = sample_.data > 0 ? sample_.rows[sample_.data - 1].line + 1 : 1;
    refuse_shared_columns();
    account_for_title();
    return dialect_;
  }

 private:
  [[noreturn]] void fail(const Record& row, const std::string& cause) const {
    throw InputError(fmt::format("{}:{}: {}", name_, row.line, cause));
  }
  void warn(const Record& row, const std::string& text) {
    warnings_.push_back(fmt::format("{}:{}: {}", name_, row.line, text));
  }
  const Record& first_row() const { return sample_.rows[sample_.data]; }
  const Record& top_row() const { return sample_.rows[sample_.header.value_or(sample_.data)]; }
  void require_data() const {
    if (sample_.data == sample_.rows.size()) fail(sample_.rows.back(), "no rows follow the header");
  }

  std::string column_advice(const std::string& column) const {
    if (column == "where") return "a condition starts with a column's name or number";
    if (!request_.naming_advice.empty()) return request_.naming_advice;
    return options_.in_model_file
               ? fmt::format("say which column is {0} with `columns: {{{0}: NAME or NUMBER}}`",
                             column)
               : fmt::format("say which column is {0} with --{0} NAME or --{0} NUMBER", column);
  }

  void read_header() {
    dialect_.names = sample_.names();
    dialect_.width = dialect_.names.size();
    const bool is_added = dialect_.width > header_names(top_row(), sample_.separator).size();
    if (is_added && !first_row()[0].quoted) {
      warn(first_row(), "the first column has no header: read as row names");
    }
  }

  // `column` is the usual name, and `wanted` the user's name or number for it.
  std::optional<std::size_t> locate(const std::string& column, const std::string& wanted) const {
    const auto& names = dialect_.names;
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (!wanted.empty() && names_column(names[i], wanted)) found.push_back(i);
    }
    // A name such as 2019 is no position in a narrower table.
    const auto position = position_in(wanted);
    if (position && (*position < dialect_.width || found.empty())) return position;
    // R's read.csv calls the row names X, and write.csv keeps them.
    const bool has_row_names = found.size() > 1 && found[0] <= 1 && names[found[0]] == "X" &&
                               (found[0] == 0 || names[0].empty()) &&
                               sample_.starts_with_row_names();
    if (has_row_names) found.erase(found.begin());
    if (found.size() > 1 && (options_.columns.contains(column) || column == "where")) {
      auto exact = found;
      std::erase_if(exact, [&](std::size_t i) { return !same_name(names[i], wanted); });
      if (!exact.empty()) found = exact;
    }
    if (found.size() > 1) {
      fail(top_row(),
           fmt::format("columns {} and {} could both be {}: {}", found[0] + 1, found[1] + 1,
                       column == "where" ? in_quotes(wanted) : column, column_advice(column)));
    }
    return found.empty() ? std::nullopt : std::optional(found[0]);
  }

  std::size_t require(const std::string& column, const std::string& wanted) const {
    if (const auto found = locate(column, wanted)) return *found;
    if (!sample_.header) {
      fail(top_row(), fmt::format("there is no header in which to find {}", in_quotes(wanted)));
    }
    fail(top_row(), fmt::format("no column is called {}; the header has {}: {}", in_quotes(wanted),
                                listed(likely_first(dialect_.names, column, wanted), "and"),
                                column_advice(column)));
  }

  std::optional<std::size_t> locate_optional(const std::string& column) const {
    if (!options_.columns.contains(column)) return locate(column, column);
    return require(column, options_.wanted(column));
  }

  // A+B joins two columns, unless the + is part of a name, as in CD8+.
  std::vector<std::size_t> locate_label(const std::string& column) const {
    if (!options_.columns.contains(column)) {
      const auto found = locate(column, column);
      return found ? std::vector{*found} : std::vector<std::size_t>{};
    }
    std::vector<std::size_t> cells;
    for (auto rest = options_.wanted(column);;) {
      const auto up_to = [&](std::size_t end) { return std::string(trimmed(rest.substr(0, end))); };
      auto end = rest.size();
      while (end != std::string::npos && !locate(column, up_to(end))) {
        end = end == 0 ? std::string::npos : rest.rfind('+', end - 1);
      }
      cells.push_back(require(column, up_to(end == std::string::npos ? rest.find('+') : end)));
      if (end == rest.size()) return cells;
      rest.erase(0, end + 1);
    }
  }

  // The usual names serve too: species=oak where the species are in the column sp.
  std::size_t locate_condition(const std::string& wanted) const {
    if (const auto found = locate("where", wanted)) return *found;
    for (std::size_t k = 0; k < request_.numbers.size(); ++k) {
      if (request_.numbers[k] == wanted) return dialect_.numbers[k];
    }
    for (std::size_t k = 0; k < request_.labels.size(); ++k) {
      const auto& cells = dialect_.labels[k];
      if (request_.labels[k] == wanted && cells.size() == 1) return cells[0];
    }
    return require("where", wanted);
  }

  void take_all_columns(const TableRequest::Matrix& matrix) {
    dialect_.numbers.resize(request_.numbers.size());
    std::iota(dialect_.numbers.begin(), dialect_.numbers.end(), matrix.first_cell);
    dialect_.width = dialect_.numbers.back() + 1;
    if (sample_.header) dialect_.names.resize(dialect_.width);
  }

  void find_columns() {
    if (!sample_.header) measure_bare_rows();
    for (const auto& column : request_.labels) dialect_.labels.push_back(locate_label(column));
    for (const auto& column : request_.numbers) {
      const bool in_order = !sample_.header && !options_.columns.contains(column);
      dialect_.numbers.push_back(in_order ? dialect_.numbers.size()
                                          : require(column, options_.wanted(column)));
    }
    if (!sample_.header) check_bare_rows();
    for (const auto& column : request_.optional_numbers) {
      dialect_.optional_numbers.push_back(locate_optional(column));
    }
    for (const auto& condition : options_.where) {
      dialect_.conditions.push_back(locate_condition(condition.column));
    }
    for (const auto& column : request_.unused) {
      for (std::size_t i = 0; i < dialect_.names.size(); ++i) {
        if (!names_column(dialect_.names[i], column) || std::ranges::count(dialect_.numbers, i) ||
            std::ranges::count(dialect_.conditions, i) ||
            std::ranges::count(dialect_.optional_numbers, std::optional(i))) {
          continue;
        }
        warn(top_row(),
             fmt::format("column {} is not used in {}D", column, request_.numbers.size()));
      }
    }
  }

  void measure_bare_rows() {
    const auto count = request_.numbers.size();
    dialect_.width = std::max(first_row().filled(), count);
    const auto usual = sample_.usual_width(sample_.data, count);
    if (sample_.separator == ' ') dialect_.width = std::max(usual, count);
    // With positions given, the first row may lack its last values like any other.
    if (!options_.columns.empty()) dialect_.width = std::max(dialect_.width, usual);
  }

  // Without a header, only the numbers and perhaps one last column of labels speak for themselves.
  void check_bare_rows() {
    const auto& first = first_row();
    const auto count = request_.numbers.size();
    const bool has_label = !request_.labels.empty() && dialect_.width == count + 1 &&
                           (dialect_.labels[0] == std::vector{count} || !request_.of_points ||
                            !holds_number(first[count]));
    const bool label_is_free = has_label && dialect_.labels[0].empty() &&
                               std::ranges::count(dialect_.numbers, count) == 0 &&
                               !options_.columns.contains("by");
    if (label_is_free) dialect_.labels[0] = {count};
    for (const auto& column : request_.numbers) {
      if (dialect_.width == count || has_label || options_.position(column)) continue;
      fail(first,
           fmt::format("there is no header, and {} columns where {} would do: add a "
                       "header, or {}",
                       dialect_.width, listed(request_.numbers, "and"), column_advice(column)));
    }
    const bool lone_comma = dialect_.width == 1 && sample_.separator != ',' &&
                            first[0].raw.find(',') != std::string_view::npos;
    if (lone_comma && options_.decimal_mark == 0) {
      fail(first, fmt::format("{} could be one number or two: add a header, or {}",
                              in_quotes(first[0].raw), decimal_advice(options_)));
    }
    const bool decimals_follow =
        sample_.data + 1 < sample_.rows.size() && !is_digits(sample_.rows[sample_.data + 1][0].raw);
    if (request_.of_points && first[0].raw == "0" && first[1].raw == "1" && decimals_follow) {
      warn(first, "0 and 1 are read as a point; if they number the columns, call those x and y");
    }
  }

  // Rows of words right below the header, if one of them gives units or repeats the names.
  void pass_over_units() {
    const auto& rows = sample_.rows;
    const auto start = sample_.data;
    for (auto i = start; i < rows.size() && i < start + kMostHeaderRows; ++i) {
      if (std::ranges::any_of(dialect_.numbers, [&](auto c) { return holds_number(rows[i][c]); }))
        break;
      const auto describes = [&](std::size_t cell) {
        const auto text = rows[i][cell].raw;
        return is_unit(text) || is_about(text, Topic::x) || is_about(text, Topic::y);
      };
      if (!rows[i].is_comment(0) && std::ranges::any_of(dialect_.numbers, describes)) {
        sample_.data = i + 1;
      }
    }
    if (sample_.data == start) return;
    require_data();
    const auto count = sample_.data - start;
    warn(rows[start],
         fmt::format("passed over {} of units or descriptions below the header, with {}",
                     count == 1 ? "a row" : fmt::format("{} rows", count),
                     in_quotes(rows[sample_.data - 1][dialect_.numbers[0]].raw)));
  }

  void refuse_shared_columns() const {
    auto used = dialect_.numbers;
    if (!dialect_.labels.empty()) {
      used.insert(used.end(), dialect_.labels[0].begin(), dialect_.labels[0].end());
    }
    std::sort(used.begin(), used.end());
    if (const auto twice = std::adjacent_find(used.begin(), used.end()); twice != used.end()) {
      fail(top_row(), fmt::format("column {} is asked for twice", *twice + 1));
    }
    auto last = used.back();
    for (const auto cell : dialect_.conditions) last = std::max(last, cell);
    for (const auto cell : dialect_.optional_numbers) last = std::max(last, cell.value_or(0));
    for (const auto& cells : dialect_.labels) {
      for (const auto cell : cells) last = std::max(last, cell);
    }
    if (last >= dialect_.width) {
      fail(top_row(), fmt::format("there is no column {}, only {}", last + 1, dialect_.width));
    }
  }

  void account_for_title() {
    const auto count = sample_.header.value_or(sample_.data);
    for (std::size_t i = 0; i < count && dialect_.width > 1; ++i) {
      const auto& row = sample_.rows[i];
      const auto is_number = [&](auto c) {
        return c < row.cells.size() && holds_number(row.cells[c]);
      };
      if (row.filled() == dialect_.width && !row.is_comment(0) &&
          std::all_of(dialect_.numbers.begin(), dialect_.numbers.end(), is_number)) {
        fail(row, "this looks like data, but stands above the header");
      }
    }
    if (count == 0) return;
    const auto& last = sample_.rows[count - 1];
    const bool has_numbers = !sample_.header && count_numbers(last) >= request_.numbers.size();
    warn(sample_.rows[0],
         fmt::format("passed over {} line{} above the table{}", count, count == 1 ? "" : "s",
                     has_numbers ? fmt::format("; line {} is not a point", last.line) : ""));
  }

  const std::string& name_;
  const TableRequest& request_;
  const TableOptions& options_;
  std::vector<std::string>& warnings_;
  Sample sample_;
  Dialect dialect_;
};

}  // namespace

Dialect find_dialect(const Sample& sample, const std::string& name, const TableRequest& request,
                     const TableOptions& options, std::vector<std::string>& warnings) {
  return LayoutFinder(sample, name, request, options, warnings).find();
}

std::string Dialect::name_of(std::size_t cell) const {
  return cell < names.size() && !names[cell].empty() ? names[cell] : std::to_string(cell + 1);
}

}  // namespace sward::table
