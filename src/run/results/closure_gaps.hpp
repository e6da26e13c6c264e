#pragma once

#include <span>
#include <string>

#include "io/hdf5/hdf5.hpp"
#include "run/results/case_rows.hpp"

// How far each closure is from the simulation. Without the two, nothing is written or told.
namespace sward {

inline constexpr const char* kGapDataset = "moments/gap_to_simulation";

// One case of that dataset, from the mean density [time][species].
std::vector<double> closure_gaps(CaseRows& result, std::uint64_t case_index,
                                 std::span<const double> simulated);

// For the closing table, such as "2.3% (6.6% at the end)".
std::string describe_gap(CaseRows& result, std::uint64_t case_index, std::uint64_t closure);

// One warning for each closure but the mean field that is off.
void warn_of_gaps(const h5::File& result);

}  // namespace sward
