#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/table/condition.hpp"
#include "io/table/table_usage.hpp"
#include "io/text/text_input.hpp"

// The one reader of delimited text, for points, windows, kernels, series and maps alike.
namespace sward {

inline constexpr std::uint64_t kLargestTable = std::uint64_t{2} << 30;  // bytes

// The cell from 0, if the text is a position from 1.
std::optional<std::size_t> position_in(const std::string& text);

// What the user says about a table.
struct TableOptions {
  // From a column's usual name to its name in this file, or its position from 1.
  std::map<std::string, std::string> columns{};
  char decimal_mark = 0;  // '.' or ','; 0 finds it out
  // Whether messages should advise the keys of a model file, or else command-line options.
  bool in_model_file = false;
  std::string encoding{};  // from known_encoding; empty finds it out

  // For points alone.
  std::vector<Condition> where{};
  bool skip_bad_rows = false;
  bool unique = false;
  std::vector<std::string> only{};  // species; empty for all

  // What to look for in the header, and the cell from 0 if that is a number.
  std::string wanted(const std::string& column) const;
  std::optional<std::size_t> position(const std::string& column) const;
  TextEncoding text_encoding() const;
  // How this user sets a flag: --skip-bad-rows, or `skip_bad_rows: true`.
  std::string flag(std::string key) const;
};

// What the program needs from it, by the columns' usual names.
struct TableRequest {
  std::vector<std::string> numbers{};
  std::vector<std::string> labels{};            // columns of names, if they are there
  std::vector<std::string> unused{};            // the user is told if these are there
  std::vector<std::string> optional_numbers{};  // read if they are there
  bool of_points = false;                       // so that bad rows may be skipped
  std::string naming_advice{};                  // where no option says which column is which
  std::size_t with_gaps = 0;  // so many of the last `numbers` may be missing, and are NaN then
  // The numbers are the cells from `first_cell` on, whatever their names.
  struct Matrix {
    std::size_t first_cell = 0;
    bool keeps_empty_rows = false;
  };
  std::optional<Matrix> matrix{};
};

struct LabelColumn {
  std::vector<std::string> names{};    // sorted; empty without that column
  std::vector<std::uint32_t> index{};  // [row]
};

// A column that was not asked for, as far as it was looked at.
struct OtherColumn {
  std::string name{};
  std::vector<std::string> values{};  // the distinct ones, sorted
  std::size_t rows = 0;
  bool has_more = false;  // too many values to keep
  // The first label that goes with two of these values, if there is one.
  std::string divided_label{};
};

struct Table {
  // [column][row], finite but for gaps. The optional ones follow the others, and are empty if
  // absent.
  std::vector<std::vector<double>> numbers{};
  std::vector<LabelColumn> labels{};
  std::vector<std::uint32_t> line{};  // [row]
  std::vector<OtherColumn> others{};
  TableUsage usage{};

  // Also drops the names that no row has any more, from the first `tidied` label columns.
  void keep_rows(const std::vector<bool>& kept, std::size_t tidied);
};

// Gives at least one row, or throws InputError. Whatever is passed over gets a warning.
Table read_table(std::string bytes, const std::string& name, const TableRequest& request,
                 const TableOptions& options, std::vector<std::string>& warnings);

// Gathers complaints about rows, so that the first few are shown and the rest counted.
class RowProblems {
 public:
  explicit RowProblems(std::string name) : name_(std::move(name)) {}
  void add(std::uint32_t line, const std::string& cause);
  // A last line, which tells the way on.
  void advise(std::string advice) { advice_ = std::move(advice); }
  void throw_if_any() const;

 private:
  std::string name_;
  std::string text_;
  std::string advice_;
  std::size_t count_ = 0;
};

}  // namespace sward
