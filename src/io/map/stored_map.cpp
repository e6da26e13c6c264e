#include "io/map/stored_map.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "io/result/result_reader.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward {
namespace {

// Such as "maps/0/0". A field without a simulation has maps too.
std::string group_of_maps(const h5::File& result) {
  const auto keys = list_snapshots(result);
  const SnapshotKey first = keys.empty() ? SnapshotKey{} : keys.front();
  return fmt::format("maps/{}/{}", first.case_index, first.realization);
}

std::vector<std::string> stored_names(const h5::File& result, const std::string& group) {
  return result.has(group) ? result.group(group).children() : std::vector<std::string>{};
}

MapGrid grid_of(const h5::Dataset& dataset) {
  MapCells cells{1, 1, 1};
  std::copy_n(dataset.shape().begin(), std::min<std::size_t>(dataset.shape().size(), 3),
              cells.begin());
  const std::size_t nx = cells[0], ny = cells[1], nz = cells[2];
  std::vector<double> values;
  values.reserve(MapGrid::storage_size(cells));
  values.resize(nx * ny * nz);
  // In slices of x, which the file holds first and the grid last.
  const std::size_t step = std::max<std::size_t>(1, (1 << 18) / (ny * nz));
  for (std::size_t first = 0; first < nx; first += step) {
    const auto slice = dataset.read({{first}, {std::min(step, nx - first)}});
    for (std::size_t i = 0; i < slice.size(); ++i) {
      values[(i % nz * ny + i / nz % ny) * nx + first + i / (ny * nz)] = slice[i];
    }
  }
  return {cells, std::move(values)};
}

}  // namespace

bool names_result(const std::filesystem::path& path) {
  const auto extension = lower_case(path.extension().string());
  return extension == ".h5" || extension == ".hdf5";
}

MapGrid read_stored_map(const std::string& result, const std::string& name, const Domain& domain) {
  const auto file = open_result(result);
  try {
    const auto place = group_of_maps(file);
    const auto names = stored_names(file, place);
    if (names.empty()) {
      throw InputError(result +
                       ": holds no maps; a result has them if its model has output.snapshots");
    }
    if (std::ranges::count(names, hdf5_name(name)) == 0) {
      throw InputError(
          fmt::format("{}: has no map {}, only {}", result, in_quotes(name), listed(names, "and")));
    }
    auto group = file.group(place + "/" + hdf5_name(name));
    if (group.has_attribute("stored_in_case")) {
      group = file.group(
          fmt::format("maps/{:.0f}/0/{}", group.number("stored_in_case"), hdf5_name(name)));
    }
    const auto size = group.numbers("domain_size");
    const auto wanted = std::span(domain.size).first(domain.dimension);
    if (!std::ranges::equal(size, wanted)) {
      throw InputError(fmt::format("{}: its map covers {}, but the domain is {}", result,
                                   fmt::join(size, " by "), fmt::join(wanted, " by ")));
    }
    return grid_of(group.dataset("value"));
  } catch (const RunError& error) {
    throw InputError(
        fmt::format("{}; keep a result together with its .parts folder", error.what()));
  }
}

std::vector<std::string> doubt_random_maps(const std::string& result,
                                           const std::vector<MapSpec>& maps) {
  if (std::ranges::none_of(maps, [](const MapSpec& map) { return map.random.has_value(); }))
    return {};
  const auto file = open_result(result);
  const auto names = stored_names(file, group_of_maps(file));
  std::vector<std::string> warnings;
  for (const MapSpec& map : maps) {
    if (!map.random || std::ranges::count(names, hdf5_name(map.name)) == 0) continue;
    warnings.push_back(
        fmt::format("maps.{0}: each realization draws this random map anew, but the individuals of "
                    "{1} lived on "
                    "one of them; to keep that one, write `{0}: {{file: {1}}}`",
                    map.name, result));
  }
  return warnings;
}

}  // namespace sward
