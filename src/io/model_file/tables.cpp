#include "io/model_file/tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <boost/crc.hpp>
#include <cmath>

#include "io/map/stored_map.hpp"
#include "io/text/names.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "parallel/shared_numbers.hpp"

namespace sward::model_file {
namespace {

std::string crc_text(std::span<const std::byte> bytes) {
  // CRC-64/XZ
  boost::crc_optimal<64, 0x42F0E1EBA9EA3693, ~0ULL, ~0ULL, true, true> crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return fmt::format("{:016x}", crc.checksum());
}

std::string table_checksum(const std::string& bytes) {
  return "crc64-" + crc_text(std::as_bytes(std::span(bytes)));
}

// Of a file that is read in part: which part, and the values there.
std::string part_checksum(const MapGrid& grid, const Domain& domain, const MapOptions& options) {
  const auto part =
      fmt::format("{} {} {} {} {} {}", options.map_name,
                  fmt::join(options.origin.value_or(Point{}), " "), fmt::join(domain.size, " "),
                  options.band, options.missing.value_or(0), options.nodata.value_or(0));
  return fmt::format("part{}-{}", crc_text(std::as_bytes(std::span(part))).substr(8),
                     crc_text(std::as_bytes(grid.values())));
}

std::string read_encoding(const Entry& entry) {
  if (!entry.given()) return "";
  const auto known = known_encoding(entry.text(kEncodingForm));
  if (!known) entry.reject(kEncodingForm);
  return known.value_or("");
}

std::vector<Condition> read_conditions(const Entry& entry) {
  constexpr std::size_t kMostConditions = 100;
  if (!entry.given()) return {};
  const auto items =
      entry.node().kind == Node::Kind::scalar
          ? std::vector{entry}
          : entry.items(0, kMostConditions, "a list such as [status=alive, dbh>=10]");
  std::vector<Condition> conditions;
  for (const auto& item : items) {
    if (const auto condition = parse_condition(item.text(kConditionForm))) {
      conditions.push_back(*condition);
    } else {
      item.reject(kConditionForm, "; one with a comma needs quotes around it");
    }
  }
  return conditions;
}

// Tells apart the ways to read a file.
std::string table_identity(const Entry& entry) {
  std::string identity;
  for (const auto& child : entry.node().children) {
    if (child.key == "file" || std::ranges::count(kPointTableKeys, child.key) > 0) {
      identity += child.key + write_inline(child);
    }
  }
  return identity;
}

// If species share rows that were likely meant for one of them each.
std::string doubt_shared_rows(const PointTable& table, const std::set<std::string>& species) {
  if (!table.species_names.empty()) return "";
  const auto takers =
      fmt::format("{} {} all {} rows", listed({species.begin(), species.end()}, "and"),
                  species.size() == 1 ? "takes" : "each take", table.usage.rows_used());
  for (const auto& column : table.others) {
    const auto is_value = [&](const auto& name) {
      return std::ranges::binary_search(column.values, name);
    };
    if (column.values.size() < 2 || std::ranges::none_of(species, is_value)) continue;
    return fmt::format(
        "{}, though column {} names species: choose it with `columns: {{species: {}}}`", takers,
        in_quotes(column.name), column.name);
  }
  return species.size() > 1 ? takers + ", since no column is called species" : "";
}

// Calls `read` only the first time, and passes on its complaint.
template <class Value, class Read>
Value* read_once(std::map<std::string, std::optional<Value>>& known, const std::string& identity,
                 const Entry& file, Read read) {
  const auto slot = known.try_emplace(identity);
  auto& value = slot.first->second;
  try {
    if (slot.second) value = read();
  } catch (const InputError& error) {
    std::string cause = error.what();
    replace_all(cause, "\n", "\n  ");
    file.complain(cause);
  }
  return value ? &*value : nullptr;
}

}  // namespace

std::string from_first_rank(const Communicator& group, const std::function<std::string()>& read) {
  std::string value, error;
  try {
    if (group.rank() == 0) value = read();
  } catch (const std::exception& failure) {
    error = failure.what();
  }
  group.broadcast(error);
  if (!error.empty()) throw InputError(error);
  group.broadcast(value);
  return value;
}

TableOptions read_table_options(const Entry& entry, const std::vector<std::string>& columns) {
  TableOptions options{.in_model_file = true};
  if (const auto given = entry["columns"]; given.given()) {
    given.keys(columns);
    for (const auto& column : columns) {
      if (!given[column].given()) continue;
      options.columns[column] = given[column].text("a column's name or number");
    }
  }
  if (entry["decimal"].given()) {
    options.decimal_mark = entry["decimal"].choice({"point", "comma"}) == 1 ? ',' : '.';
  }
  options.encoding = read_encoding(entry["encoding"]);
  return options;
}

TableOptions read_point_options(const Entry& entry, const std::vector<std::string>& columns) {
  auto options = read_table_options(entry, columns);
  options.where = read_conditions(entry["where"]);
  options.skip_bad_rows = entry["skip_bad_rows"].given() && entry["skip_bad_rows"].flag();
  options.unique = entry["unique"].given() && entry["unique"].flag();
  return options;
}

std::string TableFiles::absolute(const std::string& path) const {
  return (folder_ / path).lexically_normal().string();
}

std::string TableFiles::path_of(const Entry& file) const {
  if (file.text("a file's path").empty()) file.reject("a file's path");
  return file.faulty() ? "" : file.node().text = absolute(file.node().text);
}

std::string TableFiles::load(const std::string& path) {
  auto bytes = loader_(path, kLargestTable);
  note_checksum(path, table_checksum(bytes));
  return bytes;
}

void TableFiles::note_checksum(const std::string& path, const std::string& checksum) {
  if (const auto expected = expected_.find(path); expected != expected_.end()) {
    const auto has = [&](const std::string& text) {
      return expected->second.find(text) != std::string::npos;
    };
    // Of a part that was not read then, nothing is known.
    const bool is_known = has(checksum.substr(0, checksum.find('-'))) || !has("-");
    if (is_known && !has(checksum)) {
      throw InputError(path + " has changed since this model was resolved: restore the file, or " +
                       "delete its entry under `checksums` to use it as it is now");
    }
  }
  found_[path].insert(checksum);
}

std::string TableFiles::read_alone(const std::function<std::string()>& read) const {
  return group_ ? from_first_rank(*group_, read) : read();
}

MapFromFile TableFiles::load_map(const std::string& path, const Domain& domain,
                                 const MapOptions& options) {
  const bool is_stored = names_result(path), in_part = is_stored || options.origin;
  std::optional<std::string> bytes;
  if (!in_part) {
    note_checksum(path, read_alone([&] {
                    return table_checksum(bytes.emplace(read_bytes(path, kLargestTable)));
                  }));
  }
  MapFromFile map;
  const auto remarks = read_alone([&] {
    std::vector<std::string> warnings;
    map = is_stored ? MapFromFile{read_stored_map(path, options.map_name, domain)}
                    : read_map(std::move(bytes), path, domain, options, warnings);
    return fmt::format("{}", fmt::join(warnings, "\n"));
  });
  if (in_part)
    note_checksum(path, read_alone([&] { return part_checksum(map.grid, domain, options); }));
  if (!remarks.empty()) std::ranges::copy(split(remarks, '\n'), std::back_inserter(warnings_));
  if (!group_ || group_->size() == 1) return map;
  MapCells cells = map.grid.cells();
  group_->broadcast_bytes(&cells, sizeof cells);
  group_->broadcast_bytes(&map.corner, sizeof map.corner);
  return {{cells, share_from_first_rank(*group_, map.grid.storage())}, map.corner};
}

MapGrid TableFiles::map(const Entry& entry, const Domain& domain, const MapOptions& options) {
  const auto path = path_of(entry["file"]);
  const Point origin = options.origin.value_or(Point{});
  const double numbers =
      domain.volume() + options.missing.value_or(0) + origin[0] + origin[1] + origin[2];
  if (!loader_ || path.empty() || std::isnan(numbers)) return unread_map();
  // The numbers may be formulas, whose text is the same in every case.
  const auto identity =
      fmt::format("{}{} {} {} {} {} {} {}", write_inline(entry.node()), entry.key(),
                  fmt::join(domain.size, " "), options.origin.has_value(), fmt::join(origin, " "),
                  options.band, options.missing.value_or(0), options.nodata.value_or(0));
  const auto* map =
      read_once(maps_, identity, entry["file"], [&] { return load_map(path, domain, options); });
  if (!map) return unread_map();
  if (map->corner) {
    compare_with_maps(path, *map->corner, domain.dimension);
    corners_.emplace_back(path, *map->corner);
  }
  return map->grid;
}

void TableFiles::compare_with_maps(const std::string& path, const FileCorner& corner,
                                   int dimension) {
  const auto text = [&](const FileCorner& one) {
    return fmt::format("[{:.12g}]", fmt::join(std::span(one.place).first(dimension), ", "));
  };
  for (const auto& [other_path, other] : corners_) {
    for (int axis = 0; axis < dimension; ++axis) {
      if (std::abs(corner.place[axis] - other.place[axis]) <=
          corner.slack[axis] + other.slack[axis])
        continue;
      return warnings_.push_back(
          fmt::format("{}: its corner {} is laid on the corner {} of {}; to place both by their "
                      "coordinates, give domain.origin",
                      path, text(corner), text(other), other_path));
    }
  }
}

KernelSpec TableFiles::kernel(const Entry& entry) {
  const auto options = read_table_options(entry, {"r", "value"});
  const auto path = path_of(entry["file"]);
  const KernelSpec* spec = nullptr;
  if (loader_ && !path.empty()) {
    spec = read_once(kernels_, table_identity(entry), entry["file"],
                     [&] { return read_kernel_table(load(path), path, options, warnings_); });
  }
  return spec ? *spec : KernelSpec{KernelShape::table, 1, 0, {}, {0, 1}, {1, 1}};
}

const SeriesTable* TableFiles::series(const Entry& entry, double period, Interval range) {
  const auto options = read_table_options(entry, {"time", "value"});
  const auto path = path_of(entry["file"]);
  if (!loader_ || path.empty() || std::isnan(period)) return nullptr;
  const auto identity =
      fmt::format("{} {} {} {}", table_identity(entry), period, range.low, range.high);
  return read_once(series_, identity, entry["file"], [&] {
    return read_series_table(load(path), path, options, period, range, warnings_);
  });
}

void TableFiles::points(const Entry& entry, const Model& model, const Point& origin,
                        const std::string& species, InitialPattern& pattern) {
  const Domain& domain = model.domain;
  std::vector<std::string> traits(model.traits.size());
  std::ranges::transform(model.traits, traits.begin(), &Trait::name);
  std::vector<std::string> columns{"x", "y", "z"};
  columns.resize(domain.dimension);
  columns.emplace_back("species");
  columns.insert(columns.end(), traits.begin(), traits.end());
  const auto options = read_point_options(entry, columns);
  const auto path = path_of(entry["file"]);
  MapWindow window{domain.dimension, origin};
  auto identity = fmt::format("{} {}", table_identity(entry), fmt::join(traits, " "));
  for (int axis = 0; axis < domain.dimension; ++axis) {
    window.high[axis] = decimal_difference(origin[axis], -domain.size[axis]);
    if (!(window.high[axis] > origin[axis])) return;
    identity += fmt::format(" {} {}", origin[axis], domain.size[axis]);
  }
  if (!loader_ || path.empty()) return;
  auto* file = read_once(points_, identity, entry["file"], [&] {
    return Points{read_point_table(load(path), path, window, options, warnings_, traits), path};
  });
  if (!file) return;
  if (entry["origin"].given()) compare_with_maps(path, {origin}, domain.dimension);

  const auto& names = file->table.species_names;
  const std::size_t wanted =
      std::find(names.begin(), names.end(), composed(species)) - names.begin();
  if (!names.empty() && wanted == names.size()) {
    entry["file"].complain(fmt::format("{} has no row of the species {}, only of {}{}", path,
                                       in_quotes(species), listed(names, "and"),
                                       suggestion(species, names)));
    return;
  }
  file->used.insert(composed(species));
  pattern.point_traits.resize(traits.size());
  for (std::size_t row = 0; row < file->table.position[0].size(); ++row) {
    if (!names.empty() && file->table.species[row] != wanted) continue;
    for (std::size_t k = 0; k < traits.size(); ++k) {
      if (!file->table.traits[k].empty())
        pattern.point_traits[k].push_back(file->table.traits[k][row]);
    }
    auto& point = pattern.points.emplace_back();
    for (int axis = 0; axis < domain.dimension; ++axis) {
      const double x = file->table.position[axis][row];
      // On a torus the far edge is the near one.
      point[axis] = x < domain.size[axis] ? x : domain.wraps(axis) ? 0 : std::nextafter(x, 0);
    }
  }
  for (std::size_t k = 0; k < traits.size(); ++k) {
    const auto clipped = std::ranges::count_if(pattern.point_traits[k], [&](double value) {
      return model.traits[k].clipped(value) != value;
    });
    if (clipped == 0) continue;
    warnings_.push_back(fmt::format(
        "{}: {} values of {} for {} lie outside the trait's range, and are clipped to it", path,
        clipped, traits[k], in_quotes(species)));
  }
}

void TableFiles::expect_checksums(const Entry& entry) {
  if (!entry.given()) return;
  if (!entry.is_map()) return entry.reject("a map from files to their checksums");
  for (const auto& file : entry.node().children) expected_[absolute(file.key)] = file.text;
}

Node TableFiles::checksums() const {
  auto all = loader_ ? decltype(expected_){} : expected_;
  for (const auto& [path, parts] : found_) all[path] = fmt::format("{}", fmt::join(parts, " "));
  Node map{.key = "checksums"};
  for (const auto& [path, checksum] : all) {
    map.kind = Node::Kind::map;
    map.children.push_back({Node::Kind::scalar, path, checksum, true});
  }
  return map;
}

std::vector<std::string> TableFiles::usage() const {
  std::set<std::string> lines;
  for (const auto& [identity, file] : points_) {
    if (!file) continue;
    const auto& usage = file->table.usage;
    lines.insert(fmt::format("{}: {}; {}", file->path, usage.columns_text(), usage.rows_text()));
  }
  return {lines.begin(), lines.end()};
}

std::vector<std::string> TableFiles::warnings() const {
  auto all = warnings_;
  for (const auto& known : points_) {
    const auto& file = known.second;
    if (!file) continue;
    auto unused = file->table.species_names;
    for (const auto& [identity, other] : points_) {
      if (!other || other->path != file->path) continue;
      const auto& used = other->used;
      std::erase_if(unused, [&](const auto& name) { return used.contains(name); });
    }
    if (const auto doubt = doubt_shared_rows(file->table, file->used); !doubt.empty()) {
      all.push_back(file->path + ": " + doubt);
    }
    if (!unused.empty()) {
      all.push_back(fmt::format("{}: no species starts from the rows of {}", file->path,
                                listed(unused, "and")));
    }
  }
  std::set<std::string> seen;
  std::erase_if(all, [&](const auto& text) { return !seen.insert(text).second; });
  return all;
}

}  // namespace sward::model_file
