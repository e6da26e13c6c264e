#pragma once

#include <string>
#include <string_view>

#include "io/model_file/tree.hpp"

// Names the cause where a YAML parser would be obscure, slow, or silently read something else.
namespace sward::model_file {

// Tabs in indentation, decimal commas in lists, and brackets beyond the limits.
void find_typing_mistakes(std::string_view text, Problems& problems, int fixed_line);

// `line` counts from 0.
std::string explain_syntax_error(const std::string& parser_message, std::string_view text,
                                 int line);

std::string too_deep();
std::string too_many_values();

}  // namespace sward::model_file
