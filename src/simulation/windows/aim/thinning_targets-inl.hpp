// The passes over targets of thinning_simd.cpp; included once per instruction set.
#if defined(SWARD_THINNING_TARGETS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARD_THINNING_TARGETS_INL
#undef SWARD_THINNING_TARGETS_INL
#else
#define SWARD_THINNING_TARGETS_INL
#endif

#include "simulation/windows/aim/thinning_lanes.hpp"
#include "simulation/windows/rows/segment_lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

// AxisFrame::local, plus the padding, and 1 for those in the upper half of that cell. Rows outside
// the frame get any cell.
HWY_INLINE Halves padded_cells(const AxisFrame& axis, const std::uint64_t* x, Halves& upper) {
  if (axis.cells.squeezed != nullptr || axis.cells.per_side > INT32_MAX) {
    std::array<std::uint32_t, 8> cells{}, halves{};
    for (std::size_t k = 0; k < lanes(); ++k) {
      cells[k] = axis.local(x[k]) + axis.pad;
      halves[k] = axis.cells.in_upper_half(x[k]) ? 1 : 0;
    }
    upper = load(halves.data());
    return load(cells.data());
  }
  const auto per_side = static_cast<std::uint32_t>(axis.cells.per_side);
  const Words scaled = hn::Add(low_half_times(hn::ShiftRight<32>(load(x)), per_side),
                               hn::ShiftRight<32>(low_half_times(load(x), per_side)));
  upper = hn::And(upper_halves(hn::ShiftLeft<1>(scaled)), half(1));
  const Halves cell = hn::Sub(upper_halves(scaled), half(axis.origin));
  return hn::Add(hn::Min(cell, hn::Add(cell, half(per_side))), half(axis.pad));
}

template <class Count>
void locate_targets(ThinningBatch<Count>& batch, const Window& window, const Segments& s,
                    const std::vector<double>& weights, const Frame& frame) {
  // Rows that are no targets look at a box that surely lies inside the table.
  const auto safe = batch.slices.back().shape.corner;
  for (std::size_t i = 0; i < batch.rows; i += lanes()) {
    const Row row = batch.first_row + i;
    const auto resident = hn::And(resident_lanes(s, row), hn::FirstN(HalfTag(), batch.rows - i));
    Halves entry = half(0), line = half(0), trimmed_entry = half(0), trimmed_line = half(0);
    for (int axis = 0; axis < batch.dimension; ++axis) {
      Halves upper = half(0);
      const Halves cell = padded_cells(frame.axes[axis], &s.position[axis][row], upper);
      const Halves stride = half(batch.boxes->stride(axis)),
                   line_stride = half(batch.boxes->line_stride(axis));
      entry = hn::Add(entry, hn::Mul(cell, stride));
      line = hn::Add(line, hn::Mul(cell, line_stride));
      trimmed_entry = hn::Add(trimmed_entry, hn::Mul(hn::Add(cell, upper), stride));
      trimmed_line = hn::Add(trimmed_line, hn::Mul(hn::Add(cell, upper), line_stride));
    }
    store(hn::IfThenElse(resident, entry, half(safe.entry)), &batch.targets.entry[i]);
    store(hn::IfThenElse(resident, trimmed_entry, half(safe.entry)),
          &batch.targets.trimmed_entry[i]);
    store(line, &batch.targets.line[i]);
    store(trimmed_line, &batch.targets.trimmed_line[i]);

    const Halves start = load(&s.start[row]), end = upper_halves(load(fate_words(s, row)));
    const Halves open =
        hn::IfThenElseZero(resident, open_tick_lanes(start, end, window.horizon.tick()));
    store(start, &batch.targets.start[i]);
    store(open, &batch.targets.open_ticks[i]);
    const Reals weight = per_species(weights, s, row, resident);
    store(hn::Mul(weight, hn::Mul(to_reals(open), real(window.tick_length()))), &batch.mean[i]);
  }
}

template <int D, class Count>
void count_sources(ThinningBatch<Count>& batch) {
  // Targets come in strips along the first axis, so this is where the next boxes will reach.
  const std::size_t ahead = batch.slices.back().shape.stride[0] / 2 + 4 * batch.boxes->stride(0);
  for (std::size_t i = 0; i < batch.rows; ++i)
    fetch_soon(batch.boxes->table() + batch.targets.entry[i], ahead);
  for (auto& slice : batch.slices) {
    const auto shape = slice.shape;
    const Count* table = batch.boxes->table() - shape.corner.entry;
    const auto& entries = shape.trimmed ? batch.targets.trimmed_entry : batch.targets.entry;
#pragma GCC unroll 4
    for (std::size_t i = 0, n = batch.rows; i < n; ++i)
      slice.sources[i] = BoxCounts<Count>::template difference<D>(table + entries[i], shape);
  }
}

template <class Count>
void weigh_lanes(ThinningBatch<Count>& batch, const Window& window, const Segments& s,
                 const std::vector<double>& weights, const Frame& frame) {
  locate_targets(batch, window, s, weights, frame);
  with_dimension(batch.dimension, [&](auto d) HWY_ATTR { count_sources<d()>(batch); });
  for (std::size_t i = 0; i < batch.rows; i += lanes()) {
    const auto weight = [&](const auto& slice) HWY_ATTR {
      return hn::Mul(to_reals(load(&slice.sources[i])), real(slice.per_source));
    };
    Reals total = real(0), before = real(0);
    for (const auto& slice : batch.slices) total = hn::Add(total, weight(slice));
    store(hn::Mul(total, load(&batch.mean[i])), &batch.mean[i]);
    const Reals scale = hn::Div(real(0x1p31), hn::Max(total, real(1e-290)));
    for (auto& slice : batch.slices) {
      store(to_halves(hn::Min(hn::Mul(before, scale), real(INT32_MAX))), &slice.share_before[i]);
      before = hn::Add(before, weight(slice));
    }
  }
}

// A vector of targets at a time. Each candidate finds its target's lane by bisecting the running
// counts, and takes that lane's values by a permute.
template <class Count>
bool spread_lanes(ThinningBatch<Count>& batch) {
  const hn::CappedTag<std::uint32_t, 16> tag;
  const std::uint32_t width = hn::Lanes(tag);
  const auto all = [&](std::uint32_t value) HWY_ATTR { return hn::Set(tag, value); };
  const auto from_lanes = [&](auto values, auto lane) HWY_ATTR {
    return hn::TableLookupLanes(values, hn::IndicesFromVec(tag, lane));
  };
  const auto iota = hn::Iota(tag, 0);
  std::size_t filled = 0, i = batch.next_target, done = batch.next_candidate;
  for (; i < batch.rows; i += width, done = 0) {
    const auto counts =
        hn::IfThenElseZero(hn::FirstN(tag, batch.rows - i), hn::LoadU(tag, &batch.count[i]));
    auto ends = counts;
    for (std::uint32_t step = 1; step < width; step *= 2) {
      const auto earlier = from_lanes(ends, hn::Sub(hn::Max(iota, all(step)), all(step)));
      ends = hn::Add(ends, hn::IfThenZeroElse(hn::FirstN(tag, step), earlier));
    }
    const auto begins = hn::Sub(ends, counts);
    const std::size_t total = hn::GetLane(from_lanes(ends, all(width - 1)));
    for (; done < total && filled + width <= kBatch; done += width) {
      const auto number = hn::Add(iota, all(done));
      auto lane = hn::Zero(tag);
      for (std::uint32_t step = width / 2; step > 0; step /= 2) {
        const auto next = hn::Add(lane, all(step));
        lane = hn::IfThenElse(hn::Gt(from_lanes(begins, next), number), lane, next);
      }
      const auto copy = [&](const Batch<std::uint32_t>& from, Batch<std::uint32_t>& to) HWY_ATTR {
        hn::StoreU(from_lanes(hn::LoadU(tag, &from[i]), lane), tag, &to[filled]);
      };
      hn::StoreU(hn::Add(lane, all(batch.first_row + i)), tag, &batch.candidates.target[filled]);
      hn::StoreU(hn::Sub(number, from_lanes(begins, lane)), tag, &batch.ordinal[filled]);
      copy(batch.targets.entry, batch.of_candidates.entry);
      copy(batch.targets.line, batch.of_candidates.line);
      copy(batch.targets.trimmed_entry, batch.of_candidates.trimmed_entry);
      copy(batch.targets.trimmed_line, batch.of_candidates.trimmed_line);
      copy(batch.targets.start, batch.of_candidates.start);
      copy(batch.targets.open_ticks, batch.of_candidates.open_ticks);
      for (auto& slice : batch.slices) {
        copy(slice.share_before, slice.candidate_share_before);
        if constexpr (sizeof(Count) == 4) copy(slice.sources, slice.candidate_sources);
      }
      filled += std::min<std::size_t>(width, total - done);
    }
    if (done < total) break;
  }
  batch.next_target = i;
  batch.next_candidate = done;
  batch.candidates.size = filled;
  return filled > 0;
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
