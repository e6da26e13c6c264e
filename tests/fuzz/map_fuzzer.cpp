// A libFuzzer target for the readers of maps; run-map-fuzzer.sh builds and runs it.
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "io/map/map_file.hpp"
#include "model/errors.hpp"

// The first byte chooses the options, and the rest is the file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  const int choice = data[0];
  sward::MapOptions options{.map_name = "soil", .most_cells = 1 << 16};
  if (choice & 4) options.missing = 0;
  if (choice & 8) options.table.decimal_mark = ',';
  if (choice & 16) options.table.columns = {{"x", "2"}, {"value", "east"}};
  if (choice & 32) options.layout = sward::MapOptions::Layout::matrix;
  if (choice & 64) options.origin = {1, 0.5, 0};
  options.at_corners = (choice & 128) != 0;
  const sward::Domain domain{choice % 4 == 0 ? 2 : choice % 4, {8, 4, 2}};
  std::vector<std::string> warnings;
  try {
    const auto grid =
        sward::read_map(std::string(data + 1, data + size), "map", domain, options, warnings).grid;
    if (!std::isfinite(grid.mean() + grid.at({7, 3, 1}, domain))) std::abort();
  } catch (const sward::InputError& error) {
    if (!std::string_view(error.what()).starts_with("map:")) std::abort();
  }
  return 0;
}
