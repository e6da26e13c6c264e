// The functions of a formula in the widest vectors; included once per instruction set.
#if defined(SWARD_ARITHMETIC_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARD_ARITHMETIC_INL
#undef SWARD_ARITHMETIC_INL
#else
#define SWARD_ARITHMETIC_INL
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "model/formula/arithmetic.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::formula::HWY_NAMESPACE {

inline constexpr std::size_t kLanes = std::clamp<std::size_t>(HWY_MAX_BYTES / 8, 2, 8);
#include "model/formula/functions.hpp"

}  // namespace sward::formula::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
