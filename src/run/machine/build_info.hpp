#pragma once

#include <string>
#include <utility>
#include <vector>

namespace sward {

// Version, commit, compiler and libraries, under the names of a result's attributes.
std::vector<std::pair<std::string, std::string>> build_info();

// The same for `sward --version`.
std::string describe_build();

}  // namespace sward
