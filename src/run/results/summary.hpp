#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "io/hdf5/hdf5.hpp"

// Means over the finished realizations. They are taken from the result, in the order of the
// realizations, and so are the same to the last bit whoever ran what.
namespace sward {

// NaN without a value, and for the error without two.
struct Estimate {
  std::vector<double> mean;
  std::vector<double> sem;
};

struct CaseSummary {
  std::uint64_t realizations = 0;
  std::map<std::string, Estimate> estimates;  // by dataset of /summary
};

// The density, and its average over time if the model asks for one.
CaseSummary summarize_densities(const h5::File& result, std::uint64_t case_index);

// Fills /summary. The ranks of the group, which share the file, each take some of the cases.
void write_summary(const h5::File& result, const Communicator& group);

}  // namespace sward
