#pragma once

#include <string>

#include "io/hdf5/hdf5.hpp"

namespace sward {

// The densities of simulation, closures and field side by side, for people. The result may be
// unfinished.
std::string result_table(const h5::File& result);

}  // namespace sward
