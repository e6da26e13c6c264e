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
template <int D>
HWY_INLINE std::size_t scan_axes(const NeighbourCells::Scan query,
                                 std::span<const NeighbourCells::Bucket> buckets,
                                 std::uint64_t* rows, double* squares) {
  std::size_t found = 0;
  for (const NeighbourCells::Bucket bucket : buckets) {
    for (std::size_t i = 0; i < bucket.size; i += lanes()) {
      const auto in_bucket = hn::FirstN(RealTag(), bucket.size - i);
      Reals square = real(0);
#pragma GCC unroll 3
      for (int axis = 0; axis < D; ++axis) {
        const Reals x =
            hn::IfThenElseZero(in_bucket, load(query.coordinates[axis] + bucket.first + i));
        const Reals steps = hn::Sub(x, real(query.centre[axis]));
        const Reals turns =
            hn::Sub(hn::Add(hn::Mul(steps, real(query.inverse_period[axis])), real(kRounder)),
                    real(kRounder));
        const Reals length =
            hn::Mul(hn::Sub(steps, hn::Mul(turns, real(0x1p52))), real(query.unit[axis]));
        square = hn::Add(square, hn::Mul(length, length));
      }
      const Words row = load(query.rows + bucket.first + i);
      const auto near = hn::AndNot(
          hn::Eq(row, word(query.self)),
          hn::RebindMask(WordTag(), hn::And(in_bucket, hn::Lt(square, real(query.reach2)))));
      store_chosen(as_words(square), near, WordTag(),
                   reinterpret_cast<std::uint64_t*>(squares + found));
      found += store_chosen(row, near, WordTag(), rows + found);
    }
  }
  return found;
}

std::size_t scan_cell_lanes(const NeighbourCells::Scan& query,
                            std::span<const NeighbourCells::Bucket> buckets, std::uint64_t* rows,
                            double* squares) {
  if (query.dimension == 1) return scan_axes<1>(query, buckets, rows, squares);
  if (query.dimension == 2) return scan_axes<2>(query, buckets, rows, squares);
  return scan_axes<3>(query, buckets, rows, squares);
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(scan_cell_lanes);

std::size_t NeighbourCells::scan(const Scan& query, std::span<const Bucket> buckets,
                                 std::uint64_t* rows, double* squares) {
  return HWY_DYNAMIC_DISPATCH(scan_cell_lanes)(query, buckets, rows, squares);
}

}  // namespace sward::engine
#endif
