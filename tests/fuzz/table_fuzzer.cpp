// A libFuzzer target for the table reader; run-table-fuzzer.sh builds and runs it.
#include <cstdint>
#include <cstdlib>

#include "io/table/point_table.hpp"
#include "model/errors.hpp"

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
}

}  // namespace

// The first byte chooses the options, and the rest is the file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  const int choice = data[0], dimension = choice % 4;
  const std::string bytes(data + 1, data + size);
  sward::TableOptions options;
  if (choice & 4) options.decimal_mark = choice & 8 ? ',' : '.';
  if (choice & 16) options.columns = {{"x", choice & 32 ? "2" : "east"}, {"species", "1"}};
  const double low = choice & 64 ? 0 : -1234567.89;
  const sward::MapWindow window{dimension, {low, low, low}, {1e7, 1e7, 1e7}};
  std::vector<std::string> warnings;
  try {
    if (dimension == 0) {
      const auto kernel = sward::read_kernel_table(bytes, "table", options, warnings);
      require(kernel.table_r.size() >= 2 && kernel.table_r.size() == kernel.table_value.size());
    } else {
      check_points(sward::read_point_table(bytes, "table", window, options, warnings), window);
    }
  } catch (const sward::InputError& error) {
    require(std::string_view(error.what()).starts_with("table:"));
  }
  return 0;
}
