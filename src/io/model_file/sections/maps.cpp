#include <fmt/format.h>

#include <cfloat>
#include <cmath>

#include "io/map/stored_map.hpp"
#include "io/model_file/limits.hpp"
#include "io/model_file/sections.hpp"
#include "model/map/random_map.hpp"

namespace sward::model_file {
namespace {

MapSpec::Random read_random_map(CaseReading& reading, const Entry& entry) {
  entry.keys({"kernel", "points"});
  MapSpec::Random map{read_kernel(reading, entry["kernel"])};
  if (map.kernel.shape == KernelShape::global) {
    entry["kernel"].complain("a global kernel would smooth the map to a constant");
  }
  const auto axes = reading.axes(entry["points"]);
  double cells = 1;
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    map.cells[axis] = static_cast<int>(axes[axis].whole(1, kMostMapCells));
    cells *= map.cells[axis];
  }
  if (cells > double(kMostMapCells)) {
    entry["points"].complain(
        fmt::format("{:g} points are more than the limit of {}", cells, kMostMapCells));
    return {};
  }
  if (map.kernel.shape == KernelShape::global || axes.empty() ||
      !is_sound(reading.model, map.kernel))
    return map;
  if (smoothing_samples(map, reading.model.domain) > kMostSmoothingSamples) {
    entry["kernel"].complain(
        "it reaches over too many of the map's cells and their periodic "
        "images: give it a `cutoff`, or the map fewer `points`");
  }
  return map;
}

MapOptions read_map_options(const CaseReading& reading, const Entry& entry) {
  const Domain& domain = reading.model.domain;
  std::vector<std::string> columns{"x", "y", "z"};
  columns.resize(domain.dimension);
  columns.emplace_back("value");
  MapOptions options{.map_name = entry.key(),
                     .missing = entry["missing"].optional_number(kAnyNumber),
                     .nodata = entry["nodata"].optional_number({-DBL_MAX, DBL_MAX, "a number"}),
                     .table = read_table_options(entry, columns)};
  options.origin = reading.origin_in(entry);
  if (entry["band"].given()) options.band = static_cast<int>(entry["band"].whole(1, UINT16_MAX));
  if (entry["at"].given())
    options.at_corners = entry["at"].choice({"corners", "centres", "centers"}) == 0;
  if (entry["first_row"].given()) {
    const int side = entry["first_row"].choice({"north", "south"});
    options.first_row = side == 1 ? MapOptions::FirstRow::south : MapOptions::FirstRow::north;
  }
  if (entry["format"].given()) {
    const int format = entry["format"].choice({"table", "matrix"});
    options.layout = format == 1 ? MapOptions::Layout::matrix : MapOptions::Layout::table;
  }
  return options;
}

MapSpec read_map_entry(CaseReading& reading, const Entry& entry) {
  const std::vector<std::string> file_keys{"file",    "missing", "nodata",   "format",
                                           "columns", "decimal", "encoding", "origin",
                                           "band",    "at",      "first_row"};
  auto keys = file_keys;
  keys.emplace_back("random");
  if (!entry.is_map()) entry.reject("a map's source, such as {file: soil.asc}");
  entry.keys(keys);
  reading.names.check(entry, entry.key(), "a map");
  MapSpec map{.name = entry.key(), .grid = unread_map()};
  if (entry["random"].given()) {
    map.random = read_random_map(reading, entry["random"]);
    for (const auto& key : file_keys) {
      if (entry[key].given()) entry[key].complain("this is for a file, not for a random map");
    }
  } else if (entry["file"].given()) {
    map.grid = reading.tables.map(entry, reading.model.domain, read_map_options(reading, entry));
    for (const auto& key : file_keys) {
      if (key == "file" || !entry[key].given() || !names_result(entry["file"].node().text))
        continue;
      entry[key].complain("a result's map is taken as it is");
    }
  } else if (!entry["file"].faulty() && !entry["random"].faulty()) {
    entry.complain("expected `file` or `random`");
  }
  return map;
}

}  // namespace

void read_maps(CaseReading& reading) {
  if (!reading.root["maps"].given()) return;
  for (const auto& entry : reading.root["maps"].members(kMostMaps, "maps")) {
    reading.model.maps.push_back(read_map_entry(reading, entry));
  }
}

}  // namespace sward::model_file
