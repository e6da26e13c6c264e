#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "io/hdf5/hdf5.hpp"
#include "io/model_file/model_file.hpp"

// Every axis and dataset of a result, as docs/output.md lists them.
namespace sward {

enum class Section { simulation, moments, field };

// As in model files, and as the name of its group.
std::string name_of(Section section);
std::vector<Section> sections_of(const Model& model);

// Creates the groups of these sections, filled with NaN.
void lay_out_result(const h5::File& file, const Study& study, const std::vector<Section>& sections,
                    std::span<const EngineKind> engines);

// The size of their values; a double, as a careless model may ask for more than 2^64.
double result_bytes(const Study& study, const std::vector<Section>& sections);

// The datasets that hold the swept keys in a section's group, in the order of the model file.
std::vector<std::string> swept_datasets(const h5::Group& section);

// The coordinate of a section's axis, if that is one of times; otherwise empty.
std::vector<double> times_along(const h5::Group& section, const std::string& axis);

// A mean or a quantile at such a time would be one of those that went on. Never if `stop` is NaN.
inline bool is_after_stop(double time, double stop) { return time > stop + 1e-14 * std::abs(stop); }

}  // namespace sward
