#pragma once

#include "io/map/map_file.hpp"
#include "io/reader_support.hpp"

namespace sward::test {

inline const Domain kPlot{2, {8, 4, 1}};

struct MapReading {
  explicit MapReading(const std::string& bytes, const MapOptions& options = {},
                      const Domain& domain = kPlot)
      : grid(read_map(bytes, "map", domain, options, warnings).grid) {}

  std::vector<std::string> warnings;
  MapGrid grid;
};

inline std::vector<double> map_values(const std::string& bytes, const MapOptions& options = {},
                                      const Domain& domain = kPlot) {
  const MapGrid grid = MapReading(bytes, options, domain).grid;
  return {grid.values().begin(), grid.values().end()};
}

inline std::string map_refusal(const std::string& bytes, const MapOptions& options = {},
                               const Domain& domain = kPlot) {
  return refusal_of([&] { map_values(bytes, options, domain); });
}

}  // namespace sward::test
