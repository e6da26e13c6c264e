#pragma once

#include <span>

#include "io/model_file/model_file.hpp"
#include "io/result/result_parts.hpp"

namespace sward {

// Collective. Writes the maps of one realization of one case beside the snapshots.
void write_maps(const PartStore& parts, const Study& study, std::uint64_t case_index,
                std::uint64_t realization, std::span<const MapGrid> grids,
                const Communicator& group);

}  // namespace sward
