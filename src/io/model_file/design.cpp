#include "io/model_file/design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "io/checkpoint/checksum.hpp"
#include "io/model_file/limits.hpp"
#include "io/text/number_text.hpp"
#include "model/errors.hpp"

namespace sward::model_file {
namespace {

const std::vector<std::string> kDesignKeys{"file",   "decimal", "encoding", "design",
                                           "ranges", "count",   "cases"};
// The resolved model holds them all, and must stay within the limits of a model file.
constexpr std::size_t kMostDesignValues = 400'000;
constexpr std::uint64_t kLargestDesignFile = 256 << 20;

// A design is part of the model, so these numbers never change with a version.
class DesignDraws {
 public:
  explicit DesignDraws(const Node& root) {
    const Node* section = root.find("simulation");
    const Node* seed = section ? section->find("seed") : nullptr;
    seed_ = scrambled(whole_text_as<std::uint64_t>(seed ? seed->text : "").value_or(1));
  }

  // Inside (0, 1).
  double uniform() { return (double(checksum_term(drawn_++, seed_) >> 12) + 0.5) * 0x1p-52; }

  std::vector<std::size_t> shuffled(std::size_t count) {
    std::vector<std::size_t> order(count);
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t left = count; left > 1; --left)
      std::swap(order[left - 1], order[static_cast<std::size_t>(uniform() * double(left))]);
    return order;
  }

 private:
  std::uint64_t seed_ = 0, drawn_ = 0;
};

bool fits_limit(const Entry& entry, std::size_t rows, std::size_t columns) {
  if (rows <= kMostCases && rows * columns <= kMostDesignValues) return true;
  entry.complain(
      fmt::format("{} cases of {} paths are more than the limit of {} cases and {} values", rows,
                  columns, kMostCases, kMostDesignValues));
  return false;
}

Design::Column latin_column(const Entry& entry, std::size_t count, DesignDraws& draws) {
  bool is_log = false, is_whole = false;
  if (entry.is_map()) {
    entry.keys({"range", "scale", "whole"});
    is_log = entry["scale"].given() && entry["scale"].choice({"linear", "log"}) == 1;
    is_whole = entry["whole"].given() && entry["whole"].flag();
  }
  const Entry range = entry.is_map() ? entry["range"] : entry;
  const auto ends = range.items(2, 2, "the least and the greatest value, such as [0.1, 0.5]");
  Design::Column column{entry.key()};
  if (ends.empty()) return column;
  const long double low = ends[0].number(is_log ? kPositive : kAnyNumber),
                    high = ends[1].number(is_log ? kPositive : kAnyNumber);
  if (low >= high) range.complain("the first number must be below the second");
  // Rounded down, each whole number then has the stretch up to the next.
  const long double from = is_whole ? std::ceil(low) : low,
                    to = is_whole ? std::floor(high) + 1 : high;
  if (low < high && from >= to) range.complain("there is no whole number between these");
  for (const std::size_t stratum : draws.shuffled(count)) {
    const long double share = (stratum + draws.uniform()) / count;
    const long double value =
        is_log ? from * std::pow(to / from, share) : from + (to - from) * share;
    // Few enough digits that every machine gives the same.
    const auto digits = fmt::format("{:.10g}", double(value));
    column.values.push_back(
        {Node::Kind::scalar, "",
         yaml_number(is_whole ? double(std::floor(value)) : parse_number(digits).value_or(0))});
  }
  return column;
}

Design latin_design(const Entry& sweep, const DesignContext& context) {
  sweep["design"].choice({"latin"});
  const auto count = sweep["count"].whole(1, kMostCases);
  const auto ranges =
      sweep["ranges"].members(kMostNames, "ranges, such as {species.plant.birth: [0.1, 0.5]}");
  if (ranges.empty()) sweep["ranges"].reject("a range for each path");
  Design design;
  if (!fits_limit(sweep["count"], count, ranges.size())) return design;
  DesignDraws draws(context.root);
  const Node* parameters = context.root.find("parameters");
  for (const Entry& range : ranges) {
    auto& column = design.columns.emplace_back(latin_column(range, count, draws));
    if (parameters && parameters->find(column.path)) column.path.insert(0, "parameters.");
  }
  return design;
}

// Each row once, before any is taken again.
void draw_rows(Design& design, std::size_t count, DesignDraws draws) {
  std::vector<std::size_t> rows;
  while (rows.size() < count)
    std::ranges::copy(draws.shuffled(design.origins.size()), std::back_inserter(rows));
  rows.resize(count);
  const auto pick = [&](auto& items) {
    const auto all = std::exchange(items, {});
    for (const std::size_t row : rows) items.push_back(all[row]);
  };
  pick(design.origins);
  for (auto& column : design.columns) pick(column.values);
}

Design filed_design(const Entry& sweep, const DesignContext& context) {
  const auto options = read_table_options(sweep, {});
  const std::string path = context.tables.path_of(sweep["file"]);
  const auto count = sweep["count"].given() ? sweep["count"].whole(1, kMostCases) : 0;
  if (path.empty() || !context.load) return {};
  Design design;
  try {
    design = read_design_table(context.load(path, kLargestDesignFile), path, options,
                               Names(context.root).parameters());
  } catch (const InputError& error) {
    std::string cause = error.what();
    replace_all(cause, "\n", "\n  ");
    sweep["file"].complain(cause);
    return {};
  }
  design.file = path;
  if (!fits_limit(sweep["file"], count > 0 ? count : design.origins.size(), design.columns.size()))
    return {};
  if (count > 0) draw_rows(design, count, DesignDraws(context.root));
  return design;
}

Design listed_design(const Entry& cases) {
  Design design;
  if (!cases.is_map() || cases.node().children.empty()) {
    cases.reject("a map from paths to lists of equal length");
    return design;
  }
  for (const Node& list : cases.node().children) {
    design.columns.push_back({list.key, list.children});
    const std::size_t rows = design.columns[0].values.size();
    if (list.kind == Node::Kind::list && rows > 0 && list.children.size() == rows) continue;
    cases[list.key].reject(design.columns.size() == 1 || rows == 0
                               ? "a list of values"
                               : fmt::format("a list of {}, like the first", rows));
  }
  return design;
}

void place_at(Node& node, int line) {
  node.line = line;
  for (Node& child : node.children) place_at(child, line);
}

}  // namespace

bool is_design_key(const std::string& key) { return std::ranges::count(kDesignKeys, key) > 0; }

Design read_design(Node& sweep, const DesignContext& context, Problems& problems) {
  const auto paths = std::ranges::stable_partition(sweep.children, is_design_key, &Node::key);
  if (paths.begin() == sweep.children.begin()) return {};
  Node own{Node::Kind::map,
           "sweep",
           "",
           false,
           sweep.children[0].line,
           {sweep.children.begin(), paths.begin()}};
  sweep.children.erase(sweep.children.begin(), paths.begin());

  const std::size_t earlier = problems.count();
  const Entry entry(own, "sweep", problems);
  Design design;
  if (own.find("cases")) {
    design = listed_design(entry.keys({"cases"})["cases"]);
  } else if (own.find("file")) {
    entry.keys({"file", "count", "decimal", "encoding"});
    own.children.push_back({.key = "columns"});
    design = filed_design(entry, context);
  } else {
    design = latin_design(entry.keys({"design", "count", "ranges"}), context);
  }
  if (problems.count() > earlier || design.columns.empty()) return {};

  Node cases{Node::Kind::map, "cases", "", false, own.line};
  for (auto& column : design.columns) {
    for (Node& value : column.values) place_at(value, own.find("cases") ? value.line : own.line);
    cases.children.push_back({Node::Kind::list, column.path, "", false, own.line, column.values});
  }
  sweep.children.insert(sweep.children.begin(), std::move(cases));
  for (std::size_t row = design.origins.size(); row < design.columns[0].values.size(); ++row)
    design.origins.push_back(fmt::format("row {} of the design", row + 1));
  return design;
}

}  // namespace sward::model_file
