#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/model_file/tables.hpp"
#include "io/model_file/tree.hpp"

namespace sward::model_file {

// Cases given one by one: by a table, a posterior, a Latin hypercube, or the sweep's key `cases`.
struct Design {
  struct Column {
    std::string path;
    std::vector<Node> values{};  // [row]
  };

  std::vector<Column> columns{};
  std::vector<std::string> origins{};  // [row]: such as design.csv:17
  std::string file{};                  // by absolute path, if it comes from one
  std::vector<std::string> warnings{};
};

struct DesignContext {
  const TableFiles& tables;
  FileLoader load;  // gives what design_text() does; null if no file is to be opened
  const Node& root;
};

// Replaces the keys of a design in the sweep by `cases`, which needs no file to be read again.
// Empty without a design, and after a mistake.
Design read_design(Node& sweep, const DesignContext& context, Problems& problems);

// Whether it is one of those keys, and so no path.
bool is_design_key(const std::string& key);

// A file's bytes, or the posterior of a fit as a table. Throws InputError.
std::string design_text(const std::filesystem::path& file, std::uint64_t limit);

// A header of paths or names of parameters, and a case in each row. Throws InputError.
Design read_design_table(std::string bytes, const std::string& name, const TableOptions& options,
                         const std::vector<std::string>& parameters);

}  // namespace sward::model_file
