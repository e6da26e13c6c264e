#pragma once

#include "patterns/analysis.hpp"
#include "run/patterns/checked_fit.hpp"

// What `analyze` and `fit` print and write.
namespace sward {

std::string analysis_text(const Analysis& analysis);
std::string analysis_json(const Analysis& analysis);
std::string analysis_csv(const Analysis& analysis);
void write_analysis_hdf5(const Analysis& analysis, const std::filesystem::path& file);

std::string fit_text(const PatternFit& fit, const std::string& model_file);
std::string fit_json(const PatternFit& fit, const std::string& model_file);

}  // namespace sward
