#include "io/table/row_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/table/cell_number.hpp"
#include "io/table/sample.hpp"
#include "io/text/names.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward::table {
namespace {

constexpr std::size_t kMostSummaryLines = 8;

// Several names, and nothing else.
bool looks_like_header(const Record& row) {
  const auto names = std::ranges::count_if(row.cells, holds_words);
  return names >= 2 && names + row[0].raw.empty() == static_cast<long>(row.filled());
}

std::string why_no_number(const std::string& column, std::string_view text) {
  if (text.empty()) return column + " is missing";
  return is_missing_value(text)
             ? fmt::format("{} is missing ({})", column, in_quotes(text))
             : fmt::format("{} is {}, not a finite number", column, in_quotes(text));
}

}  // namespace

RowReader::RowReader(const std::string& name, const TableRequest& request,
                     const TableOptions& options, const Dialect& dialect, char decimal_mark)
    : name_(name),
      request_(request),
      options_(options),
      dialect_(dialect),
      row_labels_(request.labels.size()),
      label_index_(request.labels.size()),
      problems_(name),
      marks_(decimal_mark, dialect.separator),
      survey_(dialect) {
  const auto required = request.numbers.size();
  table_.numbers.resize(required + request.optional_numbers.size());
  table_.labels.resize(request.labels.size());
  for (std::size_t k = 0; k < table_.numbers.size(); ++k) {
    const auto cell = k < required ? dialect.numbers[k] : dialect.optional_numbers[k - required];
    if (!cell) continue;
    const auto& usual = k < required ? request.numbers[k] : request.optional_numbers[k - required];
    numbers_.push_back({k, *cell, usual, k < required && k + request.with_gaps >= required});
    table_.usage.columns.emplace_back(usual, dialect.name_of(*cell));
  }
  for (std::size_t k = 0; k < request.labels.size(); ++k) {
    std::string joined;
    for (const auto cell : dialect.labels[k]) {
      joined += (joined.empty() ? "" : "+") + dialect.name_of(cell);
    }
    if (!joined.empty()) table_.usage.columns.emplace_back(request.labels[k], joined);
  }
  for (const auto& condition : options.where) filters_.emplace_back(condition, decimal_mark);
}

void RowReader::read(std::string_view text) {
  const auto filled = text.substr(0, text.find_last_not_of(" \t\n,;|"));
  const std::size_t last_line = 1 + std::count(filled.begin(), filled.end(), '\n');
  first_summary_line_ = last_line - std::min(last_line, kMostSummaryLines);
  RecordReader reader(text, dialect_.separator);
  const auto kept_width = request_.matrix ? dialect_.width : SIZE_MAX;
  for (Record row; reader.next(row, kept_width);) {
    if (row.line < dialect_.first_line) continue;
    if (row.filled() == 0) {
      empty_rows_.note(row.line);
      if (keeps_empty_rows() && read_values(row)) store(row);
    } else if (row.is_comment(dialect_.width)) {
      comments_.note(row.line);
    } else if (row.bad_quote) {
      problems_.add(row.line, "a quote is not closed, or text follows its closing quote");
      break;  // where later rows begin is anyone's guess
    } else if (repeats_header(row)) {
      headers_.note(row.line);
      if (!options_.skip_bad_rows)
        lacks_value(row.line, "a second table starts, with the same header");
    } else if (ends_table(row, reader)) {
      break;
    } else if (!is_summary(row)) {
      ++table_.usage.rows;
      if (has_right_shape(row) && is_chosen(row) && read_values(row)) store(row);
    }
  }
  problems_.throw_if_any();
}

bool RowReader::repeats_header(const Record& row) const {
  const auto has_name = [&](std::size_t cell) { return row[cell].raw == dialect_.names[cell]; };
  return !dialect_.names.empty() && std::ranges::all_of(dialect_.numbers, has_name) &&
         looks_like_header(row) && header_names(row, dialect_.separator) == dialect_.names;
}

// Another table has a header of its own, perhaps below a title. After an empty row that is plain.
// Without one it may be a damaged row, so nothing below it is dropped.
bool RowReader::ends_table(const Record& row, RecordReader below) {
  // Most rows show at a glance that they are none of this.
  const auto first = row[dialect_.numbers[0]].raw;
  if (!first.empty() && first[0] >= '0' && first[0] <= '9' && !row.follows_gap) return false;
  if (count_numbers(row) > 0 && (row.filled() > 1 || holds_number(row[0]))) return false;
  Record header = row, data;
  const auto is_title = [](const Record& line) {
    return line.filled() == 1 && holds_words(line[0]);
  };
  for (std::size_t titles = 0; is_title(header) && row.follows_gap; ++titles) {
    if (titles == kMostHeaderRows || !below.next(header)) return false;
  }
  if (!looks_like_header(header) || repeats_header(header)) return false;
  const auto names = header_names(header, dialect_.separator);
  const auto is_wanted = [&](const std::string& name) {
    return std::ranges::any_of(dialect_.numbers, [&](std::size_t cell) {
      return names_column(name, dialect_.name_of(cell));
    });
  };
  // A row such as oak,lost,lost has the table's width, and one word in each place of a number.
  const bool may_be_row =
      header.filled() == dialect_.width && std::ranges::none_of(names, is_wanted);
  const bool has_twins = dialect_.numbers.size() > 1 &&
                         header[dialect_.numbers[0]].raw == header[dialect_.numbers[1]].raw;
  if (may_be_row && (!row.follows_gap || has_twins)) return false;
  if (row.follows_gap) {
    second_table_.note(row.line);
  } else if (below.next(data) && data.filled() == header.filled() && count_numbers(data) > 0) {
    problems_.add(row.line, "a second table starts here: save each table in a file of its own");
  } else {
    return false;
  }
  return true;
}

// Spreadsheets and ImageJ end a table with rows such as Mean and SD, which look like points.
bool RowReader::is_summary(const Record& row) {
  if (row.line < first_summary_line_ || table_.line.empty()) return false;
  for (const std::size_t cell : {0, 1}) {
    const auto text = row[cell].raw;
    const auto word = lower_case(text.ends_with(':') ? text.substr(0, text.size() - 1) : text);
    const bool opens = word == "mean" || word == "average" || word == "total" || word == "sum";
    const bool follows = word == "sd" || word == "min" || word == "max" || word == "median";
    const auto is_read = [&](const auto& cells) { return std::ranges::count(cells, cell) > 0; };
    // Among names it may be one, unless the row has no position.
    const bool may_be_name =
        std::ranges::any_of(dialect_.labels, is_read) && holds_number(row[dialect_.numbers[0]]);
    if (!(opens || (follows && summaries_)) || may_be_name || survey_.has_seen(cell, text))
      continue;
    summaries_.note(row.line, text);
    return true;
  }
  return false;
}

bool RowReader::has_right_shape(const Record& row) {
  const bool is_short = row.cells.size() < dialect_.width;
  const auto counts = [&] {
    return fmt::format("expected {} cells but found {}", dialect_.width, row.filled());
  };
  if (row.filled() > dialect_.width) {
    const char* hint = dialect_.separator == ','
                           ? ": decimal commas, and names with commas, need quotes or semicolons"
                       : dialect_.separator == ' ' ? ": names with spaces need quotes or tabs"
                                                   : "";
    problems_.add(row.line, counts() + hint);
    return false;
  }
  // Between spaces, or in a matrix, nothing tells which cell is the missing one.
  if (is_short && (dialect_.separator == ' ' || request_.matrix)) {
    lacks_value(row.line, counts() + ": a value is missing");
    return false;
  }
  if (is_short) short_rows_.note(row.line);
  if (row.spans_lines) long_cells_.note(row.line);
  return true;
}

// Every filter sees every row, so that each can tell which values its column has.
bool RowReader::is_chosen(const Record& row) {
  bool dropped = false;
  std::string complaint;
  for (std::size_t k = 0; k < filters_.size(); ++k) {
    const auto cell = row[dialect_.conditions[k]];
    const auto verdict = filters_[k].judge(cell, row.line, marks_);
    dropped |= verdict == RowFilter::Verdict::drop;
    if (verdict == RowFilter::Verdict::unreadable) complaint = filters_[k].complaint(cell);
  }
  if (dropped) ++table_.usage.left_out[TableUsage::kWhere];
  if (!dropped && !complaint.empty()) lacks_value(row.line, complaint);
  return !dropped && complaint.empty();
}

bool RowReader::read_values(const Record& row) {
  for (auto& column : numbers_) {
    const auto text = row[column.cell].raw;
    const auto number = marks_.read(text, row.line);
    if (!number && !(column.has_gaps && is_missing_value(text))) {
      lacks_value(row.line, why_no_number(column.name, text));
      return false;
    }
    column.value = number.value_or(NAN);
  }
  for (std::size_t k = 0; k < row_labels_.size(); ++k) {
    auto& label = row_labels_[k];
    label.clear();
    for (const auto cell : dialect_.labels[k]) {
      if (is_missing_label(row[cell])) continue;
      label += (label.empty() ? "" : " ") + row[cell].text();
    }
    if (!label.empty() || dialect_.labels[k].empty()) continue;
    const auto cell = dialect_.labels[k][0];
    const auto& usual = request_.labels[k];
    lacks_value(row.line,
                why_no_number(usual == "by" ? dialect_.name_of(cell) : usual, row[cell].raw));
    return false;
  }
  return true;
}

void RowReader::store(const Record& row) {
  for (const auto& column : numbers_) table_.numbers[column.place].push_back(column.value);
  std::uint32_t first_label = 0;
  for (std::size_t k = 0; k < row_labels_.size(); ++k) {
    const auto& label = row_labels_[k];
    if (label.empty()) continue;
    const auto slot = label_index_[k].try_emplace(label, label_index_[k].size());
    if (slot.second) table_.labels[k].names.push_back(label);
    if (slot.second && k == 0 && !is_fit_name(label)) problems_.add(row.line, unfit_name(label));
    table_.labels[k].index.push_back(slot.first->second);
    if (k == 0) first_label = slot.first->second;
  }
  table_.line.push_back(row.line);
  survey_.add(row, first_label);
}

void RowReader::lacks_value(std::uint32_t line, const std::string& cause) {
  if (!options_.skip_bad_rows) {
    problems_.add(line, cause);
    if (request_.of_points)
      problems_.advise(options_.flag("skip_bad_rows") + " leaves such rows out");
    return;
  }
  if (!lacking_) first_lack_ = cause;
  lacking_.note(line);
  ++table_.usage.left_out[TableUsage::kMissing];
}

Table RowReader::finish(std::vector<std::string>& warnings) {
  const auto earlier = warnings.size();
  for (const auto& filter : filters_) filter.add_warnings(name_, warnings);
  if (lacking_) {
    warnings.push_back(
        fmt::format("{}:{}: left out {} row{} with a missing value, the first here: {}", name_,
                    lacking_.line, lacking_.count, lacking_.count == 1 ? "" : "s", first_lack_));
  }
  if (table_.line.empty()) {
    auto text = table_.usage.rows == 0 ? name_ + ": there are no rows of data"
                                       : name_ + ": no row is left: " + table_.usage.rows_text();
    for (auto i = earlier; i < warnings.size(); ++i) text += "\n" + warnings[i];
    throw InputError(text);
  }
  comments_.warn(name_, "passed over a comment", warnings);
  empty_rows_.warn(name_,
                   keeps_empty_rows() ? "this empty row is read as cells without data"
                                      : "passed over an empty row",
                   warnings);
  short_rows_.warn(name_, "this row has fewer cells than the others", warnings);
  long_cells_.warn(name_, "a quoted cell runs over several lines, which are read as one row",
                   warnings);
  headers_.warn(name_, "the header is repeated, and the tables are read as one", warnings);
  summaries_.warn(name_, "passed over a row that sums up the others, " + in_quotes(summaries_.text),
                  warnings);
  second_table_.warn(
      name_, fmt::format("a second table starts on line {}, and is not read", second_table_.line),
      warnings);
  marks_.add_warnings(name_, warnings);
  table_.others =
      survey_.finish(table_.labels.empty() ? std::vector<std::string>{} : table_.labels[0].names);
  for (std::size_t k = 0; k < table_.labels.size(); ++k) sort_labels(k, warnings);
  return std::move(table_);
}

void RowReader::sort_labels(std::size_t column, std::vector<std::string>& warnings) {
  auto& labels = table_.labels[column];
  labels.names.clear();
  std::vector<std::uint32_t> rank(label_index_[column].size());
  std::map<std::string, std::string> spelling;
  bool warned = false;
  for (const auto& [text, index] : label_index_[column]) {
    rank[index] = labels.names.size();
    labels.names.push_back(text);
    const auto other = spelling.try_emplace(folded(text), text);
    if (other.second || warned) continue;
    warned = true;
    warnings.push_back(fmt::format("{}: {} and {} are kept apart, though only their case differs",
                                   name_, in_quotes(other.first->second), in_quotes(text)));
  }
  for (auto& index : labels.index) index = rank[index];
}

}  // namespace sward::table
