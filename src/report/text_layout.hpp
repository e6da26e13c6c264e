#pragma once

#include <string>
#include <utility>
#include <vector>

#include "io/model_file/model_file.hpp"

// Putting together JSON and text tables. Items are JSON, or cells, already.
namespace sward::cli {

using JsonMembers = std::vector<std::pair<std::string, std::string>>;

std::string json_list(const std::vector<std::string>& items);
std::string json_object(const JsonMembers& members);
std::string json_numbers(const std::vector<double>& values);
std::string json_species(const Model& model);
// An object of the swept keys and their values in one case.
std::string json_parameters(const Study& study, std::size_t case_index);

// Each line is indented by two, and each column as wide as its widest cell.
std::string aligned(const std::vector<std::vector<std::string>>& rows);
// Such as "case 3: species.plant.birth = 0.5".
std::string case_heading(const Study& study, std::size_t case_index);

}  // namespace sward::cli
