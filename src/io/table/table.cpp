#include "io/table/table.hpp"

#include <fmt/core.h>

#include <array>

#include "io/table/cell_number.hpp"
#include "io/table/dialect.hpp"
#include "io/table/records.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward::table {
namespace {

// The first place where something was seen, and how often.
struct Sighting {
  std::size_t count = 0;
  std::uint32_t line = 0;
  std::string_view text{};

  void note(std::uint32_t at, std::string_view what = {}) {
    if (count++ > 0) return;
    line = at;
    text = what;
  }
  explicit operator bool() const { return count > 0; }
};

// How one of '.' and ',' is used in the file's numbers.
struct MarkUse {
  Sighting decimal, open, grouping;
};

class RowReader {
 public:
  RowReader(const std::string& name, const TableRequest& request, const TableOptions& options,
            const Dialect& dialect)
      : name_(name), request_(request), options_(options), dialect_(dialect), problems_(name) {}

  void read(std::string_view text, char decimal_mark) {
    table_.numbers.resize(dialect_.numbers.size());
    table_.optional_numbers.resize(dialect_.optional_numbers.size());
    RecordReader reader(text, dialect_.separator);
    for (Record row; reader.next(row);) {
      if (row.line < dialect_.first_line) continue;
      if (row.is_comment(dialect_.width)) {
        comments_.note(row.line);
      } else if (has_right_shape(row)) {
        add(row, decimal_mark);
      } else if (row.bad_quote) {
        break;  // where later rows begin is anyone's guess
      }
    }
    problems_.throw_if_any();
    if (table_.line.empty()) throw InputError(name_ + ": there are no rows of data");
  }

  // The decimal mark, if numbers such as 1,234 were read wrongly; else 0.
  char mark_for_second_reading() const {
    const auto &point = use('.').decimal, &comma = use(',').decimal;
    if (point && comma) {
      throw InputError(
          fmt::format("{}:{}: {} has a decimal comma, but {} on line {} has a decimal "
                      "point: use one of them throughout",
                      name_, comma.line, in_quotes(comma.text), in_quotes(point.text), point.line));
    }
    for (const char mark : {',', '.'}) {
      const auto &open = use(mark).open, &other_open = use(other_mark(mark)).open;
      if (!open || use(mark).decimal) continue;
      if (use(mark).grouping) return other_mark(mark);
      const bool customary = mark == '.' || dialect_.separator == ';';
      if (customary && !use(other_mark(mark)).decimal && !other_open) continue;
      throw InputError(fmt::format("{}:{}: in {} the '{}' could mark decimals or thousands: {}",
                                   name_, open.line, in_quotes(open.text), mark,
                                   decimal_advice(options_)));
    }
    return 0;
  }

  Table finish(std::vector<std::string>& warnings) {
    const auto warn = [&](const Sighting& seen, const std::string& text) {
      if (!seen) return;
      const auto others = seen.count > 1 ? fmt::format(" (and {} more)", seen.count - 1) : "";
      warnings.push_back(fmt::format("{}:{}: {}{}", name_, seen.line, text, others));
    };
    warn(comments_, "passed over a comment");
    warn(short_rows_, "this row has fewer cells than the others");
    warn(long_cells_, "a quoted cell runs over several lines, which are read as one row");
    if (dialect_.separator == ';' && !use('.').decimal) {
      warn(use('.').open, fmt::format("the point in {} is read as a decimal point, not as "
                                      "grouping thousands",
                                      in_quotes(use('.').open.text)));
    }
    sort_labels(warnings);
    return std::move(table_);
  }

 private:
  const MarkUse& use(char mark) const { return marks_[mark == ',']; }

  bool has_right_shape(const Record& row) {
    if (row.bad_quote) {
      problems_.add(row.line, "a quote is not closed, or text follows its closing quote");
      return false;
    }
    const bool is_short = row.cells.size() < dialect_.width;
    // Between spaces, nothing tells which cell is the missing one.
    if (row.filled() > dialect_.width || (is_short && dialect_.separator == ' ')) {
      const char* hint = is_short ? ": a value is missing"
                         : dialect_.separator == ','
                             ? ": decimal commas, and names with commas, need quotes or semicolons"
                             : "";
      problems_.add(row.line, fmt::format("expected {} cells but found {}{}", dialect_.width,
                                          row.filled(), hint));
      return false;
    }
    if (is_short) short_rows_.note(row.line);
    if (row.spans_lines) long_cells_.note(row.line);
    return true;
  }

  void add(const Record& row, char decimal_mark) {
    const auto cell = [&](std::size_t i) { return i < row.cells.size() ? row.cells[i] : Cell{}; };
    const auto add_number = [&](std::size_t i, const std::string& column,
                                std::vector<double>& values) {
      const auto text = cell(i).raw;
      const auto number = read_cell_number(text, decimal_mark);
      if (!number) {
        refuse(row.line, column, text);
        return false;
      }
      if (const char m = number->decimal_mark) marks_[m == ','].decimal.note(row.line, text);
      if (const char m = number->open_mark) marks_[m == ','].open.note(row.line, text);
      if (const char m = number->group_mark) marks_[m == ','].grouping.note(row.line, text);
      values.push_back(number->value);
      return true;
    };
    for (std::size_t k = 0; k < dialect_.numbers.size(); ++k) {
      if (!add_number(dialect_.numbers[k], request_.numbers[k], table_.numbers[k])) return;
    }
    for (std::size_t k = 0; k < dialect_.optional_numbers.size(); ++k) {
      const auto& place = dialect_.optional_numbers[k];
      if (place && !add_number(*place, request_.optional_numbers[k], table_.optional_numbers[k]))
        return;
    }
    if (dialect_.label) add_label(row.line, cell(*dialect_.label));
    table_.line.push_back(row.line);
  }

  void add_label(std::uint32_t line, const Cell& cell) {
    // R quotes a name that happens to be NA.
    const bool missing = cell.raw.empty() || cell.raw == "#N/A" || cell.raw == "<Null>" ||
                         (!cell.quoted && (cell.raw == "NA" || cell.raw == "N/A" ||
                                           cell.raw == "NaN" || cell.raw == "NULL"));
    if (missing) return refuse(line, request_.label, cell.raw);
    const auto slot = label_index_.try_emplace(cell.text(), label_index_.size());
    if (slot.second && !is_fit_name(slot.first->first)) {
      problems_.add(line, unfit_name(slot.first->first));
    }
    table_.label.push_back(slot.first->second);
  }

  void refuse(std::uint32_t line, const std::string& column, std::string_view text) {
    if (text.empty()) return problems_.add(line, column + " is missing");
    problems_.add(line,
                  is_missing_value(text)
                      ? fmt::format("{} is missing ({})", column, in_quotes(text))
                      : fmt::format("{} is {}, not a finite number", column, in_quotes(text)));
  }

  void sort_labels(std::vector<std::string>& warnings) {
    std::vector<std::uint32_t> rank(label_index_.size());
    std::map<std::string, std::string> spelling;
    bool warned = false;
    for (const auto& [text, index] : label_index_) {
      rank[index] = table_.labels.size();
      table_.labels.push_back(text);
      const auto other = spelling.try_emplace(lower_case(text), text);
      if (other.second || warned) continue;
      warned = true;
      warnings.push_back(fmt::format("{}: {} and {} are kept apart, though only their case differs",
                                     name_, in_quotes(other.first->second), in_quotes(text)));
    }
    for (auto& index : table_.label) index = rank[index];
  }

  const std::string& name_;
  const TableRequest& request_;
  const TableOptions& options_;
  const Dialect& dialect_;
  Table table_;
  RowProblems problems_;
  std::map<std::string, std::uint32_t> label_index_;
  std::array<MarkUse, 2> marks_{};
  Sighting comments_, short_rows_, long_cells_;
};

}  // namespace
}  // namespace sward::table

namespace sward {

std::string TableOptions::wanted(const std::string& column) const {
  const auto given = columns.find(column);
  return given == columns.end() ? column : given->second;
}

std::optional<std::size_t> TableOptions::position(const std::string& column) const {
  const auto text = wanted(column);
  if (!is_digits(text) || text.size() > 6 || std::stoul(text) == 0) return std::nullopt;
  return std::stoul(text) - 1;
}

Table read_table(std::string bytes, const std::string& name, const TableRequest& request,
                 const TableOptions& options, std::vector<std::string>& warnings) {
  const auto text = decode_text(std::move(bytes), name, warnings);
  const auto dialect = table::find_dialect(text, name, request, options, warnings);
  table::RowReader first(name, request, options, dialect);
  first.read(text, options.decimal_mark);
  const char mark = first.mark_for_second_reading();
  if (mark == 0) return first.finish(warnings);
  table::RowReader second(name, request, options, dialect);
  second.read(text, mark);
  return second.finish(warnings);
}

namespace {
constexpr std::size_t kRowProblemsShown = 10;
}

void RowProblems::add(std::uint32_t line, const std::string& cause) {
  if (++count_ > kRowProblemsShown) return;
  text_ += fmt::format("{}{}:{}: {}", text_.empty() ? "" : "\n", name_, line, cause);
}

void RowProblems::throw_if_any() const {
  if (count_ == 0) return;
  if (count_ <= kRowProblemsShown) throw InputError(text_);
  throw InputError(fmt::format("{}\n{}: and {} more", text_, name_, count_ - kRowProblemsShown));
}

}  // namespace sward
