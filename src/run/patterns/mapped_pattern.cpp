#include "run/patterns/mapped_pattern.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "io/map/stored_map.hpp"
#include "io/model_file/limits.hpp"
#include "io/model_file/model_file.hpp"
#include "io/result/result_reader.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"
#include "statistics/region/polygon.hpp"

namespace sward {
namespace {

// Sets the source's window, if that is a polygon or a disc.
std::shared_ptr<const Region> shape_window(PatternSource& source, std::vector<Ring>& rings,
                                           std::vector<std::string>& warnings) {
  std::shared_ptr<const Region> region;
  if (source.disc_radius > 0) region = make_disc(source.disc_radius);
  if (!source.window_file.empty()) {
    const auto name = source.window_file.string();
    auto outline = read_window_table(read_bytes(name, kLargestTable), name, source.table, warnings);
    source.window = outline.box;
    rings = std::move(outline.rings);
    try {
      region = make_polygon(rings, {outline.box.low[0], outline.box.low[1]});
    } catch (const InputError& error) {
      throw InputError(name + ": " + error.what());
    }
  }
  if (region) source.window->holds = [region](double x, double y) { return region->holds({x, y}); };
  return region;
}

Domain domain_of(const MapWindow& window, bool periodic) {
  Domain domain = window.domain();
  std::fill_n(domain.edges.begin(), domain.dimension, periodic ? Edge::periodic : Edge::absorbing);
  return domain;
}

// An image in which nothing was found has no row among the points, but is data. After --where,
// nothing tells it from one that was left out.
void take_own_windows(const PatternSource& source, const ReplicateWindows& windows,
                      MappedPattern& pattern) {
  auto& names = pattern.origin.replicates;
  const std::set<std::string> with_points(names.begin(), names.end());
  const bool counts_empty = source.table.where.empty();
  std::vector<std::string> empty;
  for (const auto& [name, window] : windows) {
    if (with_points.contains(name)) continue;
    empty.push_back(in_quotes(name));
    if (counts_empty) names.push_back(name);
  }
  if (!empty.empty()) {
    pattern.origin.warnings.push_back(fmt::format(
        "{}: no point is in {}, which {}", source.windows_file.string(), listed(empty, "or"),
        counts_empty ? "counts as mapped and empty" : "after --where does not count"));
  }
  pattern.plots.resize(names.size());
  pattern.corners.clear();
  pattern.domain.size = windows.at(names[0]).domain().size;
  for (const auto& name : names) {
    pattern.corners.push_back(windows.at(name).low);
    const auto& size = pattern.sizes.emplace_back(windows.at(name).domain().size);
    for (int axis = 0; axis < 3; ++axis)
      pattern.domain.size[axis] = std::min(pattern.domain.size[axis], size[axis]);
  }
  pattern.origin.shape = "boxes";
}

void read_table_pattern(const PatternSource& source, MappedPattern& pattern) {
  const auto name = source.file.string();
  auto& warnings = pattern.origin.warnings;
  ReplicateWindows windows;
  if (const auto& file = source.windows_file; !file.empty()) {
    windows = read_replicate_windows(read_bytes(file, kLargestTable), file.string(), source.table,
                                     warnings);
  }
  const MapWindow& window = windows.empty() ? *source.window : windows.begin()->second;
  for (const std::string axis : {"y", "z"}) {
    if (!source.table.columns.contains(axis) || axis[0] - 'x' < window.dimension) continue;
    throw InputError(fmt::format("--{0} names a column, but the window has no {0} axis", axis));
  }
  auto table = read_point_table(read_bytes(source.file, kLargestTable), name, window, source.table,
                                warnings, {}, windows);
  if (table.species_names.size() > model_file::kMostSpecies) {
    throw InputError(fmt::format(
        "{}: {} species are more than the limit of {}; is that column "
        "really the species, with names such as {}? If so, choose some with --only or --where",
        name, table.species_names.size(), model_file::kMostSpecies,
        in_quotes(table.species_names[0])));
  }
  pattern.species =
      table.species_names.empty() ? std::vector<std::string>{"all"} : table.species_names;
  pattern.domain = domain_of(window, source.periodic);
  const auto& replicates = table.replicates;
  pattern.plots.resize(std::max<std::size_t>(replicates.names.size(), 1));
  table.species.resize(table.position[0].size());
  if (replicates.names.empty()) {
    pattern.plots[0] = {std::move(table.position), {table.species.begin(), table.species.end()}};
  }
  for (std::size_t row = 0; row < replicates.index.size(); ++row) {
    auto& plot = pattern.plots[replicates.index[row]];
    for (int axis = 0; axis < pattern.domain.dimension; ++axis) {
      plot.position[axis].push_back(table.position[axis][row]);
    }
    plot.species.push_back(table.species[row]);
  }
  pattern.origin.description = name;
  pattern.origin.table = std::move(table.usage);
  pattern.origin.replicates = replicates.names;
  pattern.corners.assign(pattern.plots.size(), window.low);
  if (!windows.empty()) take_own_windows(source, windows, pattern);
}

SnapshotKey choose_snapshot(const PatternSource& source) {
  const auto all = list_snapshots(open_result(source.file));
  if (all.empty()) {
    throw InputError(source.file.string() + " has no snapshots; a model asks for them with " +
                     "`output: {snapshots: {}}`");
  }
  std::optional<SnapshotKey> chosen;
  for (const auto& key : all) {
    const SnapshotKey wanted{source.case_index.value_or(chosen.value_or(key).case_index),
                             source.realization.value_or(chosen.value_or(key).realization),
                             source.snapshot.value_or(key.index)};
    if (key == wanted) chosen = key;
  }
  if (chosen) return *chosen;
  throw InputError(
      fmt::format("{} has no such snapshot; as snapshots/CASE/REALIZATION/INDEX they "
                  "run from {} to {}",
                  source.file.string(), all.front().path(), all.back().path()));
}

MapWindow window_in_snapshot(const PatternSource& source, const Domain& domain) {
  auto window = source.window.value_or(MapWindow{domain.dimension, {}, domain.size});
  if (window.dimension != domain.dimension) {
    throw InputError(fmt::format("the window has {} axes, but the snapshot has {}",
                                 window.dimension, domain.dimension));
  }
  // A window in the coordinates of the model's files.
  if (source.window && domain.origin) {
    auto moved = window;
    bool fits = true;
    for (int axis = 0; axis < domain.dimension; ++axis) {
      moved.low[axis] = decimal_difference(window.low[axis], (*domain.origin)[axis]);
      moved.high[axis] = decimal_difference(window.high[axis], (*domain.origin)[axis]);
      fits = fits && moved.low[axis] >= 0 && moved.high[axis] <= domain.size[axis];
    }
    if (fits) window = moved;
  }
  for (int axis = 0; axis < domain.dimension; ++axis) {
    if (window.low[axis] < 0 || window.high[axis] > domain.size[axis]) {
      throw InputError(
          fmt::format("the window reaches outside the snapshot's domain, whose axis {} "
                      "runs from 0 to {}",
                      "xyz"[axis], domain.size[axis]));
    }
    if (source.periodic && (window.low[axis] > 0 || window.high[axis] < domain.size[axis])) {
      throw InputError("a part of a snapshot is not periodic: leave out --window or --periodic");
    }
  }
  return window;
}

void read_snapshot_pattern(const PatternSource& source, MappedPattern& pattern) {
  const auto key = choose_snapshot(source);
  const SnapshotReader reader(source.file, key);
  const Domain simulated = simulated_domain(source.file, key.case_index);
  const auto window = window_in_snapshot(source, simulated);
  pattern.domain =
      source.window || source.periodic ? domain_of(window, source.periodic) : simulated;
  if (source.periodic && simulated.has_walls()) {
    pattern.origin.warnings.emplace_back(
        "the snapshot's domain has walls, and --periodic counts pairs across them");
  }
  const auto chosen = chosen_species(reader.species, source.table.only);
  std::vector<int> taken_as;
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    taken_as.push_back(chosen[i] ? static_cast<int>(pattern.species.size()) : -1);
    if (chosen[i]) pattern.species.push_back(reader.species[i]);
  }
  auto& points = pattern.plots.emplace_back();
  const auto outside = cut_snapshot(reader, window, taken_as, points);
  auto& corner = pattern.corners.emplace_back(simulated.origin.value_or(Point{}));
  for (int axis = 0; axis < window.dimension; ++axis)
    corner[axis] = decimal_difference(corner[axis], -window.low[axis]);
  pattern.origin.snapshot = key;
  pattern.origin.file = source.file;
  pattern.origin.description =
      fmt::format("{}, {} at time {}", source.file.string(), key.path(), reader.time);
  if (outside > 0) {
    pattern.origin.warnings.push_back(
        fmt::format("the window leaves out {} of the snapshot's {} individuals", outside,
                    outside + points.species.size()));
  }
}

// Gives every rank as many as rank 0 has.
template <class Value>
std::vector<Value>& with_shared_size(std::vector<Value>& values, const Communicator& group) {
  values.resize(group.max(std::uint64_t{values.size()}));
  return values;
}

}  // namespace

bool PatternSource::is_result() const { return names_result(file); }

bool add_if_inside(const MapWindow& window, const Point& position, std::uint16_t species,
                   PointPattern& pattern) {
  for (int axis = 0; axis < window.dimension; ++axis) {
    if (!(position[axis] >= window.low[axis] && position[axis] <= window.high[axis])) return false;
  }
  if (window.holds && !window.holds(position[0] - window.low[0], position[1] - window.low[1]))
    return false;
  for (int axis = 0; axis < window.dimension; ++axis) {
    pattern.position[axis].push_back(position[axis] - window.low[axis]);
  }
  pattern.species.push_back(species);
  return true;
}

std::uint64_t cut_snapshot(const SnapshotReader& reader, const MapWindow& window,
                           const std::vector<int>& taken_as, PointPattern& points) {
  std::uint64_t outside = 0;
  constexpr std::uint64_t kPiece = 1 << 20;
  for (std::uint64_t first = 0; first < reader.count; first += kPiece) {
    const auto piece = reader.read(first, std::min(kPiece, reader.count - first));
    for (std::size_t i = 0; i < piece.species.size(); ++i) {
      Point position{};
      for (int axis = 0; axis < window.dimension; ++axis) position[axis] = piece.position[axis][i];
      const int species = taken_as.at(piece.species[i]);
      if (species >= 0 && !add_if_inside(window, position, species, points)) ++outside;
    }
  }
  points.owned = points.species.size();
  return outside;
}

Domain simulated_domain(const std::filesystem::path& result, std::uint64_t case_index) {
  const Study study =
      parse_study(open_result(result).text("input"), result.string(), {}, Tables::skip);
  return study.cases.at(case_index).domain;
}

double MappedPattern::volume() const {
  if (sizes.empty()) return region ? region->area() : domain.volume();
  double sum = 0;
  for (const auto& size : sizes) sum += Domain{domain.dimension, size}.volume();
  return sum / static_cast<double>(sizes.size());
}

std::size_t MappedPattern::count() const {
  std::size_t sum = 0;
  for (const auto& plot : plots) sum += plot.species.size();
  return sum;
}

MappedPattern load_pattern(PatternSource source, const Communicator& group) {
  MappedPattern pattern;
  std::vector<Ring> rings;
  on_first_rank(group, [&] {
    pattern.region = shape_window(source, rings, pattern.origin.warnings);
    if (pattern.region) pattern.origin.shape = rings.empty() ? "disc" : "polygon";
    try {
      (source.is_result() ? read_snapshot_pattern : read_table_pattern)(source, pattern);
    } catch (const InputError& error) {
      // An earlier doubt, such as of the encoding, may be the cause.
      std::string text = error.what();
      for (const auto& warning : pattern.origin.warnings) {
        if (text.find(warning) == std::string::npos) text += "\nwarning: " + warning;
      }
      throw InputError(text);
    }
  });
  group.broadcast_bytes(&pattern.domain, sizeof pattern.domain);
  group.broadcast(pattern.corners);
  group.broadcast(pattern.sizes);
  for (auto& name : with_shared_size(pattern.species, group)) group.broadcast(name);
  for (auto& ring : with_shared_size(rings, group)) group.broadcast(ring);
  if (!pattern.region && !rings.empty()) pattern.region = make_polygon(rings);
  if (source.disc_radius > 0) pattern.region = make_disc(source.disc_radius);
  for (auto& plot : with_shared_size(pattern.plots, group)) {
    for (auto& axis : plot.position) group.broadcast(axis);
    group.broadcast(plot.species);
    plot.owned = plot.species.size();
  }
  return pattern;
}

}  // namespace sward
