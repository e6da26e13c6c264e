#include "cli/pattern_options.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cmath>
#include <cstring>
#include <fstream>

#include "io/files.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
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

void read_disc_option(const CommandLine& line, PatternSource& source) {
  std::vector<double> numbers;
  for (const auto& part : split(*line.text("window-disc"), ',')) {
    numbers.push_back(parse_number(trimmed(part)).value_or(NAN));
  }
  const bool is_valid = numbers.size() == 3 && numbers[2] >= 1e-30 && numbers[2] <= 1e30 &&
                        std::abs(numbers[0]) + std::abs(numbers[1]) <= 1e12 * numbers[2];
  if (!is_valid)
    line.reject("window-disc", "X,Y,R: the centre and a positive radius, with decimal points");
  source.disc_radius = numbers[2];
  auto& box = source.window.emplace();
  for (int axis = 0; axis < 2; ++axis) {
    box.low[axis] = decimal_difference(numbers[axis], source.disc_radius);
    box.high[axis] = decimal_difference(numbers[axis], -source.disc_radius);
  }
}

void read_window_options(const CommandLine& line, PatternSource& source) {
  std::vector<std::string> given;
  for (const std::string name : {"window", "window-disc", "window-file", "windows"}) {
    if (line.has(name)) given.push_back("--" + name);
  }
  if (given.size() > 1)
    throw InputError(listed(given, "and") + " each give the window: choose one");
  if (given.empty() && !source.is_result()) {
    throw InputError(
        "--window X0,X1[,Y0,Y1[,Z0,Z1]] is missing: the points alone do not say what area was "
        "mapped. Other shapes take --window-disc X,Y,R or --window-file FILE");
  }
  source.periodic = line.has("periodic");
  if (source.periodic && !given.empty() && !line.has("window") && !line.has("windows")) {
    throw InputError(given[0] + " has an edge, so it cannot be --periodic");
  }
  if (line.has("window")) source.window = window_option(line);
  if (line.has("window-disc")) read_disc_option(line, source);
  source.window_file = line.text("window-file").value_or("");
  source.windows_file = line.text("windows").value_or("");
  for (const char* name : {"window-file", "windows"}) {
    if (line.text(name) == "") line.reject(name, "a file's name");
  }
  if (line.has("windows") && !line.has("by")) {
    throw InputError("--windows gives a box for each replicate, so it needs --by COLUMN");
  }
}

// As UTF-8, whatever the terminal sent.
std::vector<std::string> name_options(const CommandLine& line, const std::string& option) {
  std::vector<std::string> names = line.texts(option), ignored;
  const std::string flag = "--" + option;
  for (auto& name : names) name = decode_text(name, flag, ignored);
  return names;
}

TableOptions table_options(const CommandLine& line) {
  TableOptions options;
  for (const std::string column : {"x", "y", "z", "species", "by"}) {
    if (line.has(column)) options.columns[column] = name_options(line, column).at(0);
  }
  if (const auto mark = line.text("decimal")) {
    if (*mark != "point" && *mark != "comma") line.reject("decimal", "point or comma");
    options.decimal_mark = *mark == "comma" ? ',' : '.';
  }
  if (const auto name = line.text("encoding")) {
    options.encoding = known_encoding(*name).value_or("");
    if (options.encoding.empty()) line.reject("encoding", kEncodingForm);
  }
  for (const auto& text : name_options(line, "where")) {
    const auto condition = parse_condition(text);
    if (!condition) {
      throw InputError(
          fmt::format("--where: expected {}, not {}; in a shell, put quotes around < and >",
                      kConditionForm, in_quotes(text)));
    }
    options.where.push_back(*condition);
  }
  options.skip_bad_rows = line.has("skip-bad-rows");
  options.unique = line.has("unique");
  options.only = name_options(line, "only");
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
      .option("window-disc", "X,Y,R", "or a round plot")
      .option("window-file", "FILE", "or a polygon: a table of x, y and, for several rings, id")
      .flag("periodic", "the window is a torus, and has no edge to correct for")
      .option("x", "COLUMN", "the name or number of the column x")
      .option("y", "COLUMN", "the same for y")
      .option("z", "COLUMN", "the same for z")
      .option("species", "COLUMN", "the same for the species; A+B joins two columns")
      .repeatable("where", "COLUMN=A,B", "keep these rows; also != < <= > >=; repeatable")
      .repeatable("only", "NAME", "keep this species; repeatable")
      .flag("skip-bad-rows", "leave out rows that lack a value or lie outside")
      .flag("unique", "keep one row for each position and species")
      .option("by", "COLUMN", "each value is a replicate; they are pooled")
      .option("encoding", "NAME", "of a table that is not Unicode, such as cp1250")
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
  if (source.is_result()) {
    refuse_options(line,
                   {"x", "y", "z", "species", "where", "skip-bad-rows", "unique", "by", "windows"},
                   "a table of points");
    if (!line.has("window-file")) refuse_options(line, {"decimal", "encoding"}, "a table");
    source.case_index = line.integer("case", 0);
    source.realization = line.integer("realization", 0);
    source.snapshot = line.integer("snapshot", 0);
  } else {
    refuse_options(line, {"case", "realization", "snapshot"}, "a result file");
  }
  read_window_options(line, source);
  source.table = table_options(line);
  auto pattern = sward::load_pattern(source, world);
  warn_once(world, pattern.origin.warnings);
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
    for (const auto& input : {line.files().at(0), line.text("window-file").value_or(""),
                              line.text("windows").value_or(""), line.text("null").value_or("")}) {
      if (fs::equivalent(file, input, unknown)) throw InputError(name + " is the input file");
    }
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
