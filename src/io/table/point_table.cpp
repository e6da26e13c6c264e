#include "io/table/point_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <unordered_set>

#include "io/table/advice/point_advice.hpp"
#include "io/text/names.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward {
namespace {

const std::vector<std::string> kAxes{"x", "y", "z"};

std::string why_outside(const Table& table, std::size_t row, const MapWindow& window,
                        const TableOptions& options) {
  for (int axis = 0; axis < window.dimension && !window.holds; ++axis) {
    const double x = table.numbers[axis][row];
    if (x >= window.low[axis] && x <= window.high[axis]) continue;
    return fmt::format("{} = {} is outside the {}, which runs from {} to {}", kAxes[axis], x,
                       options.in_model_file ? "domain" : "window", window.low[axis],
                       window.high[axis]);
  }
  return fmt::format("x = {}, y = {} is outside the window", table.numbers[0][row],
                     table.numbers[1][row]);
}

// Such as "the points have x from -1.5 to 4.5 and y from -3.5 to 2.5".
std::string extent_text(const Table& table, int dimension) {
  std::vector<std::string> ranges;
  for (int axis = 0; axis < dimension; ++axis) {
    const auto ends = std::ranges::minmax(table.numbers[axis]);
    const auto& [usual, name] = table.usage.columns[axis];
    const auto column = name == usual ? "" : " (column " + in_quotes(name) + ")";
    ranges.push_back(fmt::format("{}{} from {} to {}", usual, column, ends.min, ends.max));
  }
  return "the points have " + listed(ranges, "and");
}

// [replicate]; a single one if there are no replicates.
std::vector<MapWindow> windows_of(const Table& table, const std::string& name,
                                  const MapWindow& window, const ReplicateWindows& own_windows) {
  if (table.labels.size() < 2) return {window};
  std::vector<MapWindow> windows;
  std::vector<std::string> lacking;
  for (const auto& replicate : table.labels[1].names) {
    const auto own = own_windows.find(replicate);
    windows.push_back(own == own_windows.end() ? window : own->second);
    if (own == own_windows.end() && !own_windows.empty()) lacking.push_back(in_quotes(replicate));
  }
  if (lacking.empty()) return windows;
  throw InputError(
      fmt::format("{}: --windows has no row for {}; add one, or leave those out with --where", name,
                  listed(lacking, "and")));
}

}  // namespace

void fit_into_windows(Table& table, const std::string& name, const std::vector<MapWindow>& windows,
                      const TableOptions& options, std::vector<std::string>& warnings) {
  std::vector<Point> sizes(windows.size());
  std::ranges::transform(windows, sizes.begin(), [](const auto& one) { return one.domain().size; });
  const auto advice = extent_text(table, windows[0].dimension) +
                      (options.in_model_file
                           ? "; `origin:` gives the domain's lower corner in the file's coordinates"
                           : "");
  RowProblems problems(name);
  problems.advise(
      fmt::format("{}; {} leaves out the rows outside", advice, options.flag("skip_bad_rows")));
  std::vector<bool> kept(table.line.size());
  auto& outside = table.usage.left_out[TableUsage::kOutside];
  std::pair<std::uint32_t, std::string> first;
  for (std::size_t row = 0; row < kept.size(); ++row) {
    const std::size_t replicate = windows.size() > 1 ? table.labels[1].index[row] : 0;
    const auto& window = windows[replicate];
    const auto& size = sizes[replicate];
    Point place{};
    bool inside = true;
    for (int axis = 0; axis < window.dimension; ++axis) {
      const double x = table.numbers[axis][row];
      inside = inside && x >= window.low[axis] && x <= window.high[axis];
      place[axis] = std::clamp(decimal_difference(x, window.low[axis]), 0.0, size[axis]);
    }
    kept[row] = inside && (!window.holds || window.holds(place[0], place[1]));
    if (kept[row]) {
      for (int axis = 0; axis < window.dimension; ++axis) table.numbers[axis][row] = place[axis];
    } else if (!options.skip_bad_rows) {
      problems.add(table.line[row], why_outside(table, row, window, options));
    } else if (outside++ == 0) {
      first = {table.line[row], why_outside(table, row, window, options)};
    }
  }
  problems.throw_if_any();
  if (outside == 0) return;
  if (outside == kept.size()) {
    throw InputError(
        fmt::format("{}:{}: {}, and so is every row; {}", name, first.first, first.second, advice));
  }
  warnings.push_back(fmt::format("{}:{}: left out {} row{} outside, the first here: {}", name,
                                 first.first, outside, outside == 1 ? "" : "s", first.second));
  table.keep_rows(kept, table.labels.size());
}

namespace {

void keep_species(Table& table, const std::vector<std::string>& only) {
  const auto& species = table.labels[0];
  const auto chosen =
      chosen_species(species.names.empty() ? std::vector<std::string>{"all"} : species.names, only);
  if (species.names.empty()) return;
  std::vector<bool> kept(species.index.size());
  for (std::size_t row = 0; row < kept.size(); ++row) kept[row] = chosen[species.index[row]];
  table.usage.left_out[TableUsage::kOtherSpecies] = std::count(kept.begin(), kept.end(), false);
  table.keep_rows(kept, 1);
}

// [row]: whether it is the first with its position and labels.
std::vector<bool> first_of_each_position(const Table& table, int dimension) {
  const auto is_same = [&](std::size_t a, std::size_t b) {
    const auto agrees = [&](const auto& column) {
      return column.empty() || column[a] == column[b];
    };
    return std::all_of(table.numbers.begin(), table.numbers.begin() + dimension, agrees) &&
           std::ranges::all_of(table.labels, agrees, &LabelColumn::index);
  };
  const auto hash_of = [&](std::size_t row) {
    std::uint64_t hash = 0;
    const auto mix = [&](std::uint64_t bits) {
      hash = (hash ^ bits ^ bits >> 32) * 0x9E3779B97F4A7C15;  // 2^64 / the golden ratio
      hash ^= hash >> 32;
    };
    for (int axis = 0; axis < dimension; ++axis) {
      mix(std::bit_cast<std::uint64_t>(table.numbers[axis][row] + 0.0));
    }
    for (const auto& labels : table.labels) mix(labels.index.empty() ? 0 : labels.index[row]);
    return hash;
  };
  // A set of a million rows is slow, so only those enter it that share their bit with another.
  const auto count = table.line.size(), mask = std::bit_ceil(32 * count) - 1;
  std::vector<bool> taken(mask + 1), shared(mask + 1), is_first(count, true);
  for (std::size_t row = 0; row < count; ++row) {
    const auto bit = hash_of(row) & mask;
    if (taken[bit]) shared[bit] = true;
    taken[bit] = true;
  }
  std::unordered_set<std::size_t, decltype(hash_of), decltype(is_same)> seen(0, hash_of, is_same);
  for (std::size_t row = 0; row < count; ++row) {
    if (shared[hash_of(row) & mask]) is_first[row] = seen.insert(row).second;
  }
  return is_first;
}

void handle_repeats(Table& table, const std::string& name, int dimension,
                    const TableOptions& options, std::vector<std::string>& warnings) {
  const auto is_first = first_of_each_position(table, dimension);
  const auto repeats = std::count(is_first.begin(), is_first.end(), false);
  if (repeats == 0) return;
  if (options.unique) {
    table.usage.left_out[TableUsage::kRepeated] = repeats;
    return table.keep_rows(is_first, 0);
  }
  const auto row = std::find(is_first.begin(), is_first.end(), false) - is_first.begin();
  warnings.push_back(fmt::format(
      "{}:{}: {} repeated position{} among {} rows, the first here. Stems of one tree, or one tree "
      "in several censuses, count as close neighbours; {} keeps one row for each position and "
      "species",
      name, table.line[row], repeats, repeats == 1 ? "" : "s", is_first.size(),
      options.flag("unique")));
}

}  // namespace

Domain MapWindow::domain() const {
  Domain box{dimension};
  for (int axis = 0; axis < dimension; ++axis) {
    box.size[axis] = decimal_difference(high[axis], low[axis]);
  }
  return box;
}

std::vector<bool> chosen_species(const std::vector<std::string>& names,
                                 const std::vector<std::string>& only) {
  std::vector<bool> chosen(names.size(), only.empty());
  for (const auto& wanted : only) {
    const auto found =
        std::ranges::find_if(names, [&](const auto& name) { return same_name(name, wanted); });
    if (found == names.end()) {
      throw InputError(fmt::format("--only: expected {}, not {}{}", listed(names),
                                   in_quotes(wanted), suggestion(wanted, names)));
    }
    chosen[found - names.begin()] = true;
  }
  return chosen;
}

PointTable read_point_table(std::string bytes, const std::string& name, const MapWindow& window,
                            const TableOptions& options, std::vector<std::string>& warnings,
                            const std::vector<std::string>& traits,
                            const ReplicateWindows& own_windows) {
  const auto last_axis = kAxes.begin() + window.dimension;
  TableRequest request{
      {kAxes.begin(), last_axis}, {"species"}, {last_axis, kAxes.end()}, traits, true};
  if (options.columns.contains("by")) request.labels.emplace_back("by");
  auto table = read_table(std::move(bytes), name, request, options, warnings);
  table::doubt_coordinates(table, name, window.dimension, warnings);
  table::doubt_other_columns(table, name, options, warnings);
  fit_into_windows(table, name, windows_of(table, name, window, own_windows), options, warnings);
  if (!options.in_model_file) {
    const auto earlier = warnings.size();
    if (own_windows.empty()) table::doubt_window(table, name, window, warnings);
    if (table.labels.size() > 1 && warnings.size() == earlier) {
      table::doubt_replicates(table, name, windows_of(table, name, window, own_windows), warnings);
    }
  }
  if (!options.only.empty()) keep_species(table, options.only);
  handle_repeats(table, name, window.dimension, options, warnings);

  PointTable points{{}, std::move(table.labels[0].names), std::move(table.labels[0].index)};
  const auto first_trait = table.numbers.begin() + window.dimension;
  std::move(table.numbers.begin(), first_trait, points.position.begin());
  std::move(first_trait, table.numbers.end(), std::back_inserter(points.traits));
  if (table.labels.size() > 1) points.replicates = std::move(table.labels[1]);
  points.others = std::move(table.others);
  points.usage = std::move(table.usage);
  return points;
}

KernelSpec read_kernel_table(std::string bytes, const std::string& name,
                             const TableOptions& options, std::vector<std::string>& warnings) {
  auto table = read_table(std::move(bytes), name, {{"r", "value"}}, options, warnings);
  const auto &r = table.numbers[0], &value = table.numbers[1];
  RowProblems problems(name);
  for (std::size_t row = 0; row < r.size(); ++row) {
    const auto line = table.line[row];
    if (r[row] < 0 || r[row] > 1e30) {
      problems.add(line, fmt::format("r is {}, but must be from 0 to 1e30", r[row]));
    } else if (row > 0 && r[row] <= r[row - 1]) {
      problems.add(line, fmt::format("r must increase, but {} follows {}", r[row], r[row - 1]));
    }
    if (value[row] < 0 || value[row] > 1e100) {
      problems.add(line, fmt::format("value is {}, but must be from 0 to 1e100", value[row]));
    }
  }
  problems.throw_if_any();
  if (r.size() < 2) throw InputError(name + ": a kernel needs at least two rows");
  if (*std::max_element(value.begin(), value.end()) == 0) {
    throw InputError(name + ": every value is 0, so the kernel cannot be scaled to unit integral");
  }
  return {.shape = KernelShape::table, .length = r.back(), .table_r = r, .table_value = value};
}

}  // namespace sward
