#pragma once

#include <array>
#include <span>
#include <vector>

#include "parallel/communicator.hpp"
#include "parallel/line_transform.hpp"

namespace sward {

// The indices of one axis that a rank holds.
struct SlabRange {
  std::size_t first = 0;
  std::size_t count = 0;
};

// A real Fourier transform of an array spread over ranks, in which a convolution with any kernel
// that is even in each axis is a product. The result does not depend on the number of ranks, to
// the last bit. Values are [rows of axis 0][axis 1][axis 2], and modes are transposed:
// [columns of axis 1][axis 0][axis 2]. One dimension is held whole by rank 0.
class SlabTransform {
 public:
  // `lengths` counts the stored values along each axis, and is 1 beyond the dimension.
  SlabTransform(Symmetry symmetry, int dimension, const std::array<std::size_t, 3>& lengths,
                const Communicator& group);

  SlabRange rows() const { return rows_; }
  SlabRange columns() const { return columns_; }
  std::size_t value_count() const { return rows_.count * lengths_[1] * lengths_[2]; }
  std::size_t mode_count() const { return columns_.count * lengths_[0] * lengths_[2]; }

  // Both are collective and multiply their result by `scale`. With scales of 1, one after the
  // other multiplies by the number of points in a whole period.
  void forward(std::span<const double> values, std::span<double> modes, double scale);
  void backward(std::span<const double> modes, std::span<double> values, double scale);

 private:
  void plan_exchange(const Communicator& group);
  void copy_tiles(double* rows, double* tiles, bool to_tiles) const;

  int dimension_;
  std::array<std::size_t, 3> lengths_;
  std::size_t ranks_;
  std::size_t row_block_;
  std::size_t column_block_;
  SlabRange rows_;
  SlabRange columns_;
  std::vector<LineTransform> axes_;
  FftwArray work_;
  FftwArray tiles_;
  FftwPlan exchange_;  // from tiles_ to work_
};

}  // namespace sward
