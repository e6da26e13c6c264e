#pragma once

#include <string>
#include <vector>

#include "io/model_file/model_file.hpp"

namespace sward::cli {

// Each column is as wide as its widest cell.
std::string aligned(const std::vector<std::vector<std::string>>& rows, std::size_t indent = 2);
// Such as "case 3: species.plant.birth = 0.5".
std::string case_heading(const Study& study, std::size_t case_index);

}  // namespace sward::cli
