#include <cstring>

#include "simulation/numerics/vector_columns.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/numerics/vector_columns_simd.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "simulation/numerics/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

// In eight interleaved parts, however many lanes there are.
double dot_lanes(const double* a, const double* b, std::size_t n) {
  constexpr std::size_t kParts = 8, kWidth = hn::MaxLanes(RealTag());
  // On ARM, a std::array cannot call the constructors of vectors, which need this target.
  Reals sums[kParts / kWidth];
  for (Reals& sum : sums) sum = real(0);
  for (std::size_t i = 0; i < n; i += kParts) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < std::size(sums); ++k) {
      const std::size_t at = i + k * kWidth;
      const auto is_real = hn::FirstN(RealTag(), n - std::min(at, n));
      sums[k] = hn::Add(sums[k], hn::Mul(hn::IfThenElseZero(is_real, load(a + at)),
                                         hn::IfThenElseZero(is_real, load(b + at))));
    }
  }
  std::array<double, kParts> parts;
  for (std::size_t k = 0; k < std::size(sums); ++k) store(sums[k], &parts[k * kWidth]);
  return ((parts[0] + parts[1]) + (parts[2] + parts[3])) +
         ((parts[4] + parts[5]) + (parts[6] + parts[7]));
}

bool strength_lanes(const double* values, double bound, bool replaces, std::size_t n,
                    double* weights) {
  const Reals sign = real(std::copysign(1.0, bound)), most = real(std::abs(bound) * (1 + 1e-9));
  auto is_wrong = hn::FirstN(RealTag(), 0);
  for (std::size_t i = 0; i < n; i += lanes()) {
    const Reals weight = load(weights + i), value = hn::Mul(load(values + i), sign);
    const auto counts = hn::And(hn::FirstN(RealTag(), n - i), hn::Gt(weight, real(0)));
    const auto is_right = hn::And(hn::Le(value, most), hn::Gt(value, real(-INFINITY)));
    is_wrong = hn::Or(is_wrong, hn::AndNot(is_right, counts));
    const Reals part = hn::IfThenElseZero(hn::And(counts, hn::Gt(value, real(0))), value);
    store(
        hn::IfThenElse(hn::And(counts, is_right), replaces ? part : hn::Mul(weight, part), weight),
        weights + i);
  }
  return hn::AllFalse(RealTag(), is_wrong);
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(dot_lanes);
HWY_EXPORT(strength_lanes);

void gather(const void* from, const std::uint32_t* rows, std::size_t n, double* to) {
  // The processors' own gathers are slower than this.
  const auto* values = static_cast<const double*>(from);
#pragma GCC unroll 8
  for (std::size_t i = 0; i < n; ++i) std::memcpy(to + i, values + rows[i], sizeof(double));
}

double dot(const double* a, const double* b, std::size_t n) {
  return HWY_DYNAMIC_DISPATCH(dot_lanes)(a, b, n);
}

bool apply_strengths(const double* values, double bound, bool replaces, std::size_t n,
                     double* weights) {
  return HWY_DYNAMIC_DISPATCH(strength_lanes)(values, bound, replaces, n, weights);
}

}  // namespace sward::engine
#endif
