#include "run/machine/map_memory.hpp"

#include <fmt/format.h>

#include <set>
#include <thread>

#include "model/map/hartley.hpp"
#include "parallel/shared_numbers.hpp"
#include "run/machine/memory.hpp"

namespace sward {
namespace {

double share_of_numbers(std::size_t count, int ranks) {
  const int cores = std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
  return 8.0 * double(count) / (SharedNumbers::is_large(count) ? std::min(ranks, cores) : 1);
}

// Each once, however many cases share it.
std::vector<MapGrid> grids_from_files(const Study& study) {
  std::set<const double*> seen;
  std::vector<MapGrid> grids;
  for (const Model& model : study.cases) {
    for (const MapSpec& map : model.maps) {
      if (!map.random && seen.insert(map.grid.values().data()).second) grids.push_back(map.grid);
    }
  }
  return grids;
}

}  // namespace

double random_map_bytes_per_rank(const Model& model, int ranks_per_job) {
  double bytes = 0, setting_up = 0;
  for (const MapSpec& map : model.maps) {
    if (!map.random) continue;
    bytes += share_of_numbers(MapGrid::storage_size(map.cells()), ranks_per_job) +
             share_of_numbers(cell_count(map.cells()), ranks_per_job) +
             HartleyTransform::work_bytes(map.cells());
    setting_up = std::max(setting_up, HartleyTransform::work_bytes(map.cells()));
  }
  return bytes + setting_up;
}

double file_map_bytes_to_add(const Study& study, int ranks, const Communicator& world) {
  const bool shares_now = world.node().size() > 1;
  double bytes = 0;
  for (const MapGrid& grid : grids_from_files(study)) {
    const std::size_t count = grid.storage().size();
    const bool is_own = !shares_now || !SharedNumbers::is_large(count);
    bytes += share_of_numbers(count, ranks) - (is_own ? 8.0 * double(count) : 0);
  }
  return bytes;
}

double map_bytes_on_disk(const Study& study) {
  if (!study.cases.front().output.snapshots) return 0;
  double values = 0;
  for (const MapGrid& grid : grids_from_files(study)) values += double(grid.values().size());
  for (const Model& model : study.cases) {
    const auto copies = double(model.simulation ? model.output.snapshots->realizations : 1);
    for (const MapSpec& map : model.maps) {
      if (map.random) values += copies * double(cell_count(map.cells()));
    }
  }
  return 8 * values;
}

std::string describe_map_memory(const Study& study) {
  double files = 0, random = 0;
  for (const MapGrid& grid : grids_from_files(study)) files += 8.0 * double(grid.storage().size());
  for (const Model& model : study.cases) {
    random = std::max(random, random_map_bytes_per_rank(model, 1));
  }
  std::string text;
  if (files > 0) text += fmt::format("maps from files: {} on each node\n", describe_bytes(files));
  if (random > 0) {
    text += fmt::format("random maps: {} on each node, for each realization that runs there\n",
                        describe_bytes(random));
  }
  return text;
}

}  // namespace sward
