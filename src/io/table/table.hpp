#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

// The one reader of delimited text, for points and kernels alike.
namespace sward {

inline constexpr std::uint64_t kLargestTable = std::uint64_t{2} << 30;  // bytes

// What the user says about a table.
struct TableOptions {
  // From a column's usual name to its name in this file, or its position from 1.
  std::map<std::string, std::string> columns{};
  char decimal_mark = 0;  // '.' or ','; 0 finds it out
  // Whether messages should advise the keys of a model file, or else command-line options.
  bool in_model_file = false;

  // What to look for in the header, and the cell from 0 if that is a number.
  std::string wanted(const std::string& column) const;
  std::optional<std::size_t> position(const std::string& column) const;
};

// What the program needs from it, by the columns' usual names.
struct TableRequest {
  std::vector<std::string> numbers{};
  std::string label{};                // an optional column of names
  std::vector<std::string> unused{};  // the user is told if these are there
  std::vector<std::string> optional_numbers{};
};

struct Table {
  std::vector<std::vector<double>> numbers{};           // [requested column][row], all finite
  std::vector<std::string> labels{};                    // sorted; empty without that column
  std::vector<std::uint32_t> label{};                   // [row], an index into labels
  std::vector<std::uint32_t> line{};                    // [row]
  std::vector<std::vector<double>> optional_numbers{};  // likewise; empty for a column not there
};

// Gives at least one row, or throws InputError. Whatever is passed over gets a warning.
Table read_table(std::string bytes, const std::string& name, const TableRequest& request,
                 const TableOptions& options, std::vector<std::string>& warnings);

// Gathers complaints about rows, so that the first few are shown and the rest counted.
class RowProblems {
 public:
  explicit RowProblems(std::string name) : name_(std::move(name)) {}
  void add(std::uint32_t line, const std::string& cause);
  void throw_if_any() const;

 private:
  std::string name_;
  std::string text_;
  std::size_t count_ = 0;
};

}  // namespace sward
