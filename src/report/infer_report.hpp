#pragma once

#include <optional>
#include <string>

#include "io/infer/infer_file.hpp"
#include "io/infer/infer_result.hpp"

namespace sward::cli {

// The medians and intervals, the runs, the fit and the notes.
// Of an unfinished fit, how far it has come.
std::string infer_table(const h5::File& result, const std::string& name);

// For `sward show`: that table, or the group `posterior` or `prior` as CSV.
void show_infer_result(const std::string& name, const std::optional<std::string>& group);

// What a fit would do, as comments for `sward check`.
// With the time on so many ranks, if `trial_seconds` is above 0.
std::string infer_forecast(const InferFile& input, int ranks, double trial_seconds);

}  // namespace sward::cli
