// A libFuzzer target for the table reader; run-table-fuzzer.sh builds and runs it.
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "io/table/point_table.hpp"
#include "model/errors.hpp"
#include "statistics/region/polygon.hpp"

namespace {

void require(bool holds) {
  if (!holds) std::abort();
}

void check_points(const sward::PointTable& table, const sward::MapWindow& window) {
  const auto count = table.position[0].size();
  require(count > 0);
  for (int axis = 0; axis < window.dimension; ++axis) {
    require(table.position[axis].size() == count);
    const double side = window.domain().size[axis];
    for (const double x : table.position[axis]) require(x >= 0 && x <= side);
  }
  require(table.species.size() == (table.species_names.empty() ? 0 : count));
  for (const auto index : table.species) require(index < table.species_names.size());
  require(table.usage.rows_used() == count);
  const auto& replicates = table.replicates;
  require(replicates.index.size() == (replicates.names.empty() ? 0 : count));
  for (const auto index : replicates.index) require(index < replicates.names.size());
  for (const auto& trait : table.traits) require(trait.empty() || trait.size() == count);
}

// An outline that is accepted overlaps itself by no less than nothing and no more than its area.
void check_outline(const sward::WindowTable& window) {
  std::shared_ptr<const sward::Region> polygon;
  try {
    polygon = sward::make_polygon(window.rings);
  } catch (const sward::InputError&) {
    return;
  }
  const auto size = window.box.domain().size;
  const double reach = std::min(size[0], size[1]), slack = 1e-6 * std::pow(size[0] + size[1], 2);
  const std::array<sward::Place, 3> shifts{{{reach / 3, 0}, {-reach / 7, reach / 2}, {0, reach}}};
  std::array<double, 3> areas{};
  polygon->overlaps(reach, 1000)->measure(shifts, areas.data());
  for (const double area : areas) require(area > -slack && area < polygon->area() + slack);
}

void choose_rows(int choice, sward::TableOptions& options) {
  options.skip_bad_rows = choice & 1;
  options.unique = choice & 2;
  if (choice & 4) options.where.push_back(*sward::parse_condition("ok!=no,2"));
  if (choice & 8) options.where.push_back(*sward::parse_condition("3>=1"));
  if (choice & 16) options.columns["by"] = "ok+1";
  if (choice & 32) options.encoding = "CP932";
}

}  // namespace

// The first two bytes choose the options, and the rest is the file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 2) return 0;
  const int choice = data[0], dimension = choice % 4;
  const std::string bytes(data + 2, data + size);
  sward::TableOptions options;
  if (choice & 4) options.decimal_mark = choice & 8 ? ',' : '.';
  if (choice & 16) options.columns = {{"x", choice & 32 ? "2" : "east"}, {"species", "1"}};
  const double low = choice & 64 ? 0 : -1234567.89;
  const sward::MapWindow window{dimension, {low, low, low}, {1e7, 1e7, 1e7}};
  std::vector<std::string> warnings;
  try {
    if (dimension == 0 && (data[1] & 1) != 0) {
      check_outline(sward::read_window_table(bytes, "table", options, warnings));
    } else if (dimension == 0) {
      const auto kernel = sward::read_kernel_table(bytes, "table", options, warnings);
      require(kernel.table_r.size() >= 2 && kernel.table_r.size() == kernel.table_value.size());
    } else {
      choose_rows(data[1], options);
      check_points(sward::read_point_table(bytes, "table", window, options, warnings, {"size"}),
                   window);
    }
  } catch (const sward::InputError& error) {
    require(std::string_view(error.what()).starts_with("table:"));
  }
  return 0;
}
