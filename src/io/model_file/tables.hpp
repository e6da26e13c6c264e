#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "io/model_file/entry.hpp"
#include "io/table/point_table.hpp"
#include "model/model.hpp"

namespace sward::model_file {

// Gives a file's bytes or throws InputError.
using FileLoader = std::function<std::string(const std::filesystem::path&, std::uint64_t limit)>;

// The tables that a model names. Each is parsed once, however many cases and species use it.
class TableFiles {
 public:
  // Without a loader no file is opened.
  TableFiles(std::filesystem::path folder, FileLoader loader)
      : folder_(std::move(folder)), loader_(std::move(loader)) {}

  bool opens_files() const { return loader_ != nullptr; }
  std::string absolute(const std::string& path) const;
  // Reads a `file` entry, and makes it absolute.
  std::string path_of(const Entry& file) const;

  // These take the map with `file`, `columns` and `decimal`.
  KernelSpec kernel(const Entry& entry);
  // Fills in the pattern's points and their traits.
  void points(const Entry& entry, const Model& model, const Point& origin,
              const std::string& species, InitialPattern& pattern);

  // The top-level key `checksums`: what the files must be, and afterwards what they were.
  void expect_checksums(const Entry& entry);
  Node checksums() const;
  std::vector<std::string> warnings() const;

 private:
  struct Points {
    PointTable table;
    std::string path;
    std::set<std::string> used{};  // species
  };

  std::string load(const std::string& path);

  std::filesystem::path folder_;
  FileLoader loader_;
  std::map<std::string, std::string> expected_, found_;
  // By the entry's text, and for points the window too. Null after a mistake.
  std::map<std::string, std::optional<KernelSpec>> kernels_;
  std::map<std::string, std::optional<Points>> points_;
  std::vector<std::string> warnings_;
};

}  // namespace sward::model_file
