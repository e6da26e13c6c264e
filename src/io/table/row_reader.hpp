#pragma once

#include <map>
#include <string>
#include <vector>

#include "io/table/advice/column_survey.hpp"
#include "io/table/row_filter.hpp"

namespace sward::table {

// Reads the rows of a table whose layout is known. Keeps views of the text.
class RowReader {
 public:
  RowReader(const std::string& name, const TableRequest& request, const TableOptions& options,
            const Dialect& dialect, char decimal_mark);

  void read(std::string_view text);
  char mark_for_second_reading() const { return marks_.for_second_reading(name_, options_); }
  Table finish(std::vector<std::string>& warnings);

 private:
  // What stands among the rows and is none of them.
  bool ends_table(const Record& row, RecordReader below);
  bool repeats_header(const Record& row) const;
  bool is_summary(const Record& row);

  bool keeps_empty_rows() const { return request_.matrix && request_.matrix->keeps_empty_rows; }
  bool has_right_shape(const Record& row);
  bool is_chosen(const Record& row);
  bool read_values(const Record& row);
  void store(const Record& row);
  void lacks_value(std::uint32_t line, const std::string& cause);
  void sort_labels(std::size_t column, std::vector<std::string>& warnings);

  const std::string& name_;
  const TableRequest& request_;
  const TableOptions& options_;
  const Dialect& dialect_;
  // Of the numbers that the table has: the place in Table::numbers, the cell and the usual name.
  struct NumberColumn {
    std::size_t place, cell;
    std::string name;
    bool has_gaps;
    double value = 0;  // in the present row
  };
  std::vector<NumberColumn> numbers_;
  std::vector<std::string> row_labels_;
  std::vector<std::map<std::string, std::uint32_t>> label_index_;

  Table table_;
  RowProblems problems_;
  DecimalMarks marks_;
  std::vector<RowFilter> filters_;
  ColumnSurvey survey_;
  std::size_t first_summary_line_ = 0;  // the earliest on which one can stand
  std::string first_lack_;
  Sighting empty_rows_, comments_, short_rows_, long_cells_, lacking_, summaries_, headers_,
      second_table_;
};

}  // namespace sward::table
