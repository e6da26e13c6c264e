#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "io/result/result_reader.hpp"
#include "io/table/point_table.hpp"
#include "parallel/communicator.hpp"
#include "statistics/pair_counts.hpp"
#include "statistics/region/region.hpp"

// A pattern to analyse or to fit, from a table of points or from a result's snapshot.
namespace sward {

struct PatternSource {
  std::filesystem::path file{};
  // A table needs a window, and of a snapshot it cuts out a part: a box, a disc in it, or a
  // polygon.
  std::optional<MapWindow> window{};
  double disc_radius = 0;
  std::filesystem::path window_file{};
  bool periodic = false;
  TableOptions table{};
  // Which snapshot: by default the last of the first realization that has any.
  std::optional<std::uint64_t> case_index{}, realization{}, snapshot{};
  std::filesystem::path windows_file{};  // in place of a window: a box for each replicate

  bool is_result() const;
};

// Where a pattern came from.
struct PatternOrigin {
  std::string description{};
  std::string shape = "box";  // or disc, polygon, or boxes
  std::optional<TableUsage> table{};
  std::vector<std::string> replicates{};  // the values of --by
  std::vector<std::string> warnings{};
  std::optional<SnapshotKey> snapshot{};
  std::filesystem::path file{};
};

struct MappedPattern {
  // The edge of a plot counts as a wall. Of windows that differ, it has the shortest sides.
  Domain domain{};
  std::vector<std::string> species{};
  std::vector<PointPattern> plots{};       // one, unless there are replicates
  std::shared_ptr<const Region> region{};  // null for the whole domain
  PatternOrigin origin{};                  // on rank 0
  std::vector<Point> corners{};            // [plot]: the lower one, in the coordinates of the file
  std::vector<Point> sizes{};              // [plot]; empty unless each has a window of its own

  std::size_t count() const;
  double volume() const;  // of a plot, on average
};

// Collective: rank 0 reads, and every rank gets the whole pattern.
MappedPattern load_pattern(PatternSource source, const Communicator& group);

// Adds a point that lies in the window, counted from its lower corner. Returns whether it does.
bool add_if_inside(const MapWindow& window, const Point& position, std::uint16_t species,
                   PointPattern& pattern);

// Adds those of a snapshot that lie in the window, as the species that `taken_as` gives for theirs,
// or not at all for -1. Returns how many lie outside.
std::uint64_t cut_snapshot(const SnapshotReader& reader, const MapWindow& window,
                           const std::vector<int>& taken_as, PointPattern& points);

// A snapshot does not hold its edges or its origin, but its result holds the model.
Domain simulated_domain(const std::filesystem::path& result, std::uint64_t case_index);

}  // namespace sward
