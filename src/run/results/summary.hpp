#pragma once

#include <cstdint>

#include <vector>

#include "io/hdf5/hdf5.hpp"
#include "run/results/finished_rows.hpp"

// Means over the finished realizations. They are taken from the result, in the order of the
// realizations, and so are the same to the last bit whoever ran what.
namespace sward {

// What the closing table needs of a case.
struct CaseSummary {
  std::uint64_t realizations = 0;
  Estimate final_density{}, average_density{}, outcomes{};  // empty if the model has no such
  double stopped = 0;                                       // the share of the realizations
  double median_stop_time = 0;  // infinite unless over half have stopped
};

std::vector<CaseSummary> summarize_cases(const h5::File& result);

// Fills /summary. The ranks of the group, which share the file, each take some of the cases.
void write_summary(const h5::File& result, const Communicator& group);

}  // namespace sward
