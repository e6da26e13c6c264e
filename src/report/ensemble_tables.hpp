#pragma once

#include <string>
#include <vector>

#include "io/hdf5/hdf5.hpp"
#include "run/results/summary.hpp"

// Each table follows an empty line.
namespace sward {

// The outcomes and stops of each case, and in a design their rank correlations with its keys.
std::string outcome_tables(const h5::Group& simulation, const std::vector<CaseSummary>& cases);

// The mean and quantiles of the last densities, the outcomes and the stops, over all cases.
std::string pooled_tables(const h5::File& result);

}  // namespace sward
