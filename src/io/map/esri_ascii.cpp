#include <fmt/format.h>

#include <cmath>
#include <map>

#include "io/map/map_text.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"

namespace sward::map_file {
namespace {

const std::vector<std::string> kEsriKeys{"ncols",     "nrows",       "xllcorner", "yllcorner",
                                         "xllcenter", "yllcenter",   "cellsize",  "dx",
                                         "dy",        "nodata_value"};

// Takes the first word off the text; empty at its end.
std::string_view take_word(std::string_view& text) {
  const auto is_blank = [](char c) { return c == ' ' || c == '\t' || c == '\n'; };
  const auto* start = std::find_if_not(text.begin(), text.end(), is_blank);
  const auto* end = std::find_if(start, text.end(), is_blank);
  text = {end, text.end()};
  return trimmed({start, end});
}

bool is_esri_key(std::string_view word) {
  return word.size() < 20 && std::count(kEsriKeys.begin(), kEsriKeys.end(), lower_case(word)) > 0;
}

class EsriReader {
 public:
  EsriReader(std::string_view text, const Source& source)
      : lines_{text}, source_(source), numbers_(source) {}

  Raster read() {
    read_header();
    Raster raster = source_.blank_raster(count("ncols"), count("nrows"));
    const bool square = !header_.contains("dx") && !header_.contains("dy");
    raster.cell_size = {length(square ? "cellsize" : "dx"), length(square ? "cellsize" : "dy"), 0};
    read_values(raster);
    numbers_.require_one_mark(true);  // no program groups thousands in this format
    if (header_.contains("nodata_value")) mark_gaps(raster, header_["nodata_value"].value);
    flip_rows(raster);
    return raster;
  }

 private:
  struct Item {
    double value = 0;
    std::size_t line = 0;
  };

  void read_header() {
    TextLines ahead = lines_;
    for (std::string_view line; ahead.next(line); lines_ = ahead) {
      const auto key = take_word(line);
      if (key.empty()) continue;
      if (!is_esri_key(key)) {
        const auto* meant = is_gap_text(key) ? nullptr : likely_meant(key, kEsriKeys);
        if (!meant) return;
        source_.fail(ahead.number,
                     fmt::format("unknown key {}; did you mean '{}'?", in_quotes(key), *meant));
      }
      const Item item{numbers_.read(trimmed(line), ahead.number), ahead.number};
      if (!header_.emplace(lower_case(key), item).second) {
        source_.fail(ahead.number, fmt::format("{} is given twice", key));
      }
    }
  }

  double length(const std::string& key) {
    if (!header_.contains(key)) source_.fail(0, "the header of this ESRI grid lacks " + key);
    const auto& item = header_[key];
    if (!(item.value > 0)) source_.fail(item.line, key + " must be a number above 0");
    return item.value;
  }

  double count(const std::string& key) {
    const double value = length(key);
    if (value != std::floor(value)) source_.fail(header_[key].line, key + " must be whole");
    return value;
  }

  // A row may run over several lines, and a line may hold several rows.
  void read_values(Raster& raster) {
    const std::size_t width = raster.cells[0], height = raster.cells[1];
    std::size_t found = 0, filled_lines = 0, odd_line = 0, odd_count = 0;
    for (std::string_view line; lines_.next(line);) {
      const std::size_t before = found;
      while (!line.empty()) {
        const auto word = take_word(line);
        if (word.empty()) continue;
        const double value = numbers_.read(word, lines_.number);
        if (found < raster.values.size()) raster.values[found] = value;
        ++found;
      }
      if (found == before) continue;
      ++filled_lines;
      if (odd_line > 0 || found - before == width) continue;
      odd_line = lines_.number;
      odd_count = found - before;
    }
    if (odd_line > 0 && filled_lines == height) {
      source_.fail(odd_line,
                   fmt::format("this row has {} values, but ncols is {}", odd_count, width));
    }
    if (found == raster.values.size()) return;
    source_.fail(0,
                 fmt::format("the header promises {} rows of {} values, which is {}, but {} follow",
                             height, width, raster.values.size(), found));
  }

  TextLines lines_;
  const Source& source_;
  MapNumbers numbers_;
  std::map<std::string, Item> header_;
};

}  // namespace

bool is_esri_ascii(std::string_view text) {
  const auto word = lower_case(take_word(text).substr(0, 20));
  return is_esri_key(word) && word != "dx" && word != "dy";
}

Raster read_esri_ascii(std::string_view text, const Source& source) {
  return EsriReader(text, source).read();
}

}  // namespace sward::map_file
