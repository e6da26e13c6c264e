#include "parallel/slab_transform.hpp"

#include <fftw3-mpi.h>

#include <algorithm>

#include "model/errors.hpp"

namespace sward {
namespace {

// Even, so that a line has the same partner on any number of ranks.
std::size_t slab_block(std::size_t length, std::size_t ranks) {
  return ranks == 1 ? length : (length + 2 * ranks - 1) / (2 * ranks) * 2;
}

SlabRange slab_range(std::size_t length, std::size_t block, std::size_t rank) {
  const std::size_t first = std::min(length, rank * block);
  return {first, std::min(block, length - first)};
}

}  // namespace

SlabTransform::SlabTransform(Symmetry symmetry, int dimension,
                             const std::array<std::size_t, 3>& lengths, const Communicator& group)
    : dimension_(dimension),
      lengths_(lengths),
      ranks_(dimension == 1 ? 1 : group.size()),
      row_block_(slab_block(lengths[0], ranks_)),
      column_block_(slab_block(lengths[1], ranks_)),
      rows_(slab_range(lengths[0], row_block_, group.rank())),
      columns_(slab_range(lengths[1], column_block_, group.rank())) {
  for (int axis = 0; axis < dimension; ++axis) {
    axes_.emplace_back(symmetry, lengths[axis], dimension == 1);
  }
  if (ranks_ > 1) plan_exchange(group);
}

// The line transforms reorder the values anyway, so FFTW only has to swap one tile between every
// two ranks: the transposition of a ranks x ranks matrix whose elements are tiles.
void SlabTransform::plan_exchange(const Communicator& group) {
  fftw_mpi_init();
  const std::size_t tile = row_block_ * column_block_ * lengths_[2];
  work_ = allocate_for_fftw(ranks_ * tile);
  tiles_ = allocate_for_fftw(ranks_ * tile);
  const auto ranks = static_cast<std::ptrdiff_t>(ranks_);
  exchange_.reset(fftw_mpi_plan_many_transpose(
      ranks, ranks, static_cast<std::ptrdiff_t>(tile), 1, 1, tiles_.get(), work_.get(),
      group.native(),
      FFTW_ESTIMATE | FFTW_DESTROY_INPUT | FFTW_MPI_TRANSPOSED_IN | FFTW_MPI_TRANSPOSED_OUT));
  if (!exchange_) throw RunError("FFTW could not plan the exchange between ranks");
}

// Between [row][axis 1][axis 2] and [rank][row][that rank's column][axis 2].
void SlabTransform::copy_tiles(double* rows, double* tiles, bool to_tiles) const {
  const std::size_t depth = lengths_[2];
  for (std::size_t rank = 0; rank < ranks_; ++rank) {
    const SlabRange theirs = slab_range(lengths_[1], column_block_, rank);
    for (std::size_t row = 0; row < rows_.count; ++row) {
      double* in_rows = rows + (row * lengths_[1] + theirs.first) * depth;
      double* in_tile = tiles + (rank * row_block_ + row) * column_block_ * depth;
      std::copy_n(to_tiles ? in_rows : in_tile, theirs.count * depth, to_tiles ? in_tile : in_rows);
    }
  }
}

void SlabTransform::forward(std::span<const double> values, std::span<double> modes, double scale) {
  const auto [n0, n1, n2] = lengths_;
  if (dimension_ == 1) {
    axes_[0].apply(columns_.count, 1, values.data(), {}, modes.data(), {}, scale);
    return;
  }
  if (!work_) work_ = allocate_for_fftw(value_count());
  const double* source = values.data();
  if (dimension_ == 3) {
    const LineLayout along_2{n1 * n2, n2, 1};
    axes_[2].apply(rows_.count, n1, source, along_2, work_.get(), along_2, 1);
    source = work_.get();
  }
  const LineLayout along_1{n1 * n2, 1, n2};
  axes_[1].apply(rows_.count, n2, source, along_1, work_.get(), along_1, 1);
  if (exchange_) {
    copy_tiles(work_.get(), tiles_.get(), true);
    fftw_execute(exchange_.get());
  }
  axes_[0].apply(columns_.count, n2, work_.get(), {n2, 1, column_block_ * n2}, modes.data(),
                 {n0 * n2, 1, n2}, scale);
}

void SlabTransform::backward(std::span<const double> modes, std::span<double> values,
                             double scale) {
  const auto [n0, n1, n2] = lengths_;
  if (dimension_ == 1) {
    axes_[0].apply(columns_.count, 1, modes.data(), {}, values.data(), {}, scale);
    return;
  }
  axes_[0].apply(columns_.count, n2, modes.data(), {n0 * n2, 1, n2},
                 exchange_ ? tiles_.get() : values.data(), {n2, 1, column_block_ * n2}, scale);
  if (exchange_) {
    fftw_execute(exchange_.get());
    copy_tiles(values.data(), work_.get(), false);
  }
  const LineLayout along_1{n1 * n2, 1, n2};
  axes_[1].apply(rows_.count, n2, values.data(), along_1, values.data(), along_1, 1);
  if (dimension_ == 3) {
    const LineLayout along_2{n1 * n2, n2, 1};
    axes_[2].apply(rows_.count, n1, values.data(), along_2, values.data(), along_2, 1);
  }
}

}  // namespace sward
