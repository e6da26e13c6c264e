#include "simulation/neighbours/neighbour_cells.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/neighbours/scan_cells_simd.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "simulation/numerics/pack_lanes-inl.hpp"
#include "simulation/numerics/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

// Offsets are exact, so a pair has the same distance from either end.
template <int D, bool kWraps>
HWY_INLINE std::size_t scan_axes(const NeighbourCells::Scan query,
                                 std::span<const NeighbourCells::Stretch> stretches,
                                 std::uint64_t* rows, double* squares) {
  std::size_t found = 0;
  for (const NeighbourCells::Stretch stretch : stretches) {
    for (std::size_t i = stretch.first; i < stretch.end; i += lanes()) {
      Reals square = real(0);
#pragma GCC unroll 3
      for (int axis = 0; axis < D; ++axis) {
        Reals steps = hn::Sub(load(query.coordinates[axis] + i), real(query.centre[axis]));
        if (kWraps) {
          const Reals turns =
              hn::Sub(hn::Add(hn::Mul(steps, real(query.inverse_period[axis])), real(kRounder)),
                      real(kRounder));
          steps = hn::Sub(steps, hn::Mul(turns, real(0x1p52)));
        }
        const Reals length = hn::Mul(steps, real(query.unit[axis]));
        square = axis == 0 ? hn::Mul(length, length) : hn::Add(square, hn::Mul(length, length));
      }
      const Words row = load(query.rows + i);
      const auto in_range =
          hn::And(hn::FirstN(RealTag(), stretch.end - i), hn::Lt(square, real(query.reach2)));
      const auto near =
          hn::AndNot(hn::Eq(row, word(query.self)), hn::RebindMask(WordTag(), in_range));
      store_chosen(as_words(square), near, WordTag(),
                   reinterpret_cast<std::uint64_t*>(squares + found));
      found += store_chosen(row, near, WordTag(), rows + found);
    }
  }
  return found;
}

template <int D>
HWY_INLINE std::size_t scan_in(const NeighbourCells::Scan& query,
                               std::span<const NeighbourCells::Stretch> stretches,
                               std::uint64_t* rows, double* squares) {
  return query.wraps ? scan_axes<D, true>(query, stretches, rows, squares)
                     : scan_axes<D, false>(query, stretches, rows, squares);
}

std::size_t scan_cell_lanes(const NeighbourCells::Scan& query,
                            std::span<const NeighbourCells::Stretch> stretches,
                            std::uint64_t* words, Row* rows, double* squares) {
  const std::size_t found = query.dimension == 1   ? scan_in<1>(query, stretches, words, squares)
                            : query.dimension == 2 ? scan_in<2>(query, stretches, words, squares)
                                                   : scan_in<3>(query, stretches, words, squares);
  for (std::size_t i = 0; i < found; i += lanes())
    store(hn::TruncateTo(HalfTag(), load(words + i)), rows + i);
  return found;
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(scan_cell_lanes);

std::size_t NeighbourCells::scan(const Scan& query, std::span<const Stretch> stretches,
                                 std::uint64_t* words, Row* rows, double* squares) {
  return HWY_DYNAMIC_DISPATCH(scan_cell_lanes)(query, stretches, words, rows, squares);
}

}  // namespace sward::engine
#endif
