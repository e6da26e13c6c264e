#pragma once

#include <string>

#include "io/hdf5/hdf5.hpp"

namespace sward {

// The densities of simulation, closures and field side by side, and the outcomes, for people. If
// `pooled`, the cases count as one ensemble. The result may be unfinished.
std::string result_table(const h5::File& result, bool pooled = false);

}  // namespace sward
