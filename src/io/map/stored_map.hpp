#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "model/map/map.hpp"

// The maps in a result: those of the realization from which a run would go on.
namespace sward {

// Whether a model file means a result by this path.
bool names_result(const std::filesystem::path& path);

// Throws InputError unless the result has that map, on a domain of this size.
MapGrid read_stored_map(const std::string& result, const std::string& name, const Domain& domain);

// A warning for each of these maps that would be drawn anew under the result's individuals.
std::vector<std::string> doubt_random_maps(const std::string& result,
                                           const std::vector<MapSpec>& maps);

}  // namespace sward
