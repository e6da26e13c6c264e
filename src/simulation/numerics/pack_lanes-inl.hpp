// Moves chosen lanes to the front; included once per instruction set. Highway 1.0's own Compress
// copies a table at every call, unless the processor has an instruction for it.
#if defined(SWARD_PACK_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARD_PACK_LANES_INL
#undef SWARD_PACK_LANES_INL
#else
#define SWARD_PACK_LANES_INL
#endif

#include <hwy/highway.h>

#include <array>
#include <cstdint>

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// For each mask of eight lanes, the numbers of those that are set, in four bits each.
inline constexpr auto kPackedLanes = [] {
  std::array<std::uint32_t, 256> table{};
  for (std::uint32_t mask = 0; mask < table.size(); ++mask) {
    for (int lane = 7; lane >= 0; --lane) {
      if ((mask >> lane & 1) != 0) table[mask] = table[mask] << 4 | lane;
    }
  }
  return table;
}();

// For TableLookupLanes, on up to eight unsigned lanes.
template <class Tag>
HWY_INLINE auto packing_order(Tag tag, hn::Mask<Tag> chosen) {
  std::array<std::uint8_t, 8> bits{};
  hn::StoreMaskBits(tag, chosen, bits.data());
  const auto shifts = hn::ShiftLeft<2>(hn::Iota(tag, 0));
  return hn::IndicesFromVec(
      tag, hn::And(hn::Shr(hn::Set(tag, kPackedLanes[bits[0]]), shifts), hn::Set(tag, 7)));
}

// Stores a whole vector, and returns how many lanes were chosen.
template <class Tag>
HWY_INLINE std::size_t store_chosen(hn::Vec<Tag> values, hn::Mask<Tag> chosen, Tag tag,
                                    hn::TFromD<Tag>* to) {
  if constexpr (hn::MaxLanes(Tag()) > 8) {
    hn::StoreU(hn::Compress(values, chosen), tag, to);
  } else {
    hn::StoreU(hn::TableLookupLanes(values, packing_order(tag, chosen)), tag, to);
  }
  return hn::CountTrue(tag, chosen);
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
