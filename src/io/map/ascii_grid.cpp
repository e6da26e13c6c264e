#include <fmt/format.h>

#include <cmath>
#include <map>

#include "io/map/raster.hpp"
#include "io/table/cell_number.hpp"
#include "io/table/decimal_marks.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"

namespace sward::map_file {
namespace {

// ESRI's, and with a colon GRASS's.
const std::vector<std::string> kGridKeys{
    "ncols", "nrows", "xllcorner",    "yllcorner", "xllcenter",  "yllcenter", "cellsize",
    "dx",    "dy",    "nodata_value", "north:",    "south:",     "east:",     "west:",
    "rows:", "cols:", "null:",        "type:",     "multiplier:"};

// Takes the first word off the text; empty at its end. DOS ends a file with \x1A.
std::string_view take_word(std::string_view& text) {
  const auto is_blank = [](char c) {
    return c == ' ' || c == '\t' || c == '\n' || c == '\r' || c == '\x1A';
  };
  const auto* start = std::find_if_not(text.begin(), text.end(), is_blank);
  const auto* end =
      std::find_if(start, text.end(), [&](char c) { return is_blank(c) || c == ':'; });
  if (end != text.end() && *end == ':') ++end;
  text = {end, text.end()};
  return trimmed({start, end});
}

bool is_grid_key(std::string_view word) {
  return word.size() < 20 && std::ranges::count(kGridKeys, lower_case(word)) > 0;
}

class AsciiGridReader {
 public:
  // No program groups thousands in these formats, so a comma is decimal, as between semicolons.
  AsciiGridReader(std::istream& text, const Source& source)
      : text_(text), source_(source), marks_(source.options.table.decimal_mark, ';') {}

  Raster read() {
    read_header();
    Raster raster =
        place(header_.begin()->first.ends_with(':') ? grass_frame() : esri_frame(), source_);
    read_values(raster);
    if (marks_.for_second_reading(source_.name, source_.options.table) != 0) {
      source_.fail(0,
                   "its numbers group thousands: " + table::decimal_advice(source_.options.table));
    }
    for (const char* key : {"nodata_value", "null:"}) {
      if (header_.contains(key)) mark_gaps(raster, item(key).value);
    }
    if (header_.contains("multiplier:")) raster.scale = length("multiplier:");
    flip_rows(raster);
    return raster;
  }

 private:
  struct Item {
    double value = 0;
    std::size_t line = 0;
  };

  bool next_line() {
    ++line_number_;
    return !std::getline(text_, line_).fail();
  }

  double number(std::string_view word) {
    if (const auto value = marks_.read(word, line_number_)) return *value;
    const double special = special_number(word);
    if (std::isinf(special) || table::is_missing_value(word)) return special;
    source_.fail(line_number_, "expected a finite number, but found " + in_quotes(word));
  }

  // Stops on the first line of values.
  void read_header() {
    while (next_line()) {
      std::string_view rest = line_;
      const auto key = lower_case(take_word(rest));
      if (key.empty()) continue;
      if (!is_grid_key(key)) {
        const bool is_value = table::is_missing_value(key) || std::isinf(special_number(key));
        const auto* meant = is_value ? nullptr : likely_meant(key, kGridKeys);
        if (!meant) return;
        source_.fail(line_number_,
                     fmt::format("unknown key {}; did you mean '{}'?", in_quotes(key), *meant));
      }
      const auto value = trimmed(rest.substr(0, rest.find('\r')));
      if (!header_.emplace(key, Item{key == "type:" ? 0 : number(value), line_number_}).second) {
        source_.fail(line_number_, key + " is given twice");
      }
    }
  }

  const Item& item(const std::string& key) const {
    if (!header_.contains(key)) source_.fail(0, "the header of this grid lacks " + key);
    return header_.at(key);
  }

  double length(const std::string& key) const {
    const auto& [value, line] = item(key);
    if (!(value > 0 && std::isfinite(value))) source_.fail(line, key + " must be a number above 0");
    return value;
  }

  double count(const std::string& key) const {
    const double value = length(key);
    if (value != std::floor(value) || value > INT32_MAX) {
      source_.fail(item(key).line, key + " must be whole, and below 2^31");
    }
    return value;
  }

  Frame esri_frame() const {
    const bool square = !header_.contains("dx") && !header_.contains("dy");
    Frame frame{{count("ncols"), count("nrows"), 1},
                {length(square ? "cellsize" : "dx"), length(square ? "cellsize" : "dy")}};
    const auto low_end = [&](const std::string& axis, double cell) -> double {
      if (header_.contains(axis + "llcorner")) return item(axis + "llcorner").value;
      return header_.contains(axis + "llcenter") ? item(axis + "llcenter").value - cell / 2 : NAN;
    };
    const Point corner{low_end("x", frame.cell_size[0]), low_end("y", frame.cell_size[1])};
    if (std::isfinite(corner[0] + corner[1])) frame.corner = corner;
    return frame;
  }

  Frame grass_frame() const {
    const Point cells{count("cols:"), count("rows:"), 1},
        low{item("west:").value, item("south:").value};
    const Point size{decimal_difference(item("east:").value, low[0]) / cells[0],
                     decimal_difference(item("north:").value, low[1]) / cells[1]};
    if (!(size[0] > 0 && size[1] > 0))
      source_.fail(0, "north must be above south, and east above west");
    return {.cells = cells, .cell_size = size, .corner = low, .may_stretch = true};
  }

  // A row may run over several lines, and a line may hold several rows. Values outside the domain
  // are only counted.
  void read_values(Raster& raster) {
    const auto width = std::size_t(raster.frame.cells[0]),
               height = std::size_t(raster.frame.cells[1]);
    const std::size_t top = height - raster.first[1] - raster.cells[1];
    std::size_t row = 0, column = 0, filled_lines = 0, odd_line = 0, odd_count = 0;
    do {
      std::size_t on_line = 0;
      for (std::string_view rest = line_; !rest.empty();) {
        const auto word = take_word(rest);
        if (word.empty()) continue;
        // Unsigned, so those before the first wrap round.
        if (row - top < std::size_t(raster.cells[1]) &&
            column - raster.first[0] < std::size_t(raster.cells[0])) {
          raster.values.push_back(number(word));
        }
        ++on_line;
        if (++column < width) continue;
        column = 0;
        ++row;
      }
      if (on_line > 0) ++filled_lines;
      if (odd_line > 0 || on_line == 0 || on_line == width) continue;
      odd_line = line_number_;
      odd_count = on_line;
    } while (next_line());
    if (odd_line > 0 && filled_lines == height) {
      source_.fail(odd_line,
                   fmt::format("this row has {} values, but ncols is {}", odd_count, width));
    }
    if (row == height && column == 0) return;
    source_.fail(0,
                 fmt::format("the header promises {} rows of {} values, which is {}, but {} follow",
                             height, width, height * width, row * width + column));
  }

  std::istream& text_;
  const Source& source_;
  table::DecimalMarks marks_;
  std::string line_;
  std::uint32_t line_number_ = 0;
  std::map<std::string, Item> header_;
};

}  // namespace

bool is_ascii_grid(std::string_view start) {
  const auto word = lower_case(take_word(start).substr(0, 20));
  if (word.ends_with(':')) return word == "north:";
  return is_grid_key(word) && word != "dx" && word != "dy";
}

Raster read_ascii_grid(std::istream& text, const Source& source) {
  return AsciiGridReader(text, source).read();
}

}  // namespace sward::map_file
