#pragma once

#include "simulation/windows/rows/segments.hpp"

namespace sward::engine {

// Lists rows from `next` on whose species `wanted` marks and whose role is at most `last_role`,
// until `end` or until there is hardly room for more. Moves `next` on, and returns their number.
// It may write as far as a Column's slack beyond the room.
std::size_t find_rows(const Segments& segments, Row& next, Row end, const std::uint8_t* wanted,
                      Role last_role, std::size_t room, Row* found);

// All of them in a range.
inline void select_rows(const Segments& segments, RowRange range, const std::uint8_t* wanted,
                        Role last_role, Column<Row>& members) {
  members.resize(range.end - range.first);
  std::size_t n = 0;
  segments.sweep(range, [&](RowRange part) {
    n += find_rows(segments, part.first, part.end, wanted, last_role, SIZE_MAX, members.data() + n);
  });
  members.resize(n);
}

// Lists the residents of a decided range that live just after a tick, and returns their number.
std::size_t find_living(const Segments& segments, RowRange range, Tick tick, Row* found);

// Adds the residents of a range to the counts of their species.
void count_residents(const Segments& segments, RowRange range, std::span<std::uint64_t> by_species);

}  // namespace sward::engine
