#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "io/hdf5/hdf5.hpp"

namespace sward {

// Of the values of one cell; a NaN is no value.
struct Spread {
  static constexpr std::array kShares{0.025, 0.25, 0.5, 0.75, 0.975};

  std::uint64_t count = 0;
  double mean = 0;
  std::array<double, kShares.size()> quantiles{};
};

// A dataset's finished jobs as one ensemble, whichever case they belong to.
class Pool {
 public:
  // Throws InputError unless the dataset has values for each realization, or for each solved case.
  Pool(const h5::File& result, const std::string& path);

  // Those that are left.
  const std::vector<std::string>& axes() const { return axes_; }
  const h5::Shape& shape() const { return shape_; }
  std::uint64_t members() const { return members_; }

  // For a box over those axes. Times after the first stop have no values.
  std::vector<Spread> read(const h5::Selection& box) const;

 private:
  h5::Dataset dataset_;
  std::vector<std::string> axes_;
  h5::Shape pooled_, shape_;
  std::uint64_t members_ = 0;
  std::vector<double> done_;  // over the pooled axes, and the closures if there are any
  std::vector<double> times_;
  double first_stop_ = 0;
};

}  // namespace sward
