#include "run/patterns/null_snapshots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/text/names.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"

namespace sward {
namespace {

constexpr std::uint64_t kFewestForATest = 19;  // at the 5% level

// Snapshots of one realization depend on each other, so each gives only one.
std::vector<SnapshotKey> choose_null_keys(const NullSource& source, const MappedPattern& pattern,
                                          std::vector<std::string>& warnings) {
  const auto name = source.file.string();
  auto keys = list_snapshots(open_result(source.file));
  if (keys.empty()) {
    throw InputError(name +
                     " has no snapshots; a null model asks for them with `output: {snapshots: "
                     "{realizations: 99}}`");
  }
  const auto range = keys.front().path() + " to " + keys.back().path();
  const auto case_index = source.case_index.value_or(keys.front().case_index);
  if (std::erase_if(keys, [&](const auto& key) { return key.case_index != case_index; }) > 0 &&
      !source.case_index) {
    warnings.push_back(fmt::format(
        "{} has several cases; case {} is the null model, unless --null-case says otherwise", name,
        case_index));
  }
  const auto started = std::ranges::count(keys, 0U, &SnapshotKey::index);
  const auto index = source.snapshot.value_or(
      keys.empty() ? 0 : std::ranges::max(keys, {}, &SnapshotKey::index).index);
  std::erase_if(keys, [&](const auto& key) { return key.index != index; });
  if (keys.empty()) {
    throw InputError(
        fmt::format("{} has no such snapshot; as snapshots/CASE/REALIZATION/INDEX they run from {}",
                    name, range));
  }
  if (std::ssize(keys) < started) {
    warnings.push_back(
        fmt::format("{}: {} of {} realizations did not reach snapshot {}, and are left out", name,
                    started - std::ssize(keys), started, index));
  }
  // A pattern is no null pattern of its own.
  std::error_code unknown;
  if (const auto& own = pattern.origin.snapshot;
      own && own->case_index == case_index &&
      std::filesystem::equivalent(pattern.origin.file, source.file, unknown)) {
    std::erase_if(keys, [&](const auto& key) { return key.realization == own->realization; });
  }
  return keys;
}

// [the result's species]: the pattern's, or -1. A pattern without names of species takes them all.
std::vector<int> match_species(const std::vector<std::string>& simulated,
                               const MappedPattern& pattern, const std::string& name) {
  const auto& mapped = pattern.species;
  const bool is_unnamed =
      mapped == std::vector<std::string>{"all"} && std::ranges::count(simulated, "all") == 0;
  if (is_unnamed || (mapped.size() == 1 && simulated.size() == 1))
    return std::vector(simulated.size(), 0);
  std::vector<int> taken_as(simulated.size(), -1);
  for (std::size_t k = 0; k < mapped.size(); ++k) {
    const auto found = std::ranges::find(simulated, composed(mapped[k]), composed);
    if (found == simulated.end()) {
      throw InputError(fmt::format("{} has no species {}, only {}: choose species with --only",
                                   name, in_quotes(mapped[k]), listed(simulated, "and")));
    }
    taken_as[found - simulated.begin()] = static_cast<int>(k);
  }
  return taken_as;
}

// The window's lower corner in the null model's domain.
Point place_in_null(const Domain& null, const Domain& window, const Point& corner,
                    const std::string& name, std::vector<std::string>& warnings) {
  const auto box_text = [&](const Point& low, const Point& size) {
    std::vector<std::string> ranges(window.dimension);
    for (int axis = 0; axis < window.dimension; ++axis) {
      ranges[axis] =
          fmt::format("{} from {:.12g} to {:.12g}", "xyz"[axis], low[axis], low[axis] + size[axis]);
    }
    return listed(ranges, "and");
  };
  const auto counted_from = [&](const Point& origin) -> std::optional<Point> {
    Point low{};
    for (int axis = 0; axis < window.dimension; ++axis) {
      low[axis] = decimal_difference(corner[axis], origin[axis]);
      const double slack = 1e-9 * null.size[axis];
      if (low[axis] < -slack || low[axis] + window.size[axis] > null.size[axis] + slack)
        return std::nullopt;
    }
    return low;
  };
  for (int axis = 0; axis < window.dimension; ++axis) {
    if (!window.wraps(axis) || (null.wraps(axis) && null.size[axis] == window.size[axis])) continue;
    throw InputError(fmt::format(
        "the pattern is periodic along {}, so the domain of {} must be too, with the side {}",
        "xyz"[axis], name, window.size[axis]));
  }
  const Point origin = null.origin.value_or(Point{});
  if (const auto low = counted_from(origin)) return *low;
  if (!null.origin && null.size == window.size) return {};
  if (const auto low = counted_from({})) {
    const auto warning =
        name + ": the window is far from its domain.origin, and is taken to count from there";
    if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
    return *low;
  }
  throw InputError(
      fmt::format("the window has {}, but the domain of {} has {}: the null model must cover it, "
                  "and domain.origin gives its place",
                  box_text(corner, window.size), name, box_text(origin, null.size)));
}

}  // namespace

NullPatterns null_snapshots(const NullSource& source, const MappedPattern& pattern,
                            const Communicator& group, std::vector<std::string>& warnings) {
  const auto name = source.file.string();
  const std::size_t plots = pattern.plots.size();
  std::vector<SnapshotKey> keys;
  std::vector<int> taken_as;
  std::vector<std::array<Point, 2>> boxes;  // [plot]
  std::string description;
  on_first_rank(group, [&] {
    keys = choose_null_keys(source, pattern, warnings);
    const auto count = source.count.value_or(std::max<std::uint64_t>(keys.size() / plots, 1));
    const auto more = [&](std::uint64_t patterns) {
      return fmt::format(
          "{} null pattern{} the snapshots of {} realizations{}, and {} has {}: raise "
          "simulation.realizations and output.snapshots.realizations",
          patterns, patterns == 1 ? " needs" : "s need", patterns * plots,
          plots > 1 ? " (one for each replicate)" : "", name, keys.size());
    };
    if (count * plots > keys.size()) throw InputError(more(count));
    if (count < kFewestForATest && !source.count)
      warnings.push_back("for a test at the 5% level, " + more(kFewestForATest));
    keys.resize(count * plots);
    const SnapshotReader first(source.file, keys[0]);
    const Domain null = simulated_domain(source.file, keys[0].case_index);
    if (null.dimension != pattern.domain.dimension) {
      throw InputError(fmt::format("the window has {} axes, but {} has {}",
                                   pattern.domain.dimension, name, null.dimension));
    }
    taken_as = match_species(first.species, pattern, name);
    for (std::size_t plot = 0; plot < plots; ++plot) {
      Domain window = pattern.domain;
      if (!pattern.sizes.empty()) window.size = pattern.sizes[plot];
      const Point low = place_in_null(null, window, pattern.corners[plot], name, warnings);
      boxes.push_back(
          {low, {low[0] + window.size[0], low[1] + window.size[1], low[2] + window.size[2]}});
    }
    description = fmt::format("{}, case {} at time {}", name, keys[0].case_index, first.time);
  });
  group.broadcast(keys);
  group.broadcast(taken_as);
  group.broadcast(boxes);
  MapWindow shape{pattern.domain.dimension};
  if (const auto& region = pattern.region)
    shape.holds = [region](double x, double y) { return region->holds({x, y}); };
  const auto draw = [=, file = source.file](std::uint64_t number, std::size_t plot) {
    const MapWindow window{shape.dimension, boxes[plot][0], boxes[plot][1], shape.holds};
    PointPattern points;
    cut_snapshot(SnapshotReader(file, keys[number * plots + plot]), window, taken_as, points);
    return points;
  };
  return {.count = keys.size() / plots, .draw = draw, .description = description};
}

}  // namespace sward
