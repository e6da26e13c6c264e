#pragma once

#include <string>
#include <vector>

#include "inference/problem.hpp"
#include "io/infer/infer_data.hpp"

namespace sward::model_file {

// The keys of `infer`. Mistakes are noted as in any section.
struct InferSection {
  InferSection(const Entry& entry, const Model& model, const std::vector<std::string>& parameters,
               const TableFiles& files);

  // What depends on the data, once they are read: the start, the clock's times and the limits.
  // Returns remarks for the user.
  std::vector<std::string> complete(const Model& model);

  Entry section;
  inference::Problem problem;
  std::vector<DataTable> tables;
  std::vector<Entry> table_entries;
};

}  // namespace sward::model_file
