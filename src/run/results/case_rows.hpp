#pragma once

#include <map>
#include <span>
#include <string>

#include "io/hdf5/hdf5.hpp"

namespace sward {

// Reads datasets whose first axis is the case, many small cases at a time.
class CaseRows {
 public:
  explicit CaseRows(h5::Group home) : home_(std::move(home)) {}

  const h5::Shape& shape(const std::string& name) { return source(name).dataset.shape(); }
  // All that lies under these first indices. It lasts until the next call for this dataset.
  std::span<const double> at(const std::string& name, const h5::Shape& index);

 private:
  struct Source {
    h5::Dataset dataset;
    std::uint64_t first_case = 0, cases = 0;  // in the block
    std::vector<double> block{};
  };

  Source& source(const std::string& name);

  h5::Group home_;
  std::map<std::string, Source> sources_;
};

}  // namespace sward
