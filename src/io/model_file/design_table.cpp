#include <fmt/format.h>

#include <algorithm>
#include <tuple>

#include "io/hdf5/hdf5.hpp"
#include "io/model_file/design.hpp"
#include "io/model_file/sections.hpp"
#include "io/table/cell_number.hpp"
#include "io/table/decimal_marks.hpp"
#include "io/table/sample.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward::model_file {
namespace {

// Unlike other tables, a design has columns that are not known beforehand, and any may hold text.
class DesignTable {
 public:
  DesignTable(std::string_view text, const std::string& name,
              const std::vector<std::string>& parameters)
      : text_(text), name_(name), parameters_(parameters) {
    find_header();
    name_columns();
  }

  Design read(const TableOptions& options) const {
    table::DecimalMarks first(options.decimal_mark, separator_);
    Design design = read_rows(first);
    const char mark = first.for_second_reading(name_, options);
    table::DecimalMarks second(mark, separator_);
    if (mark != 0) design = read_rows(second);
    (mark != 0 ? second : first).add_warnings(name_, design.warnings);
    return design;
  }

 private:
  // Empty if the heading names nothing in a model.
  std::string path_of(std::string heading) const {
    if (heading.starts_with('#')) heading = trimmed(heading.substr(1));  // as NumPy writes it
    if (std::ranges::count(parameters_, heading) > 0) return "parameters." + heading;
    const bool is_path =
        std::ranges::count(kTopLevelKeys, heading.substr(0, heading.find('.'))) > 0;
    return is_path ? heading : "";
  }

  // The row and the separator that give the most paths, and then the fewest other cells. A single
  // column counts as parted by commas.
  void find_header() {
    std::tuple<std::ptrdiff_t, std::ptrdiff_t, bool> best{};
    for (const table::Sample& sample : table::take_samples(text_, name_)) {
      for (const table::Record& row : sample.rows) {
        const auto paths = std::ranges::count_if(
            row.cells, [&](const table::Cell& cell) { return !path_of(cell.text()).empty(); });
        // Spaces also part the words of a remark.
        if (sample.separator == ' ' && paths + 1 < std::ssize(row.cells)) continue;
        const std::tuple score{paths, paths - std::ptrdiff_t(row.filled()),
                               sample.separator == ','};
        if (paths == 0 || score <= best) continue;
        best = score;
        header_ = row;
        separator_ = sample.separator;
      }
    }
    if (!header_.cells.empty()) return;
    throw InputError(
        name_ + ": found no header that names paths, such as species.plant.birth, or parameters");
  }

  void name_columns() {
    if (separator_ == ' ' && header_[0].raw == "#") header_.cells.erase(header_.cells.begin());
    for (std::size_t cell = 0; cell < header_.filled(); ++cell) {
      const std::string heading = header_[cell].text();
      paths_.push_back(path_of(heading));
      if (!paths_.back().empty() && std::ranges::count(paths_, paths_.back()) > 1)
        throw InputError(
            fmt::format("{}:{}: two columns give {}", name_, header_.line, paths_.back()));
    }
  }

  // Remarks and the numbers of the rows are passed over. Other numbers were surely meant to count.
  void check_other_column(std::size_t cell, const std::vector<table::Record>& rows,
                          Design& design) const {
    const std::string heading = header_[cell].text();
    const std::vector<std::string> of_row_numbers{"",    "x",   "unnamed: 0", "id",
                                                  "row", "run", "case"};
    if (heading.starts_with("x-") ||
        (cell == 0 && std::ranges::count(of_row_numbers, lower_case(heading)) > 0))
      return;
    const auto cause = fmt::format(
        "{}:{}: column {}, {}, is neither a path, such as species.plant.birth, nor a parameter",
        name_, header_.line, cell + 1, in_quotes(heading));
    const auto has_number = [&](const table::Record& row) {
      return table::read_cell_number(row[cell].raw).has_value();
    };
    if (heading.find('.') == std::string::npos && std::ranges::none_of(rows, has_number))
      return design.warnings.push_back(cause + ", and is passed over");
    const auto hint = suggestion(heading, parameters_);
    throw InputError(cause +
                     (hint.empty() ? "; a heading that starts with x- is passed over" : hint));
  }

  std::vector<table::Record> rows_below_header(Design& design) const {
    std::vector<table::Record> rows;
    table::Sighting above, comments;
    table::RecordReader reader(text_, separator_);
    for (table::Record row; reader.next(row);) {
      if (row.line < header_.line) above.note(row.line);
      if (row.line <= header_.line) continue;
      row.is_comment(paths_.size()) ? comments.note(row.line) : rows.push_back(row);
    }
    if (rows.empty())
      throw InputError(fmt::format("{}:{}: no rows follow the header", name_, header_.line));
    above.warn(name_, "passed over a line above the table", design.warnings);
    comments.warn(name_, "passed over a comment", design.warnings);
    // R's write.table gives the names of the rows no heading.
    const auto is_named = [&](const table::Record& row) {
      return row.filled() == paths_.size() + 1 && row[0].quoted;
    };
    if (std::ranges::all_of(rows, is_named)) {
      for (auto& row : rows) row.cells.erase(row.cells.begin());
    }
    for (std::size_t cell = 0; cell < paths_.size(); ++cell) {
      if (paths_[cell].empty()) check_other_column(cell, rows, design);
    }
    const std::vector<std::string> of_summaries{"total", "sum", "mean", "average"};
    if (std::ranges::count(of_summaries, lower_case(rows.back()[0].raw)) > 0) {
      design.warnings.push_back(
          fmt::format("{}:{}: {} is read as a case; delete the row if it sums up the others", name_,
                      rows.back().line, in_quotes(rows.back()[0].raw)));
    }
    return rows;
  }

  static Node value_of(const table::Cell& cell, std::uint32_t line, table::DecimalMarks& marks) {
    // A seed may have more digits than a double.
    const auto number = is_digits(cell.raw) ? std::nullopt : marks.read(cell.raw, line);
    const std::string text = number ? yaml_number(*number) : cell.text();
    if (!text.starts_with('[') && !text.starts_with('{'))
      return {Node::Kind::scalar, "", text, !number && !is_digits(text)};
    Problems problems(in_quotes(text), {});
    Node value = parse_yaml(text, problems);
    problems.throw_if_any();
    return value;
  }

  Design read_rows(table::DecimalMarks& marks) const {
    Design design;
    RowProblems problems(name_);
    for (const auto& path : paths_) design.columns.push_back({path});
    for (const table::Record& row : rows_below_header(design)) {
      design.origins.push_back(fmt::format("{}:{}", name_, row.line));
      try {
        if (row.bad_quote)
          throw InputError("a quote is not closed, or text follows its closing quote");
        if (row.filled() > paths_.size()) {
          throw InputError(
              fmt::format("expected {} cells but found {}{}", paths_.size(), row.filled(),
                          separator_ == ',' ? ": a cell with a comma needs quotes" : ""));
        }
        for (std::size_t cell = 0; cell < paths_.size(); ++cell) {
          if (paths_[cell].empty()) continue;
          if (table::is_missing_label(row[cell])) throw InputError(paths_[cell] + " is missing");
          design.columns[cell].values.push_back(value_of(row[cell], row.line, marks));
        }
      } catch (const InputError& mistake) {
        problems.add(row.line, mistake.what());
      }
    }
    problems.throw_if_any();
    std::erase_if(design.columns, [](const Design::Column& column) { return column.path.empty(); });
    return design;
  }

  std::string_view text_;
  const std::string& name_;
  const std::vector<std::string>& parameters_;
  char separator_ = ',';
  table::Record header_;
  std::vector<std::string> paths_;  // [cell]; empty for a column that is passed over
};

std::string posterior_as_table(const std::filesystem::path& path) {
  const auto fit = h5::File::read(path);
  std::vector<std::string> lines;
  for (const auto& name : fit.has("posterior") ? fit.group("posterior").children() : lines) {
    const auto draws = fit.dataset("posterior/" + name);
    if (draws.shape().size() != 2) continue;  // the axes chain and draw
    const auto values = draws.read();
    if (lines.empty()) lines.resize(values.size() + 1);
    lines[0] += "parameters." + name + '\t';
    for (std::size_t row = 1; row < lines.size(); ++row)
      lines[row] += (row <= values.size() ? csv_number(values[row - 1]) : "") + '\t';
  }
  if (lines.empty())
    throw InputError(path.string() +
                     ": has no posterior; expected a table, or the result of `sward infer`");
  std::string text;
  for (const auto& line : lines) text += line + '\n';
  return text;
}

}  // namespace

std::string design_text(const std::filesystem::path& file, std::uint64_t limit) {
  std::string bytes = read_bytes(file, limit);
  try {
    return bytes.starts_with("\x89HDF\r\n") ? posterior_as_table(file) : bytes;
  } catch (const RunError& error) {
    throw InputError(error.what());
  }
}

Design read_design_table(std::string bytes, const std::string& name, const TableOptions& options,
                         const std::vector<std::string>& parameters) {
  std::vector<std::string> warnings;
  const std::string text = decode_text(std::move(bytes), name, warnings, options.text_encoding());
  Design design = DesignTable(text, name, parameters).read(options);
  design.warnings.insert(design.warnings.begin(), warnings.begin(), warnings.end());
  return design;
}

}  // namespace sward::model_file
