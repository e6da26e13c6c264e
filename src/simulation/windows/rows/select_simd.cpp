#include "simulation/windows/rows/select.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/windows/rows/select_simd.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "simulation/numerics/pack_lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

using RowTag = hn::CappedTag<Row, 16>;

HWY_INLINE auto species_lanes(const Segments& s, Row row) {
  return hn::PromoteTo(RowTag(), hn::LoadU(hn::Rebind<std::uint16_t, RowTag>(), &s.species[row]));
}

HWY_INLINE auto role_lanes(const Segments& s, Row row, Row end, Role last_role) {
  const RowTag tag;
  const auto roles = hn::LoadU(hn::Rebind<std::uint8_t, RowTag>(),
                               reinterpret_cast<const std::uint8_t*>(&s.role[row]));
  return hn::And(hn::Lt(hn::PromoteTo(tag, roles), hn::Set(tag, Row(last_role) + 1)),
                 hn::Lt(hn::Iota(tag, row), hn::Set(tag, end)));
}

std::size_t select_lanes(const Segments& s, Row& next, Row end, const std::uint8_t* wanted,
                         Role last_role, std::size_t room, Row* found) {
  // Up to so many species, comparing with each is quicker than looking each row up.
  constexpr std::size_t kFewSpecies = 8;
  const RowTag tag;
  std::array<Row, kFewSpecies> few{};
  std::size_t kinds = 0, n = 0;
  for (Row species = 0; species < s.species_count; ++species) {
    if (wanted[species] != 0 && kinds++ < kFewSpecies) few[kinds - 1] = species;
  }
  Row row = next;
  if (kinds > kFewSpecies && kinds < s.species_count) {
    for (; row < end && n < room; ++row) {
      found[n] = row;
      n += int{s.role[row] <= last_role} & wanted[s.species[row]];
    }
  }
  for (; row < end && n + hn::Lanes(tag) <= room; row += hn::Lanes(tag)) {
    auto chosen = hn::FirstN(tag, kinds == s.species_count ? hn::Lanes(tag) : 0);
    for (std::size_t k = 0; kinds < s.species_count && k < kinds; ++k) {
      chosen = hn::Or(chosen, hn::Eq(species_lanes(s, row), hn::Set(tag, few[k])));
    }
    chosen = hn::And(chosen, role_lanes(s, row, end, last_role));
    n += store_chosen(hn::Iota(tag, row), chosen, tag, found + n);
  }
  next = std::min(row, end);
  return n;
}

std::size_t living_lanes(const Segments& s, RowRange range, Tick tick, Row* found) {
  const RowTag tag;
  std::size_t n = 0;
  for (Row row = range.first; row < range.end; row += hn::Lanes(tag)) {
    hn::Vec<RowTag> sure, maybe;
    hn::LoadInterleaved2(tag, &s.fate[row].sure, sure, maybe);
    const auto begun = hn::AndNot(hn::Gt(hn::LoadU(tag, &s.start[row]), hn::Set(tag, tick)),
                                  role_lanes(s, row, range.end, Role::resident));
    const auto lives = hn::And(begun, hn::Gt(maybe, hn::Set(tag, tick)));
    n += store_chosen(hn::Iota(tag, row), lives, tag, found + n);
  }
  return n;
}

void count_lanes(const Segments& s, RowRange range, std::span<std::uint64_t> by_species) {
  constexpr std::size_t kFewSpecies = 8;
  const RowTag tag;
  if (by_species.size() > kFewSpecies) {
    for (Row row = range.first; row < range.end; ++row)
      by_species[s.species[row]] += s.role[row] == Role::resident ? 1 : 0;
    return;
  }
  for (Row species = 0; species < by_species.size(); ++species) {
    std::size_t count = 0;
    for (Row row = range.first; row < range.end; row += hn::Lanes(tag)) {
      count += hn::CountTrue(tag, hn::And(hn::Eq(species_lanes(s, row), hn::Set(tag, species)),
                                          role_lanes(s, row, range.end, Role::resident)));
    }
    by_species[species] += count;
  }
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(select_lanes);
HWY_EXPORT(living_lanes);
HWY_EXPORT(count_lanes);

std::size_t find_rows(const Segments& segments, Row& next, Row end, const std::uint8_t* wanted,
                      Role last_role, std::size_t room, Row* found) {
  return HWY_DYNAMIC_DISPATCH(select_lanes)(segments, next, end, wanted, last_role, room, found);
}

std::size_t find_living(const Segments& segments, RowRange range, Tick tick, Row* found) {
  return HWY_DYNAMIC_DISPATCH(living_lanes)(segments, range, tick, found);
}

void count_residents(const Segments& segments, RowRange range,
                     std::span<std::uint64_t> by_species) {
  HWY_DYNAMIC_DISPATCH(count_lanes)(segments, range, by_species);
}

}  // namespace sward::engine
#endif
