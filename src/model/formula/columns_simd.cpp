// A formula for many items at once, one step after another.
#include <algorithm>
#include <cstring>
#include <utility>
#include <vector>

#include "model/formula/program.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "model/formula/columns_simd.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "model/formula/arithmetic-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::formula::HWY_NAMESPACE {

// A dozen steps of so many items fit the fastest cache.
constexpr std::size_t kItemsAtOnce = 128;

// A step's values for a run of items. If all share one value, only the first vector is filled.
struct alignas(64) StepValues {
  std::array<double, kItemsAtOnce> items;
  std::size_t stride;
};

HWY_INLINE Lanes lanes_at(const double* items) {
  Lanes lanes;
  std::memcpy(&lanes, items, sizeof lanes);
  return lanes;
}

void load_column(const Formula::Column& column, std::size_t first, std::size_t count,
                 StepValues& into) {
  into.stride = column.is_shared ? 0 : 1;
  std::fill_n(&into.items[column.is_shared ? 0 : (count - 1) / kLanes * kLanes], kLanes,
              column.values[column.is_shared ? 0 : first]);
  if (!column.is_shared)
    std::memcpy(into.items.data(), column.values + first, count * sizeof(double));
}

template <Operation kOperation>
void run_step(const Step& step, std::size_t count, const StepValues* earlier, StepValues& into) {
  constexpr int kUsed = operands(kOperation);
  const StepValues &a = earlier[step.a], &b = earlier[step.b], &c = earlier[step.c];
  const std::size_t step_a = kUsed > 0 ? a.stride : 0, step_b = kUsed > 1 ? b.stride : 0,
                    step_c = kUsed > 2 ? c.stride : 0;
  const Step own = step;  // which no store can change
  into.stride = step_a | step_b | step_c;
  for (std::size_t i = 0, end = into.stride == 0 ? 1 : count; i < end; i += kLanes) {
    const Lanes result =
        HWY_NAMESPACE::compute(kOperation, own, lanes_at(&a.items[i * step_a]),
                               lanes_at(&b.items[i * step_b]), lanes_at(&c.items[i * step_c]));
    std::memcpy(&into.items[i], &result, sizeof result);
  }
}

template <std::size_t... kOperation>
constexpr auto step_runners(std::index_sequence<kOperation...> /*all*/) {
  return std::array{&run_step<static_cast<Operation>(kOperation)>...};
}

void run_in_lanes(const Program& program, std::span<const Formula::Column> columns,
                  std::size_t count, double* results) {
  static constexpr auto kRunners =
      step_runners(std::make_index_sequence<std::size_t(Operation::choose) + 1>());
  const std::vector<Step>& steps = program.steps;
  thread_local std::vector<StepValues> scratch;
  if (scratch.size() < steps.size()) scratch.resize(steps.size());
  StepValues* const values = scratch.data();
  for (std::size_t first = 0; first < count; first += kItemsAtOnce) {
    const std::size_t now = std::min(kItemsAtOnce, count - first);
    for (std::size_t k = 0; k < steps.size(); ++k) {
      if (steps[k].operation == Operation::input) {
        load_column(columns[static_cast<std::size_t>(steps[k].number)], first, now, values[k]);
      } else {
        kRunners[std::size_t(steps[k].operation)](steps[k], now, values, values[k]);
      }
    }
    const StepValues& last = values[steps.size() - 1];
    if (last.stride == 0) return std::fill(results + first, results + count, last.items[0]);
    std::memcpy(results + first, last.items.data(), now * sizeof(double));
  }
}

}  // namespace sward::formula::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::formula {

HWY_EXPORT(run_in_lanes);

void run_on_columns(const Program& program, std::span<const Formula::Column> columns,
                    std::size_t count, double* results) {
  HWY_DYNAMIC_DISPATCH(run_in_lanes)(program, columns, count, results);
}

}  // namespace sward::formula
#endif
