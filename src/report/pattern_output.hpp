#pragma once

#include "patterns/analysis.hpp"
#include "report/json.hpp"
#include "run/patterns/checked_fit.hpp"

// What `analyze` and `fit` print and write.
namespace sward {

// The file, and the columns and rows that were used: as lines, and as members of an object.
std::string origin_text(const PatternOrigin& origin);
Json origin_json(const PatternOrigin& origin);

std::string analysis_text(const Analysis& analysis, const MappedPattern& pattern);
std::string analysis_json(const Analysis& analysis, const MappedPattern& pattern);
std::string analysis_csv(const Analysis& analysis, const MappedPattern& pattern);
void write_analysis_hdf5(const Analysis& analysis, const MappedPattern& pattern,
                         const std::filesystem::path& file);

// The model, under comments that hold the estimates and every doubt about them.
std::string fit_model_file(const PatternFit& fit);
std::string fit_text(const PatternFit& fit, const std::string& model_file);
std::string fit_json(const PatternFit& fit, const std::string& model_file);

}  // namespace sward
