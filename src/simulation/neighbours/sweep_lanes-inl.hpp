// The members of NeighbourCells in vector lanes; included once per instruction set.
#if defined(SWARD_SWEEP_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARD_SWEEP_LANES_INL
#undef SWARD_SWEEP_LANES_INL
#else
#define SWARD_SWEEP_LANES_INL
#endif

#include <hwy/highway.h>

#include "simulation/neighbours/float_lanes-inl.hpp"
#include "simulation/neighbours/neighbour_cells.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

// Calls visit(place, rows, mask of the members but `self`) for each vector of a task.
template <class Visit>
HWY_INLINE void for_each_vector(const NeighbourCells::Task& task, const Row* rows, Row self,
                                Visit visit) {
  constexpr std::uint32_t kMost = NeighbourCells::Task::kMost;
  const UintTag u;
#pragma GCC unroll 2
  for (std::uint32_t done = 0; done < kMost; done += hn::Lanes(u)) {
    // A second vector costs less than the guess whether it is needed.
    if (2 * hn::Lanes(u) < kMost && done >= task.count) break;
    const std::size_t at = std::size_t{task.first} + done;
    const Uints row = hn::LoadU(u, rows + at);
    const auto in_task = hn::Lt(hn::Iota(IntTag(), done), hn::Set(IntTag(), task.count));
    const auto is_other = hn::And(hn::Ne(row, hn::Set(u, self)), hn::Ne(row, hn::Set(u, kNoRow)));
    visit(at, row, hn::And(hn::RebindMask(u, in_task), is_other));
  }
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
