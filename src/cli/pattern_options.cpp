#include "cli/pattern_options.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>

#include "io/files.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"

namespace sward::cli {
namespace {

MapWindow window_option(const CommandLine& line) {
  const auto parts = split(*line.text("window"), ',');
  const auto expected = "X0,X1[,Y0,Y1[,Z0,Z1]]: two numbers for each axis, with decimal points";
  if (parts.size() % 2 != 0 || parts.size() > 6) line.reject("window", expected);
  MapWindow window{static_cast<int>(parts.size() / 2)};
  for (int axis = 0; axis < window.dimension; ++axis) {
    const auto low = parse_number(trimmed(parts[2 * axis]));
    const auto high = parse_number(trimmed(parts[2 * axis + 1]));
    if (!low || !high) line.reject("window", expected);
    if (*low >= *high) line.reject("window", "X0,X1[,Y0,Y1[,Z0,Z1]] with X0 below X1, and so on");
    if (*high - *low < 1e-30 || *high - *low > 1e30)
      line.reject("window", "sides from 1e-30 to 1e30");
    window.low[axis] = *low;
    window.high[axis] = *high;
  }
  return window;
}

TableOptions table_options(const CommandLine& line, int dimension) {
  TableOptions options;
  for (const std::string column : {"x", "y", "z", "species"}) {
    if (!line.has(column)) continue;
    if (column.size() == 1 && column[0] - 'x' >= dimension) {
      throw InputError(fmt::format("--{0} names a column, but --window has no {0} axis", column));
    }
    std::vector<std::string> ignored;
    options.columns[column] = decode_text(*line.text(column), "--" + column, ignored);
  }
  if (const auto mark = line.text("decimal")) {
    if (*mark != "point" && *mark != "comma") line.reject("decimal", "point or comma");
    options.decimal_mark = *mark == "comma" ? ',' : '.';
  }
  return options;
}

void refuse_options(const CommandLine& line, const std::vector<std::string>& names,
                    const char* use) {
  for (const auto& name : names) {
    if (line.has(name)) throw InputError(fmt::format("--{} is only for {}", name, use));
  }
}

}  // namespace

void add_pattern_options(CommandLine& line) {
  line.option("window", "X0,X1[,Y0,Y1[,Z0,Z1]]", "the mapped area, in the file's coordinates")
      .flag("periodic", "the window is a torus, and has no edge to correct for")
      .option("x", "COLUMN", "the name or number of the column x")
      .option("y", "COLUMN", "the same for y")
      .option("z", "COLUMN", "the same for z")
      .option("species", "COLUMN", "the same for the species")
      .option("decimal", "point|comma", "the decimal mark, where the table leaves it open")
      .option("case", "I", "of a result file: which case, from 0")
      .option("realization", "I", "of a result file: which realization, from 0")
      .option("snapshot", "I", "of a result file: which snapshot, from 0; default the last")
      .option("seed", "N", "for the random numbers; default 1")
      .flag("json", "print JSON instead of tables")
      .flag("overwrite", "replace the output file if it exists");
}

MappedPattern load_pattern(const CommandLine& line, const Communicator& world) {
  PatternSource source{line.files().at(0)};
  source.periodic = line.has("periodic");
  if (line.has("window")) source.window = window_option(line);
  if (source.is_result()) {
    refuse_options(line, {"x", "y", "z", "species", "decimal"}, "a table of points");
    source.case_index = line.integer("case", 0);
    source.realization = line.integer("realization", 0);
    source.snapshot = line.integer("snapshot", 0);
  } else {
    refuse_options(line, {"case", "realization", "snapshot"}, "a result file");
    if (!source.window) {
      throw InputError(
          "--window X0,X1[,Y0,Y1[,Z0,Z1]] is missing: the points alone do not say "
          "what area was mapped");
    }
    source.table = table_options(line, source.window->dimension);
  }
  auto pattern = sward::load_pattern(source, world);
  warn_once(world, pattern.warnings);
  return pattern;
}

std::uint64_t seed_option(const CommandLine& line) {
  return line.integer("seed", 0, INT64_MAX).value_or(1);
}

void check_output_file(const CommandLine& line, const std::filesystem::path& file,
                       const Communicator& world) {
  namespace fs = std::filesystem;
  on_first_rank(world, [&] {
    std::error_code unknown;
    const auto name = file.string();
    if (fs::equivalent(file, line.files().at(0), unknown))
      throw InputError(name + " is the input file");
    if (!file.has_filename() ||
        (fs::exists(file, unknown) && !fs::is_regular_file(file, unknown))) {
      throw InputError(fmt::format("cannot write '{}': it is not an ordinary file", name));
    }
    if (fs::exists(file, unknown) && !line.has("overwrite")) {
      throw InputError(name + " exists: choose another name with -o, or add --overwrite");
    }
    if (access((file.parent_path() / ".").c_str(), W_OK) != 0) {
      throw InputError(fmt::format("cannot write {}: {}", name, std::strerror(errno)));
    }
  });
}

void save_text(const std::filesystem::path& file, const std::string& text) {
  Draft draft(file);
  std::ofstream out(draft.path(), std::ios::binary);
  out << text;
  out.close();
  if (!out) throw RunError(fmt::format("cannot write {}: {}", file.string(), std::strerror(errno)));
  draft.publish(Sync::after_first_second);
}

}  // namespace sward::cli
