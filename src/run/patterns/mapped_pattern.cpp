#include "run/patterns/mapped_pattern.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/model_file/limits.hpp"
#include "io/result/result_reader.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"

namespace sward {
namespace {

MappedPattern pattern_from_table(const PatternSource& source) {
  const auto name = source.file.string();
  MappedPattern pattern{source.window->domain(), source.periodic};
  auto table = read_point_table(read_bytes(source.file, kLargestTable), name, *source.window,
                                source.table, pattern.warnings);
  if (table.species_names.size() > model_file::kMostSpecies) {
    throw InputError(
        fmt::format("{}: {} species are more than the limit of {}; is that column "
                    "really the species, with names such as {}?",
                    name, table.species_names.size(), model_file::kMostSpecies,
                    in_quotes(table.species_names[0])));
  }
  pattern.species =
      table.species_names.empty() ? std::vector<std::string>{"all"} : table.species_names;
  pattern.points.position = std::move(table.position);
  pattern.points.species.assign(table.species.begin(), table.species.end());
  pattern.points.species.resize(pattern.points.position[0].size());
  pattern.description = name;
  return pattern;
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
  const auto window = source.window.value_or(MapWindow{domain.dimension, {}, domain.size});
  if (window.dimension != domain.dimension) {
    throw InputError(fmt::format("--window has {} axes, but the snapshot has {}", window.dimension,
                                 domain.dimension));
  }
  for (int axis = 0; axis < domain.dimension; ++axis) {
    if (window.low[axis] < 0 || window.high[axis] > domain.size[axis]) {
      throw InputError(
          fmt::format("--window reaches outside the snapshot's domain, whose axis {} "
                      "runs from 0 to {}",
                      "xyz"[axis], domain.size[axis]));
    }
    if (source.periodic && (window.low[axis] > 0 || window.high[axis] < domain.size[axis])) {
      throw InputError("a part of a snapshot is not periodic: leave out --window or --periodic");
    }
  }
  return window;
}

MappedPattern pattern_from_snapshot(const PatternSource& source) {
  const auto key = choose_snapshot(source);
  const SnapshotReader reader(source.file, key);
  const auto window = window_in_snapshot(source, reader.domain);
  MappedPattern pattern{window.domain(), source.periodic || !source.window, reader.species};
  constexpr std::uint64_t kPiece = 1 << 20;
  for (std::uint64_t first = 0; first < reader.count; first += kPiece) {
    const auto piece = reader.read(first, std::min(kPiece, reader.count - first));
    for (std::size_t i = 0; i < piece.species.size(); ++i) {
      Point position{};
      for (int axis = 0; axis < window.dimension; ++axis) position[axis] = piece.position[axis][i];
      add_if_inside(window, position, static_cast<std::uint16_t>(piece.species[i]), pattern.points);
    }
  }
  pattern.description =
      fmt::format("{}, {} at time {}", source.file.string(), key.path(), reader.time);
  if (const auto outside = reader.count - pattern.points.species.size(); outside > 0) {
    pattern.warnings.push_back(fmt::format(
        "--window leaves out {} of the snapshot's {} individuals", outside, reader.count));
  }
  return pattern;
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
  for (int axis = 0; axis < window.dimension; ++axis) {
    pattern.position[axis].push_back(position[axis] - window.low[axis]);
  }
  pattern.species.push_back(species);
  return true;
}

MappedPattern load_pattern(const PatternSource& source, const Communicator& group) {
  MappedPattern pattern;
  on_first_rank(group, [&] {
    pattern = source.is_result() ? pattern_from_snapshot(source) : pattern_from_table(source);
  });
  group.broadcast_bytes(&pattern.domain, sizeof pattern.domain);
  pattern.periodic = group.any(pattern.periodic);
  pattern.species.resize(group.max(std::uint64_t{pattern.species.size()}));
  for (auto& name : pattern.species) group.broadcast(name);
  for (auto& axis : pattern.points.position) group.broadcast(axis);
  group.broadcast(pattern.points.species);
  pattern.points.owned = pattern.points.species.size();
  return pattern;
}

}  // namespace sward
