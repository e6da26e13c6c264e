#pragma once

#include <array>
#include <string>
#include <utility>
#include <vector>

namespace sward {

// Which columns and rows of a table were used.
struct TableUsage {
  // Why a row is left out; it counts for the first that applies.
  enum Reason { kWhere, kMissing, kOutside, kOtherSpecies, kRepeated };
  static constexpr std::array kReasonKeys{"where", "missing", "outside", "other_species",
                                          "repeated"};

  // The usual name, and the file's name for it, or its position if it has none.
  std::vector<std::pair<std::string, std::string>> columns{};
  std::size_t rows = 0;  // of data
  std::array<std::size_t, kReasonKeys.size()> left_out{};

  std::size_t rows_used() const;
  // Such as "x = gx, y = gy".
  std::string columns_text() const;
  // Such as "3 of 5 rows used; left out: 2 with a missing value".
  std::string rows_text() const;
};

}  // namespace sward
