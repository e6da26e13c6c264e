#include "simulation/space/box_counts.hpp"

#include "model/errors.hpp"

namespace sward {
namespace {

// to = previous + values + shift, in whole blocks for the vectoriser; it overruns by up to 7.
template <class Count>
void add_run(Count* __restrict to, const Count* __restrict previous, const Count* __restrict values,
             Count shift, std::size_t count) {
  for (std::size_t i = 0; i < count; i += 8) {
    for (std::size_t k = 0; k < 8; ++k) to[i + k] = previous[i + k] + values[i + k] + shift;
  }
}

}  // namespace

// The table holds, at (x, y, z), the starts of cell x summed over all lines below y and z. The
// frame is continued periodically by its padding.
template <class Count>
void BoxCounts<Count>::build(const Frame& frame, int dimension, std::span<const Count> starts) {
  const auto& [along_x, along_y, along_z] = frame.axes;
  const std::size_t length = along_x.count, pad = along_x.pad;
  const std::size_t lines = along_y.count + 2 * along_y.pad,
                    planes = along_z.count + 2 * along_z.pad;
  // Lines are spaced so that an overrun never reaches the next.
  const std::size_t line_size = (length + 2 * pad + 16) / 8 * 8;
  stride_ = {1, line_size, line_size * (lines + 1)};
  line_stride_ = {0, 1, static_cast<std::uint32_t>(lines)};
  const std::size_t size = dimension == 3 ? stride_[2] * (planes + 1) : stride_[2];
  if (size > UINT32_MAX) throw RunError("one rank would need over 4e9 cells: use more ranks");
  table_.resize(size);
  lines_.resize(lines * planes);
  std::fill_n(table_.data(), dimension == 3 ? stride_[2] : line_size, 0);

  const auto cell_of = [](const AxisFrame& axis, std::size_t padded) {
    const std::int64_t cell = static_cast<std::int64_t>(padded) - axis.pad;
    return cell < 0 ? cell + axis.count : cell < axis.count ? cell : cell - axis.count;
  };
  for (std::size_t z = 0; z < planes; ++z) {
    Count* plane = table_.data() + (dimension == 3 ? (z + 1) * stride_[2] : 0);
    std::fill_n(plane, line_size, 0);
    for (std::size_t y = 0; y < lines; ++y) {
      const Count* line =
          &starts[(cell_of(along_z, z) * along_y.count + cell_of(along_y, y)) * length];
      const Count total = line[length] - line[0];
      lines_[z * lines + y] = {line[0], total};
      const Count* previous = plane + y * line_size;
      Count* next = plane + (y + 1) * line_size;
      add_run<Count>(next, previous, line + length - pad, -total, pad);
      add_run<Count>(next + pad, previous + pad, line, 0, length);
      add_run<Count>(next + pad + length, previous + pad + length, line, total, pad + 1);
    }
    if (dimension == 1) std::copy_n(plane + line_size, line_size, plane);
    if (dimension == 3) {
      const Count* below = plane - stride_[2];
      for (std::size_t i = 0; i < stride_[2]; ++i) plane[i] += below[i];
    }
  }
}

template class BoxCounts<std::uint32_t>;
template class BoxCounts<std::uint64_t>;

}  // namespace sward
