#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "io/table/point_table.hpp"
#include "parallel/communicator.hpp"
#include "statistics/pair_counts.hpp"

// A pattern to analyse or to fit, from a table of points or from a result's snapshot.
namespace sward {

struct PatternSource {
  std::filesystem::path file{};
  std::optional<MapWindow> window{};  // a table needs one; of a snapshot it cuts out a part
  bool periodic = false;
  TableOptions table{};
  // Which snapshot: by default the last of the first realization that has any.
  std::optional<std::uint64_t> case_index{}, realization{}, snapshot{};

  bool is_result() const;
};

struct MappedPattern {
  Domain domain{};
  bool periodic = false;
  std::vector<std::string> species{};
  PointPattern points{};
  std::string description{};            // where it came from; on rank 0
  std::vector<std::string> warnings{};  // on rank 0
};

// Collective: rank 0 reads, and every rank gets the whole pattern.
MappedPattern load_pattern(const PatternSource& source, const Communicator& group);

// Adds a point that lies in the window, counted from its lower corner. Returns whether it does.
bool add_if_inside(const MapWindow& window, const Point& position, std::uint16_t species,
                   PointPattern& pattern);

}  // namespace sward
