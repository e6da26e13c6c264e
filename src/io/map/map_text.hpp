#pragma once

#include <array>
#include <string_view>

#include "io/map/raster.hpp"

// Lines and numbers of the formats that are text.
namespace sward::map_file {

struct TextLines {
  std::string_view rest;
  std::size_t number = 0;  // of the line last given

  bool next(std::string_view& line);
};

// NA, an empty cell, numpy's -nan, GRASS's * and the like.
bool is_gap_text(std::string_view text);

// Reads the numbers of one file, and sees to it that they agree on the decimal mark.
class MapNumbers {
 public:
  explicit MapNumbers(const Source& source) : source_(source) {}

  // NaN for a gap.
  double read(std::string_view text, std::size_t line);
  // After the last number. Says whether 1,234 may be taken as a decimal without other evidence.
  void require_one_mark(bool comma_is_customary) const;

 private:
  struct Seen {
    std::size_t line = 0;
    std::string_view text{};
  };

  const Source& source_;
  std::array<Seen, 2> decimal_{}, open_{};  // for the point and the comma
};

}  // namespace sward::map_file
