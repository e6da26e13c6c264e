#include "simulation/neighbours/neighbour_cells.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/neighbours/scan_cells_simd.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "simulation/neighbours/sweep_lanes-inl.hpp"
#include "simulation/numerics/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

constexpr std::size_t kTasksAtOnce = 32;

// From the centre to those whom single precision leaves in reach, in the coordinates' two parts.
template <int D>
struct Differences {
  using Part = std::array<std::uint32_t, (kTasksAtOnce + 1) * NeighbourCells::Task::kMost>;
  std::array<Part, D> upper, lower;
};

template <int D>
HWY_INLINE std::size_t sift(const NeighbourCells::Sweep sweep, const NeighbourCells::Search search,
                            std::span<const NeighbourCells::Task> tasks, Row* rows,
                            Differences<D>& found) {
  const UintTag u;

  std::size_t n = 0;
  const auto visit = [&](std::size_t at, Uints row, hn::Mask<UintTag> counts)
      __attribute__((always_inline)) HWY_ATTR {
    const Floats square =
        squared_distances<D, false>(sweep.upper, at, sweep.centre, search.rough_step);
    const auto near = hn::And(counts, hn::RebindMask(u, hn::Lt(square, hn::Set(FloatTag(), 1))));
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis) {
      store_chosen(hn::Sub(hn::LoadU(u, sweep.upper[axis] + at), hn::Set(u, sweep.centre[axis])),
                   near, u, &found.upper[axis][n]);
      store_chosen(hn::Sub(hn::LoadU(u, sweep.lower[axis] + at), hn::Set(u, search.lower[axis])),
                   near, u, &found.lower[axis][n]);
    }
    n += store_chosen(row, near, u, rows + n);
  };
  for (const NeighbourCells::Task& task : tasks)
    for_each_vector(task, sweep.rows, search.self, visit);
  return n;
}

// Offsets are exact, so a pair has the same distance from either end. Says whether any is too far.
template <int D>
HWY_INLINE bool measure(const NeighbourCells::Search search, const Differences<D>& found,
                        std::size_t n, double* squares) {
  const auto signed_at = [](const std::uint32_t* words) HWY_ATTR {
    return hn::PromoteTo(RealTag(), hn::BitCast(hn::RebindToSigned<HalfTag>(), load(words)));
  };
  auto is_far = hn::FirstN(RealTag(), 0);
  for (std::size_t i = 0; i < n; i += lanes()) {
    Reals square = real(0);
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis) {
      const Reals units =
          hn::Add(hn::Mul(signed_at(&found.upper[axis][i]), real(search.lowers_in_step[axis])),
                  signed_at(&found.lower[axis][i]));
      // At half a side, the upper bits alone may have gone the longer way.
      const Reals shortest =
          hn::Min(hn::Abs(units), hn::Sub(real(search.period[axis]), hn::Abs(units)));
      const Reals length = hn::Mul(shortest, real(search.unit[axis]));
      square = axis == 0 ? hn::Mul(length, length) : hn::Add(square, hn::Mul(length, length));
    }
    is_far =
        hn::Or(is_far, hn::And(hn::FirstN(RealTag(), n - i), hn::Ge(square, real(search.reach2))));
    store(square, squares + i);
  }
  return !hn::AllFalse(RealTag(), is_far);
}

template <int D>
HWY_NOINLINE std::pair<std::size_t, bool> scan_in(const NeighbourCells::Sweep& sweep,
                                                  const NeighbourCells::Search& search, Row* rows,
                                                  double* squares) {
  Differences<D> found;
  std::size_t count = 0;
  bool has_strangers = false;
  for (auto left = sweep.tasks; !left.empty();) {
    const auto tasks = left.first(std::min(kTasksAtOnce, left.size()));
    const std::size_t n = sift<D>(sweep, search, tasks, rows + count, found);
    has_strangers |= measure<D>(search, found, n, squares + count);
    count += n;
    left = left.subspan(tasks.size());
  }
  return {count, has_strangers};
}

std::pair<std::size_t, bool> scan_cell_lanes(const NeighbourCells::Sweep& sweep,
                                             const NeighbourCells::Search& search, Row* rows,
                                             double* squares) {
  return sweep.dimension == 1   ? scan_in<1>(sweep, search, rows, squares)
         : sweep.dimension == 2 ? scan_in<2>(sweep, search, rows, squares)
                                : scan_in<3>(sweep, search, rows, squares);
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(scan_cell_lanes);

std::pair<std::size_t, bool> NeighbourCells::scan(const Sweep& sweep, const Search& search,
                                                  Row* rows, double* squares) {
  return HWY_DYNAMIC_DISPATCH(scan_cell_lanes)(sweep, search, rows, squares);
}

}  // namespace sward::engine
#endif
