#include "simulation/queue/sums/glimpse.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/queue/sums/glimpse_simd.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "simulation/neighbours/sweep_lanes-inl.hpp"
#include "simulation/numerics/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

template <Lookup kLookup, bool kLists>
HWY_NOINLINE Glimpse::Sums glimpse_with(const Glimpse& given, Glimpse::List* list) {
  const Glimpse glimpse = given;  // which no store can change

  const FloatTag f;
  const UintTag u;
  const NeighbourCells::Sweep sweep = *glimpse.sweep;
  const BracketLanes<kLookup, false> kernel(*glimpse.table);
  Row* const rows = kLists ? list->rows.data() : nullptr;
  auto* const uppers = reinterpret_cast<std::uint32_t*>(kLists ? list->upper.data() : nullptr);
  std::size_t listed = 0;
  Floats gaps = hn::Zero(f), high = gaps;
  const auto visit = [&](std::size_t at, Uints row, hn::Mask<UintTag> counts)
      __attribute__((always_inline)) HWY_ATTR {
    const Floats square =
        sweep.dimension == 2
            ? squared_distances<2, false>(sweep.upper, at, sweep.centre, glimpse.step)
        : sweep.dimension == 1
            ? squared_distances<1, false>(sweep.upper, at, sweep.centre, glimpse.step)
            : squared_distances<3, false>(sweep.upper, at, sweep.centre, glimpse.step);
    Floats weight = hn::BitCast(f, hn::IfThenElseZero(counts, hn::BitCast(u, hn::Set(f, 1))));
    if (glimpse.weights != nullptr) {
      const Uints words = hn::IfThenElseZero(counts, hn::LoadU(u, glimpse.weights + at));
      weight = glimpse.shares.empty() ? hn::BitCast(f, words)
                                      : hn::Mul(weight, shares_of(glimpse.shares, words));
    }
    Floats upper, gap;
    kernel.from_above(square, upper, gap);
    if constexpr (kLists) {
      upper = hn::Mul(upper, weight);
      const FloatMask near =
          hn::And(hn::Lt(square, hn::Set(f, glimpse.listed2)), hn::Gt(upper, hn::Zero(f)));
      store_chosen(hn::BitCast(u, upper), hn::RebindMask(u, near), u, uppers + listed);
      listed += store_chosen(row, hn::RebindMask(u, near), u, rows + listed);
      high = hn::Add(high, hn::IfThenZeroElse(near, upper));
      gap = hn::IfThenElseZero(near, gap);
    } else {
      high = hn::MulAdd(upper, weight, high);
    }
    gaps = hn::MulAdd(gap, weight, gaps);
  };
  for (const NeighbourCells::Task& task : sweep.tasks)
    for_each_vector(task, sweep.rows, glimpse.self, visit);
  if constexpr (kLists) list->rows.resize(listed);
  return {hn::GetLane(hn::SumOfLanes(f, high)), hn::GetLane(hn::SumOfLanes(f, gaps))};
}

template <Lookup kLookup>
HWY_INLINE Glimpse::Sums glimpse_by(const Glimpse& glimpse, Glimpse::List* list) {
  return list != nullptr ? glimpse_with<kLookup, true>(glimpse, list)
                         : glimpse_with<kLookup, false>(glimpse, list);
}

Glimpse::Sums glimpse_lanes(const Glimpse& glimpse, Glimpse::List* list) {
  if (glimpse.table->is_step) return glimpse_by<Lookup::step>(glimpse, list);
  return glimpse.table->slope.size() == BracketTable::kFewPieces
             ? glimpse_by<Lookup::few_pieces>(glimpse, list)
             : glimpse_by<Lookup::many_pieces>(glimpse, list);
}

double listed_lanes(const float* upper, std::size_t n, const double* values, double bound) {
  const RealTag d;
  const Reals sign = real(std::copysign(1.0, bound)), most = real(std::abs(bound) * (1 + 1e-9));
  Reals high = real(0);
  auto is_wrong = hn::FirstN(d, 0);
  for (std::size_t i = 0; i < n; i += lanes()) {
    const auto is_real = hn::FirstN(d, n - i);
    const Reals value = hn::Mul(load(values + i), sign), part = hn::Max(value, real(0));
    is_wrong =
        hn::Or(is_wrong,
               hn::AndNot(hn::And(hn::Le(value, most), hn::Gt(value, real(-INFINITY))), is_real));
    const Reals weight = hn::PromoteTo(d, hn::LoadU(hn::Rebind<float, RealTag>(), upper + i));
    high = hn::Add(high, hn::IfThenElseZero(is_real, hn::Mul(part, weight)));
  }
  return hn::AllFalse(d, is_wrong) ? hn::GetLane(hn::SumOfLanes(d, high)) : INFINITY;
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(glimpse_lanes);
HWY_EXPORT(listed_lanes);

Glimpse::Sums Glimpse::add_up(List* list) const {
  if (list != nullptr) {
    list->rows.resize(sweep->tasks.size() * NeighbourCells::Task::kMost);

    list->upper.resize(list->rows.size());
  }
  return HWY_DYNAMIC_DISPATCH(glimpse_lanes)(*this, list);
}

double Glimpse::weigh(const List& list, std::size_t first, std::size_t n, const double* values,
                      double bound) {
  return HWY_DYNAMIC_DISPATCH(listed_lanes)(&list.upper[first], n, values, bound);
}

}  // namespace sward::engine
#endif
