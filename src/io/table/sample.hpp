#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/table/records.hpp"
#include "io/table/table.hpp"

// Finds a table's separator, its header and its first row of data.
namespace sward::table {

constexpr std::size_t kSampledRows = 200;
constexpr std::size_t kMostHeaderRows = 5;  // names, and below them descriptions and units

// The first rows of a file under one separator.
struct Sample {
  char separator = ',';
  std::vector<Record> rows{};
  std::optional<std::size_t> header{};
  std::size_t data = 0;  // the first row of it; rows between the header and here give units

  // The first row from `start` on, and at most `most` further, with as many numbers.
  std::optional<std::size_t> next_numbers(std::size_t start, std::size_t most,
                                          std::size_t needed) const;
  // The most common number of cells among the rows from `first` on that hold this many numbers.
  std::size_t usual_width(std::size_t first, std::size_t numbers) const;
  // R numbers its rows in increasing order, unless they have names, which differ.
  bool starts_with_row_names() const;
  // [cell]; none without a header. Row names that lack one are called "".
  std::vector<std::string> names() const;
};

// One for each separator. Throws if the text is empty.
std::vector<Sample> take_samples(std::string_view text, const std::string& name);
// The one with a header that names the request's numbers.
std::optional<Sample> choose_by_header(const std::vector<Sample>& samples,
                                       const TableRequest& request, const TableOptions& options);
// The one in which most rows have as many numbers, whatever their names.
std::optional<Sample> choose_by_numbers(const std::vector<Sample>& samples,
                                        const TableRequest& request, const TableOptions& options);
// Reads the text from which the sample was chosen.
Table read_rows(std::string_view text, const Sample& sample, const std::string& name,
                const TableRequest& request, const TableOptions& options,
                std::vector<std::string>& warnings);

// Sets `header` and `data` by where the numbers start, for columns that are given by position or
// whose names are not found. False if there are too few numbers.
bool find_data(Sample& sample, const TableRequest& request, const TableOptions& options);

bool holds_number(const Cell& cell);
// Neither a number nor a missing value.
bool holds_words(const Cell& cell);
std::size_t count_numbers(const Record& row);
std::vector<std::string> header_names(const Record& row, char separator);
// Letter case, how accents are stored, and a unit in brackets, as in "X (m)", do not matter.
bool names_column(const std::string& header, const std::string& wanted);

}  // namespace sward::table
