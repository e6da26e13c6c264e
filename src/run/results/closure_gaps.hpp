#pragma once

#include <span>

#include "io/hdf5/hdf5.hpp"

// How far each closure is from the simulation. Both do nothing unless the result has the two.
namespace sward {

// Fills one case of /moments/gap_to_simulation from the mean density [time][species].
void write_closure_gaps(const h5::File& result, std::uint64_t case_index,
                        std::span<const double> simulated);

// One warning for each closure but the mean field that is off.
void warn_of_gaps(const h5::File& result);

}  // namespace sward
