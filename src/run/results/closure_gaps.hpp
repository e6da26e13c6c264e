#pragma once

#include <span>
#include <string>

#include "io/hdf5/hdf5.hpp"

// How far each closure is from the simulation. Without the two, nothing is written or told.
namespace sward {

// Fills one case of /moments/gap_to_simulation from the mean density [time][species].
void write_closure_gaps(const h5::File& result, std::uint64_t case_index,
                        std::span<const double> simulated);

// For the closing table, such as "2.3% (6.6% at the end)".
std::string describe_gap(const h5::File& result, std::uint64_t case_index, std::uint64_t closure);

// One warning for each closure but the mean field that is off.
void warn_of_gaps(const h5::File& result);

}  // namespace sward
