#include "simulation/space/box_counts.hpp"

#include "model/errors.hpp"

namespace sward::engine {
namespace {

std::int64_t cell_of_padded(const AxisFrame& axis, std::int64_t padded) {
  const std::int64_t cell = padded - axis.pad;
  return cell < 0 ? cell + axis.count : cell < axis.count ? cell : cell - axis.count;
}

template <class Count>
Count* running_sum(const Count* values, std::size_t count, Count* before) {
  Count sum = *before;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) before[i + 1] = sum += values[i];
  return before + count;
}

// In blocks, which the compiler turns into vector code; `count` is a multiple of 4.
template <class Count>
void add_and_subtract(Count* __restrict to, const Count* a, const Count* b, const Count* c,
                      std::size_t count) {
  for (std::size_t i = 0; i < count; i += 4) {
    for (std::size_t k = 0; k < 4; ++k) to[i + k] = a[i + k] + b[i + k] - c[i + k];
  }
}

}  // namespace

// For one x: at (y, z), the starts of that cell in all lines before y and before z.
template <class Count>
void BoxCounts<Count>::sum_over_lines(const Frame& frame, int dimension, const Count* starts,
                                      Count* sums) const {
  const AxisFrame &along_y = frame.axes[1], &along_z = frame.axes[2];
  if (dimension == 3) std::fill_n(std::exchange(sums, sums + stride_[2]), stride_[2], 0);
  for (std::int64_t z = 0; z < along_z.padded_count(); ++z, sums += stride_[2]) {
    const Count* plane = starts + cell_of_padded(along_z, z) * along_y.count;
    sums[0] = 0;
    Count* last = running_sum(plane + along_y.count - along_y.pad, along_y.pad, sums);
    running_sum(plane, along_y.pad, running_sum(plane, along_y.count, last));
    if (dimension == 3) {
      const Count* below = sums - stride_[2];
      for (std::size_t y = 0; y <= lines_per_plane_; ++y) sums[y] += below[y];
    }
  }
}

// The frame is continued periodically by its padding.
template <class Count>
void BoxCounts<Count>::build(const Frame& frame, int dimension, std::span<const Count> starts) {
  const auto& [along_x, along_y, along_z] = frame.axes;
  const std::size_t length = along_x.count, pad = along_x.pad, lines = frame.lines();
  const std::size_t plane_size = (along_y.padded_count() + 4) / 4 * 4;
  const std::size_t sheet =
      dimension == 1 ? 1 : plane_size * (dimension == 3 ? along_z.padded_count() + 1 : 1);
  const std::size_t size = sheet * (along_x.padded_count() + 1);
  if (size > UINT32_MAX) throw RunError("one rank would need over 4e9 cells: use more ranks");
  stride_ = {std::uint32_t(sheet), 1, std::uint32_t(plane_size)};
  lines_per_plane_ = along_y.padded_count();
  table_.resize(size);

  lines_.resize(lines_per_plane_ * along_z.padded_count());
  for (std::int64_t z = 0, padded = 0; z < along_z.padded_count(); ++z) {
    for (std::int64_t y = 0; y < along_y.padded_count(); ++y) {
      const std::size_t line =
          cell_of_padded(along_z, z) * along_y.count + cell_of_padded(along_y, y);
      lines_[padded++] = {starts[line], starts[length * lines + line] - starts[line]};
    }
  }

  Count *first = table_.data() + pad * sheet, *last = first + length * sheet;
  if (dimension == 1) {
    std::copy_n(starts.data(), length + 1, first);
    for (std::size_t x = 1; x <= pad; ++x) {
      *(first - x) = *(last - x) - *last;
      last[x] = first[x] + *last;
    }
    return;
  }
  for (std::size_t x = 0; x <= length; ++x)
    sum_over_lines(frame, dimension, &starts[x * lines], first + x * sheet);
  for (std::size_t x = 1; x <= pad; ++x) {
    add_and_subtract(first - x * sheet, last - x * sheet, first, last, sheet);
    add_and_subtract(last + x * sheet, first + x * sheet, last, first, sheet);
  }
}

template class BoxCounts<std::uint32_t>;
template class BoxCounts<std::uint64_t>;

}  // namespace sward::engine
