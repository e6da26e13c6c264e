#pragma once

#include <cmath>
#include <filesystem>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "io/map/map_file.hpp"
#include "io/model_file/entry.hpp"
#include "io/table/point_table.hpp"
#include "io/table/series_table.hpp"
#include "model/model.hpp"
#include "parallel/communicator.hpp"

namespace sward::model_file {

// What may stand beside `file` under `initial`.
inline constexpr std::array kPointTableKeys{"columns", "decimal",       "origin", "encoding",
                                            "where",   "skip_bad_rows", "unique"};

// Gives a file's bytes or throws InputError.
using FileLoader = std::function<std::string(const std::filesystem::path&, std::uint64_t limit)>;

// What rank 0 gets from `read`, or the error that it meets, on every rank.
std::string from_first_rank(const Communicator& group, const std::function<std::string()>& read);

// From the keys `columns`, which may have these keys in turn, `decimal` and `encoding`.
TableOptions read_table_options(const Entry& entry, const std::vector<std::string>& columns);
// The same with `where`, `skip_bad_rows` and `unique`.
TableOptions read_point_options(const Entry& entry, const std::vector<std::string>& columns);

// Its range is empty, which keeps the checks of formulas quiet.
inline MapGrid unread_map() { return {{1, 1, 1}, std::vector{std::nan("")}}; }

// The tables and maps that a model names. Each is parsed once, however many cases and species use
// it.
class TableFiles {
 public:
  // Without a loader no file is opened. With a group, its first rank alone reads the maps.
  TableFiles(std::filesystem::path folder, FileLoader loader,
             std::optional<Communicator> group = {})
      : folder_(std::move(folder)), loader_(std::move(loader)), group_(std::move(group)) {}

  bool opens_files() const { return loader_ != nullptr; }
  std::string absolute(const std::string& path) const;
  // Reads a `file` entry, and makes it absolute.
  std::string path_of(const Entry& file) const;

  // These take the map with `file` and the keys that say how to read it.
  KernelSpec kernel(const Entry& entry);
  // Null after a mistake, and if no file is opened.
  const SeriesTable* series(const Entry& entry, double period, Interval range);
  // Fills in the pattern's points and their traits.
  void points(const Entry& entry, const Model& model, const Point& origin,
              const std::string& species, InitialPattern& pattern);
  MapGrid map(const Entry& entry, const Domain& domain, const MapOptions& options);
  // Files of different cases need not lie alike.
  void begin_case() { corners_.clear(); }

  // The top-level key `checksums`: what the files must be, and afterwards what they were.
  void expect_checksums(const Entry& entry);
  Node checksums() const;
  // For each table of points: which columns and how many rows were used.
  std::vector<std::string> usage() const;
  std::vector<std::string> warnings() const;

 private:
  struct Points {
    PointTable table;
    std::string path;
    std::set<std::string> used{};  // species
  };

  std::string load(const std::string& path);
  void note_checksum(const std::string& path, const std::string& checksum);
  // On the group's first rank, if there is a group.
  std::string read_alone(const std::function<std::string()>& read) const;
  MapFromFile load_map(const std::string& path, const Domain& domain, const MapOptions& options);
  // Warns if a file puts the domain's corner elsewhere than a map of this case does.
  void compare_with_maps(const std::string& path, const FileCorner& corner, int dimension);

  std::filesystem::path folder_;
  FileLoader loader_;
  std::optional<Communicator> group_;
  std::map<std::string, std::string> expected_;
  std::map<std::string, std::set<std::string>> found_;  // of the whole file, or of its parts
  // By the entry's text, and for points the window too. Null after a mistake.
  std::map<std::string, std::optional<KernelSpec>> kernels_;
  std::map<std::string, std::optional<SeriesTable>> series_;
  std::map<std::string, std::optional<Points>> points_;
  std::map<std::string, std::optional<MapFromFile>> maps_;
  std::vector<std::pair<std::string, FileCorner>> corners_;  // of this case's maps, by path
  std::vector<std::string> warnings_;
};

}  // namespace sward::model_file
