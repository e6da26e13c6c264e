#pragma once

#include <string>
#include <string_view>
#include <vector>

// What a column's name suggests that it holds. This only ever shapes advice.
namespace sward::table {

enum class Topic { x, y, z, degrees, species, genus, occasion, date, status, replicate };

// By the words of the name: "Centre X um", "StatusCode" and "plot_id" have two or three.
bool is_about(std::string_view name, Topic topic);

// The names in quotes, those first that are likely to be the column wanted.
std::vector<std::string> likely_first(const std::vector<std::string>& names,
                                      const std::string& usual, const std::string& wanted);

// Such as "(um)", "[m]", "cm" or "pixels".
bool is_unit(std::string_view text);

}  // namespace sward::table
