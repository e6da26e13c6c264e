#pragma once

#include <map>
#include <string>
#include <vector>

#include "inference/survey.hpp"
#include "io/model_file/tables.hpp"

namespace sward::model_file {

// One table of `infer.data`, as the model file describes it.
struct DataTable {
  std::string path{};
  TableOptions options{};
  Point origin{};
  std::optional<double> time{};           // of all its rows
  std::map<std::string, double> times{};  // by label
  std::string replicate{};                // of all its rows
};

struct DataReading {
  std::vector<std::string> warnings{}, usage{};
  std::vector<std::string> checksums{};  // [table]
  // The last census of the first replicate: its table, the conditions that pick its rows, and the
  // file's names of the columns in that table.
  std::size_t last_table = 0;
  std::vector<std::string> last_rows{};
  std::map<std::string, std::string> last_columns{};
};

// Fills in the censuses, with the files' own times, and what they hold. The survey has its domain,
// kinds and margin. Throws InputError.
DataReading read_censuses(const std::vector<DataTable>& tables, const Model& model,
                          const FileLoader& load, inference::Survey& survey);

}  // namespace sward::model_file
