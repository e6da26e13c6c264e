#include "run/patterns/mapped_pattern.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/model_file/limits.hpp"
#include "io/model_file/model_file.hpp"
#include "io/result/result_reader.hpp"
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

void read_table_pattern(const PatternSource& source, MappedPattern& pattern) {
  const auto name = source.file.string();
  auto table = read_point_table(read_bytes(source.file, kLargestTable), name, *source.window,
                                source.table, pattern.origin.warnings);
  if (table.species_names.size() > model_file::kMostSpecies) {
    throw InputError(fmt::format(
        "{}: {} species are more than the limit of {}; is that column "
        "really the species, with names such as {}? If so, choose some with --only or --where",
        name, table.species_names.size(), model_file::kMostSpecies,
        in_quotes(table.species_names[0])));
  }
  pattern.species =
      table.species_names.empty() ? std::vector<std::string>{"all"} : table.species_names;
  pattern.domain = domain_of(*source.window, source.periodic);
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

// A snapshot does not hold its edges, but its result holds the model.
Domain simulated_domain(const std::filesystem::path& file, const SnapshotKey& key) {
  const Study study = parse_study(open_result(file).text("input"), file.string(), {}, Tables::skip);
  return study.cases.at(key.case_index).domain;
}

void read_snapshot_pattern(const PatternSource& source, MappedPattern& pattern) {
  const auto key = choose_snapshot(source);
  const SnapshotReader reader(source.file, key);
  const auto window = window_in_snapshot(source, reader.domain);
  const Domain simulated = simulated_domain(source.file, key);
  pattern.domain =
      source.window || source.periodic ? domain_of(window, source.periodic) : simulated;
  if (source.periodic && simulated.has_walls()) {
    pattern.origin.warnings.emplace_back(
        "the snapshot's domain has walls, and --periodic counts pairs across them");
  }
  const auto chosen = chosen_species(reader.species, source.table.only);
  std::vector<std::uint16_t> renumbered;
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    renumbered.push_back(pattern.species.size());
    if (chosen[i]) pattern.species.push_back(reader.species[i]);
  }
  auto& points = pattern.plots.emplace_back();
  std::uint64_t outside = 0;
  constexpr std::uint64_t kPiece = 1 << 20;
  for (std::uint64_t first = 0; first < reader.count; first += kPiece) {
    const auto piece = reader.read(first, std::min(kPiece, reader.count - first));
    for (std::size_t i = 0; i < piece.species.size(); ++i) {
      Point position{};
      for (int axis = 0; axis < window.dimension; ++axis) position[axis] = piece.position[axis][i];
      if (!chosen.at(piece.species[i])) continue;
      if (!add_if_inside(window, position, renumbered[piece.species[i]], points)) ++outside;
    }
  }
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

bool PatternSource::is_result() const {
  const auto extension = lower_case(file.extension().string());
  return extension == ".h5" || extension == ".hdf5";
}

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
