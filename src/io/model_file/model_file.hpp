#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "model/model.hpp"
#include "parallel/communicator.hpp"

// Model files. Every mistake in one is reported in a single InputError, a line for each.
namespace sward {

// One swept parameter. A key of the form `a,b` gives two.
struct SweptKey {
  std::string key{};
  std::vector<double> numbers{};     // [case]; empty unless every value is a number
  std::vector<std::string> texts{};  // [case]; always filled
  bool in_design = false;
};

// What a model file describes. The cases share the output's coordinates: dimension, species,
// transitions, number of interactions, times, bins, closures, realizations and sections.
struct Study {
  std::vector<Model> cases{};  // at least one; the last swept key moves fastest
  std::vector<SweptKey> swept{};
  // YAML with overrides applied, defaults filled in, aliases expanded and the sweep kept. It
  // names files by absolute path and holds a checksum of each table, which reading it verifies.
  std::string resolved{};
  std::vector<std::string> table_files{};  // of points, kernels and maps, by absolute path
  std::vector<std::string> warnings{};     // for standard error, once
  std::vector<std::string> table_usage{};  // the columns and rows used of each table of points
};

// Collective: rank 0 reads the files, and every rank returns the same or throws the same.
// Each override is KEY=VALUE, as given to --set. A file named by `initial: {file: RESULT.h5}` is
// not opened: see InitialPattern::snapshot_file.
Study read_study(const Communicator& group, const std::filesystem::path& file,
                 const std::vector<std::string>& overrides = {});

enum class Tables {
  read,
  skip  // opens no file: patterns from tables are empty, kernels and maps are placeholders
};

// The same for text in memory, such as Study::resolved, on the calling rank alone. Messages call
// it `name`, and relative paths start from the folder of `name`.
Study parse_study(const std::string& text, const std::string& name = "model",
                  const std::vector<std::string>& overrides = {}, Tables tables = Tables::read);

// One line for each difference between two resolved models, such as
// "species.plant.birth was 0.4 and is now 0.5". Opens no file, and compares tables by checksum,
// wherever they lie.
std::vector<std::string> model_differences(const std::string& before, const std::string& now);

}  // namespace sward
