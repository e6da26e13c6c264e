#include "simulation/windows/sums/scan.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/windows/sums/scan_simd.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "simulation/neighbours/float_lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

// Diffusing sources have coordinates for each part of the window, too many for the cache.
template <int D>
HWY_INLINE void fetch_coordinates(const Scan& scan, std::size_t task) {
  constexpr std::size_t kTasksAhead = 12;
  const Scan::Task later = scan.tasks[std::min(task + kTasksAhead, scan.tasks.size() - 1)];
  const std::size_t first = scan.queries[later.query].coordinates + later.place;
#pragma GCC unroll 3
  for (int axis = 0; axis < D; ++axis) {
    fetch_soon(scan.coordinate[axis], first);
    fetch_soon(scan.coordinate[axis], first + Scan::kStride - 1);
  }
}

// For each task, calls adder.add(query, place, mask of those who count, lower, upper) on its
// vectors of sources, between adder.begin(whether the query goes on) and adder.end(the query's
// number).
template <int D, Lookup kLookup, bool kSameBits, class Adder>
HWY_INLINE void visit_sources(const Scan& scan, Adder& adder) {
  const FloatTag f;
  const IntTag i;
  const UintTag u;
  const BracketLanes<kLookup, kSameBits> kernel(*scan.table);
  const Scan columns = scan;
  // A second vector costs less than the guess whether it is needed.
  const bool takes_all = kLookup != Lookup::many_pieces && 2 * hn::Lanes(f) >= Scan::kStride;
  std::uint32_t last_query = 0;
  for (std::size_t t = 0; t < columns.tasks.size(); ++t) {
    const Scan::Task task = columns.tasks[t];
    const Scan::Query& query = columns.queries[task.query];
    if (query.coordinates != 0) fetch_coordinates<D>(columns, t);
    adder.begin(hn::Set(u, -std::uint32_t{std::exchange(last_query, task.query) == task.query}));
#pragma GCC unroll 2
    for (std::uint32_t done = 0; done < Scan::kStride; done += hn::Lanes(f)) {
      if (!takes_all && done > 0 && done >= task.count) break;
      const std::uint32_t at = task.place + done;
      const Floats square = squared_distances<D, kSameBits>(
          columns.coordinate, std::size_t{query.coordinates} + at, query.centre, columns.unit);
      const auto in_run = hn::RebindMask(u, hn::Lt(hn::Iota(i, done), hn::Set(i, task.count)));
      const auto started =
          hn::And(in_run, hn::Lt(hn::LoadU(u, columns.start + at), hn::Set(u, query.last)));
      const auto left_out =
          hn::Or(hn::Lt(hn::LoadU(u, columns.maybe + at), hn::Set(u, query.first)),
                 hn::Eq(hn::LoadU(u, columns.who + at), hn::Set(u, query.who)));
      const auto counts = hn::AndNot(left_out, started);
      Floats lower, upper;
      kernel.at(square, lower, upper);
      if (!columns.share.empty()) {
        const Floats share = shares_of(
            columns.share, hn::IfThenElseZero(counts, hn::LoadU(u, columns.species + at)));
        lower = hn::Mul(lower, share);
        upper = hn::Mul(upper, share);
      }
      adder.add(query, at, hn::RebindMask(f, counts), lower, upper);
    }
    adder.end(task.query);
  }
}

template <Lookup kPieces, bool kSameBits, class Adder>
HWY_INLINE void for_each_vector(const Scan& scan, Adder& adder) {
  const bool step = scan.table->is_step;
  if (scan.dimension == 2)
    return step ? visit_sources<2, Lookup::step, kSameBits>(scan, adder)
                : visit_sources<2, kPieces, kSameBits>(scan, adder);
  if (scan.dimension == 1)
    return step ? visit_sources<1, Lookup::step, kSameBits>(scan, adder)
                : visit_sources<1, kPieces, kSameBits>(scan, adder);
  return step ? visit_sources<3, Lookup::step, kSameBits>(scan, adder)
              : visit_sources<3, kPieces, kSameBits>(scan, adder);
}

// Lanes of running sums. Each task stores them for its query, and a new query starts them anew.
template <class T>
using Lanes = std::array<std::array<T, Scan::kStride>, kScanQueries>;

template <bool kLists>
struct BracketAdder {
  HWY_INLINE void begin(Uints goes_on) {
    const Floats carried = hn::BitCast(FloatTag(), goes_on);
    low = hn::And(low, carried);
    open = hn::And(open, carried);
    high = hn::And(high, carried);
  }

  HWY_INLINE void add(const Scan::Query& query, std::uint32_t at, FloatMask counts, Floats lower,
                      Floats upper) {
    const FloatTag f;
    const UintTag u;
    if constexpr (kLists) {
      if (scan.bounds_only) lower = hn::Zero(f);
      const auto wide = hn::And(hn::And(counts, hn::Gt(upper, hn::Zero(f))),
                                hn::Gt(hn::Sub(upper, lower), hn::Set(f, tolerance)));
      unclear += store_chosen(hn::LoadU(u, scan.row + at), hn::RebindMask(u, wide), u, unclear);
      counts = hn::AndNot(wide, counts);
    }
    const auto doubtful =
        hn::RebindMask(f, hn::Lt(hn::LoadU(u, sure + at), hn::Set(u, query.first)));
    upper = hn::IfThenElseZero(counts, upper);
    low = hn::Add(low, hn::IfThenElseZero(hn::AndNot(doubtful, counts), lower));
    open = hn::Add(open, hn::IfThenElseZero(doubtful, upper));
    high = hn::Add(high, upper);
  }

  HWY_INLINE void end(std::uint32_t query) {
    hn::Store(low, FloatTag(), lows[query].data());
    hn::Store(open, FloatTag(), opens[query].data());
    hn::Store(high, FloatTag(), highs[query].data());
  }

  Floats low, high, open;
  Lanes<float>&lows, &highs, &opens;
  const Scan& scan;
  const Tick* sure;
  float tolerance;
  Row* unclear;  // the end of their list
};

template <bool kLists>
HWY_INLINE void add_up(const Scan& scan, Bracket* sums, float tolerance, Column<Row>* unclear) {
  const FloatTag f;
  alignas(64) Lanes<float> lows, highs, opens;
  const Floats zero = hn::Zero(f);
  Row* list = nullptr;
  if constexpr (kLists) {
    unclear->resize(unclear->size() + scan.queries[0].sources);
    list = unclear->end() - scan.queries[0].sources;
  }
  BracketAdder<kLists> adder{zero,  zero, zero,      lows,      highs,
                             opens, scan, scan.sure, tolerance, list};
  for_each_vector<kLists ? Lookup::many_pieces : Lookup::few_pieces, false>(scan, adder);
  if constexpr (kLists) unclear->resize(adder.unclear - unclear->data());
  for (std::size_t q = 0; q < scan.queries.size(); ++q) {
    const auto total = [&](const Lanes<float>& lanes) HWY_ATTR {
      return double{hn::GetLane(hn::SumOfLanes(f, hn::Load(f, lanes[q].data())))};
    };
    // Adding a source, and each of the few other steps, rounds by 2^-24 at most.
    const double slack = (scan.queries[q].sources + 32.0) * 0x1p-24;
    sums[q] = {total(lows) * (1 - slack), total(highs) * (1 + slack), total(opens)};
  }
}

void bracket_lanes(const Scan& scan, Bracket* sums) { add_up<false>(scan, sums, 0, nullptr); }

Bracket listing_lanes(const Scan& scan, float tolerance, Column<Row>& unclear) {
  Bracket sum;
  add_up<true>(scan, &sum, tolerance, &unclear);
  return sum;
}

struct CeilingAdder {
  static constexpr std::int32_t kOne = 1 << 10, kMost = 1 << 26;

  HWY_INLINE void begin(Uints goes_on) { sum = hn::And(sum, hn::BitCast(IntTag(), goes_on)); }

  HWY_INLINE void add(const Scan::Query& /*query*/, std::uint32_t /*at*/, FloatMask counts,
                      Floats /*lower*/, Floats upper) {
    const FloatTag f;
    const IntTag i;
    const Floats scaled =
        hn::Min(hn::Mul(hn::IfThenElseZero(counts, upper), hn::Set(f, kOne)), hn::Set(f, kMost));
    sum = hn::Min(hn::Add(sum, hn::ConvertTo(i, hn::Ceil(scaled))), hn::Set(i, kMost));
  }

  HWY_INLINE void end(std::uint32_t query) { hn::Store(sum, IntTag(), lanes[query].data()); }

  hn::Vec<IntTag> sum;
  Lanes<std::int32_t>& lanes;
};

void ceiling_lanes(const Scan& scan, double* sums) {
  const IntTag i;
  alignas(64) Lanes<std::int32_t> lanes;
  CeilingAdder adder{hn::Zero(i), lanes};
  for_each_vector<Lookup::few_pieces, true>(scan, adder);
  for (std::size_t q = 0; q < scan.queries.size(); ++q) {
    const std::int32_t total = hn::GetLane(hn::SumOfLanes(i, hn::Load(i, lanes[q].data())));
    sums[q] =
        total >= CeilingAdder::kMost ? INFINITY : total * ((1 + 0x1p-20) / CeilingAdder::kOne);
  }
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(bracket_lanes);
HWY_EXPORT(listing_lanes);
HWY_EXPORT(ceiling_lanes);

void Scan::bracket(Bracket* sums) const { HWY_DYNAMIC_DISPATCH(bracket_lanes)(*this, sums); }

Bracket Scan::bracket_and_list(float tolerance, Column<Row>& unclear) const {
  return HWY_DYNAMIC_DISPATCH(listing_lanes)(*this, tolerance, unclear);
}

void Scan::ceiling(double* sums) const { HWY_DYNAMIC_DISPATCH(ceiling_lanes)(*this, sums); }

}  // namespace sward::engine
#endif
