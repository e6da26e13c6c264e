#pragma once

#include "io/files.hpp"

namespace sward {

// Writes RESULT.xdmf, by which ParaView reads the snapshots: a time series for each realization.
// Does nothing if there are none. `result` may be a draft of paths.result.
void write_xdmf(const h5::File& result, const ResultPaths& paths);

}  // namespace sward
