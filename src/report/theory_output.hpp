#pragma once

#include "io/model_file/model_file.hpp"

namespace sward::cli {

enum class TheoryFormat { text, json, csv };

// What `sward theory` prints for all the cases.
std::string theory_output(const Study& study, TheoryFormat format);

}  // namespace sward::cli
