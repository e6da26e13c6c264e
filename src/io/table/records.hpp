#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

// Splits delimited text into rows of cells.
namespace sward::table {

// Of a longer row, one more is kept. That bounds the memory, and a spreadsheet has no more.
inline constexpr std::size_t kMostCells = 16384;

struct Cell {
  std::string_view raw;  // without its quotes and the spaces around it
  bool quoted = false;

  // With escaped quotes undone and accents composed.
  std::string text() const;
};

struct Record {
  std::vector<Cell> cells;
  std::uint32_t line = 0;  // where it starts
  bool bad_quote = false;  // a quote is not closed, or text follows it
  bool spans_lines = false;
  bool follows_gap = false;  // an empty row stands above it

  // Empty beyond the last.
  Cell operator[](std::size_t i) const { return i < cells.size() ? cells[i] : Cell{}; }
  // Cells up to the last that holds something.
  std::size_t filled() const;
  // "# ...", but not a spreadsheet's #N/A or a tag such as #12 in a row of several cells.
  bool is_comment(std::size_t table_width) const;
};

class RecordReader {
 public:
  // The separator ' ' stands for any run of spaces and tabs.
  RecordReader(std::string_view text, char separator) : text_(text), separator_(separator) {}

  // Passes over rows in which every cell is empty, unless there are `kept_width` cells or more.
  // False at the end of the text.
  bool next(Record& record, std::size_t kept_width = SIZE_MAX);

 private:
  void read_record(Record& record);
  bool read_quoted(Record& record);
  void read_plain(Record& record);
  void skip_blanks();
  bool ends_cell(std::size_t at) const;

  std::string_view text_;
  char separator_;
  std::size_t at_ = 0;
  std::uint32_t line_ = 1;
};

}  // namespace sward::table
