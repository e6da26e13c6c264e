#include "io/model_file/sweep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "io/model_file/limits.hpp"
#include "io/model_file/sections.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"

namespace sward::model_file {
namespace {

bool is_within(std::string_view path, std::string_view parent) {
  return path.starts_with(parent) && (path.size() == parent.size() || path[parent.size()] == '.');
}

// Names may hold dots, so the longest existing key that fits is taken.
std::string next_key(const Node& map, const std::string& walked, std::string_view rest) {
  auto key = rest.substr(0, rest.find('.'));
  const bool holds_paths = walked == "sweep" ? !is_design_key(std::string(key))
                                             : walked == "checksums" || walked == "sweep.ranges" ||
                                                   walked == "sweep.cases";
  if (holds_paths) return std::string(rest);
  for (const auto& child : map.children) {
    if (child.key.size() > key.size() && is_within(rest, child.key)) key = child.key;
  }
  return std::string(key);
}

// Finds or makes the child that the path goes on to. Gives the cause if there can be none.
std::string step_into(Node*& node, const std::string& walked, const std::string& key, bool is_last,
                      int line) {
  auto& children = node->children;
  if (node->kind == Node::Kind::scalar) return walked + " is a single value, with no parts";
  if (node->kind == Node::Kind::list) {
    const std::size_t index =
        is_digits(key) && key.size() < 9 ? std::stoul(key) : std::string::npos;
    if (index == children.size() && is_last) children.emplace_back();
    if (index >= children.size()) {
      return fmt::format("{} is a list of {}, numbered from 0, and has no entry {}", walked,
                         children.size(), in_quotes(key));
    }
    node = &children[index];
    return "";
  }
  node->kind = Node::Kind::map;
  if (!node->find(key) && !is_last &&
      (walked == "species" || walked == "transitions" || walked == "traits" ||
       walked == "schedule" || walked == "environment")) {
    std::vector<std::string> names;
    names.reserve(children.size());
    for (const auto& child : children) names.push_back(child.key);
    return fmt::format("{} has no {}{}", walked, in_quotes(key), suggestion(key, names));
  }
  if (!node->find(key)) children.push_back({.key = key, .line = line});
  node = node->find(key);
  return "";
}

// Null removes the key.
void assign(Node& root, const std::string& path, Node value, Problems& problems) {
  // A key of the sweep may join many paths.
  const auto parts =
      split(path.substr(0, is_within(path, "sweep") ? path.find(',') : path.npos), '.');
  if (parts.size() > kDeepestNesting || path.empty() || path.ends_with('.')) {
    return problems.add(value.line, "", in_quotes(path) + " is not a path such as time.end");
  }
  Node *node = &root, *parent = nullptr;
  for (std::string walked; walked.size() < path.size();) {
    const auto rest = std::string_view(path).substr(parent ? walked.size() + 1 : 0);
    const auto key = next_key(*node, walked, rest);
    parent = node;
    const auto cause = key.empty() ? "a part of the path is empty"
                                   : step_into(node, walked, key, key == rest, value.line);
    if (!cause.empty()) return problems.add(value.line, path, cause);
    walked = child_path(walked, key);
  }
  if (value.kind == Node::Kind::null) {
    parent->children.erase(parent->children.begin() + (node - parent->children.data()));
    return;
  }
  value.key = node->key;
  *node = std::move(value);
}

// Where the path of KEY=VALUE ends: at the first sign that is no part of a name in the model.
std::size_t end_of_path(const Node& root, std::string_view assignment) {
  std::size_t walked = assignment.starts_with("sweep.") ? sizeof "sweep." - 1 : 0;
  for (const Node* node = &root; node != nullptr;) {
    const auto rest = assignment.substr(walked);
    const Node* next = nullptr;
    for (const Node& child : node->children) {
      const bool fits = rest.starts_with(child.key) &&
                        rest.find_first_of(".=", child.key.size()) == child.key.size();
      if (fits && !child.key.empty() && (!next || child.key.size() > next->key.size()))
        next = &child;
    }
    if (next) walked += next->key.size();
    node = next && assignment[walked] == '.' ? next : nullptr;
    if (node) ++walked;
  }
  return assignment.find('=', walked);
}

// A comma parts two paths where a path starts after it; other commas belong to names.
std::vector<std::string> swept_paths(const std::string& key) {
  std::vector<std::string> paths;
  for (const auto& part : split(key, ',')) {
    const std::string path(trimmed(part));
    const auto starts = [&](const std::string& section) { return is_within(path, section); };
    if (paths.empty() || std::any_of(kTopLevelKeys.begin(), kTopLevelKeys.end(), starts)) {
      paths.push_back(path);
    } else {
      paths.back() += "," + part;
    }
  }
  return paths;
}

bool takes_list(const std::string& path) {
  static const std::set<std::string> keys{"extent", "points", "center", "origin", "weights",
                                          "shift",  "range",  "toward", "at"};
  return path == "domain.size" || keys.contains(path.substr(path.rfind('.') + 1));
}

void make_files_absolute(Node& node, bool is_file, const TableFiles& tables) {
  if (is_file && node.kind == Node::Kind::scalar && !node.text.empty()) {
    node.text = tables.absolute(node.text);
  }
  for (auto& child : node.children) make_files_absolute(child, child.key == "file", tables);
}

template <class Item, class Name>
bool same_names(const std::vector<Item>& a, const std::vector<Item>& b, Name name) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [&](const Item& x, const Item& y) { return x.*name == y.*name; });
}

auto sample_times_of(const Model& m) {
  return std::tie(m.time.start, m.time.end, m.time.every, m.time.at);
}

bool same_grids(const Model& a, const Model& b) {
  const auto axes = [](const OutputSettings::Grid& grid) {
    return std::tie(grid.name, grid.points, grid.every, grid.at);
  };
  return std::ranges::equal(a.output.grids, b.output.grids, {}, axes, axes) &&
         (a.output.grids.empty() || a.domain.size == b.domain.size);
}

const char* changed_name(const Model& a, const Model& b) {
  if (!same_names(a.species, b.species, &Species::name)) return "which species there are";
  if (!same_names(a.transitions, b.transitions, &Transition::name)) return "the transitions' names";
  if (!same_names(a.traits, b.traits, &Trait::name)) return "which traits there are";
  if (!same_names(a.output.totals, b.output.totals, &OutputSettings::Total::name))
    return "the totals' names";
  if (!same_names(a.output.outcomes, b.output.outcomes, &OutputSettings::Outcome::name))
    return "the outcomes' names";
  if (!same_names(a.environment, b.environment, &EnvironmentVariable::name))
    return "the names in the environment";
  if (!same_names(a.schedule, b.schedule, &ScheduleEntry::name))
    return "which entries the schedule has (to turn one off, give it `chance: 0` or `at: []`)";
  return nullptr;
}

const char* changed_simulation(const SimulationSettings& a, const SimulationSettings& b) {
  if (a.realizations != b.realizations) return "the number of realizations";
  if (a.stop.has_value() != b.stop.has_value()) return "whether there is a stop";
  if (a.paired != b.paired) return "whether the cases are paired";
  return a.paired && a.engine != b.engine ? "the engine of paired cases" : nullptr;
}

const char* changed_coordinate(const Model& a, const Model& b) {
  const auto closures = [](const Model& m) {
    return m.moments.value_or(MomentSettings{}).closures;
  };
  const auto layout = [](const Model& m) {
    const auto pairs = m.output.pairs.value_or(OutputSettings::Pairs{});
    const auto snapshots = m.output.snapshots.value_or(OutputSettings::Snapshots{{}, 0});
    std::vector<std::tuple<int, int, std::optional<Interval>>> histograms;
    histograms.reserve(m.output.histograms.size());
    for (const auto& one : m.output.histograms)
      histograms.emplace_back(one.trait, one.bins, m.traits[one.trait].range);
    return std::tuple(histograms, pairs.bins, pairs.every, pairs.at, pairs.triplets,
                      snapshots.every, snapshots.at, snapshots.realizations, m.output.lag_fields);
  };
  if (a.domain.dimension != b.domain.dimension) return "the dimension";
  if (const char* changed = changed_name(a, b)) return changed;
  if (a.interactions.size() != b.interactions.size()) return "the number of interactions";
  if (sample_times_of(a) != sample_times_of(b)) return "the sample times";
  if (!a.simulation != !b.simulation || !a.moments != !b.moments || !a.field != !b.field) {
    return "which sections there are";
  }
  if (const char* changed =
          a.simulation ? changed_simulation(*a.simulation, *b.simulation) : nullptr)
    return changed;
  if (!same_names(closures(a), closures(b), &Closure::label)) return "the closures";
  if (!same_grids(a, b)) return "the cells or times of the grids";
  return layout(a) == layout(b) ? nullptr : "the output's bins or times";
}

}  // namespace

std::string apply_override(Node& root, const std::string& assignment, int line,
                           Problems& problems) {
  const auto equals = end_of_path(root, assignment);
  if (equals == std::string::npos) {
    problems.add(line, "", "expected KEY=VALUE");
    return "";
  }
  std::string path(trimmed(assignment.substr(0, equals)));
  std::vector<std::string> warnings;
  const auto text = decode_text(assignment.substr(equals + 1), "--set " + path, warnings);
  auto value =
      path == "title" ? Node{Node::Kind::scalar, "", text, true} : parse_yaml(text, problems, line);
  if (value.kind == Node::Kind::absent) value.kind = Node::Kind::empty;
  value.line = line;
  assign(root, path, std::move(value), problems);
  return path;
}

Sweep::Sweep(Node sweep, const DesignContext& context, Problems& problems)
    : written_(std::move(sweep)), problems_(problems) {
  if (written_.kind == Node::Kind::scalar || written_.kind == Node::Kind::list) {
    Entry(written_, "sweep", problems).reject("a map from dotted paths to lists of values");
    return;
  }
  design_ = read_design(written_, context, problems);
  if (written_.children.empty()) written_.kind = Node::Kind::absent;
  for (auto& entry : written_.children)
    is_design_key(entry.key) ? add_design(entry, context.tables)
                             : add_factor(entry, context.tables);
}

void Sweep::multiply_cases(std::size_t count, int line) {
  if (cases_ * count > kMostCases) {
    problems_.stop(line, fmt::format("sweep: more than the limit of {} cases", kMostCases));
  }
  cases_ *= count;
  for (auto& earlier : parameters_) earlier.stride *= count;
}

void Sweep::add(Parameter parameter) {
  const auto complain = [&](const std::string& cause) {
    problems_.add(parameter.line, "sweep." + parameter.path, cause);
  };
  if (parameters_.size() == kMostNames)
    problems_.stop(parameter.line,
                   fmt::format("sweep: more than the limit of {} paths", kMostNames));
  if (is_within(parameter.path, "sweep") || is_within(parameter.path, "checksums"))
    return complain("this is not a parameter of the model");
  for (const auto& earlier : parameters_) {
    if (is_within(earlier.path, parameter.path))
      complain("this undoes the sweep of " + earlier.path);
  }
  parameters_.push_back(std::move(parameter));
}

void Sweep::add_design(Node& cases, const TableFiles& tables) {
  multiply_cases(design_.origins.size(), cases.line);
  for (Node& column : cases.children) {
    for (Node& value : column.children)
      make_files_absolute(value, column.key.ends_with(".file"), tables);
    add({column.key, column.line, column.children, 1, true});
  }
}

void Sweep::add_factor(Node& entry, const TableFiles& tables) {
  const Entry list(entry, "sweep." + entry.key, problems_);
  const auto count = list.items(1, kMostValues, "a list of values, such as [0.03, 0.04]").size();
  if (count == 0) return;
  multiply_cases(count, entry.line);

  const auto paths = swept_paths(entry.key);
  const bool lists = std::all_of(paths.begin(), paths.end(), takes_list);
  for (std::size_t k = 0; k < paths.size(); ++k) {
    Parameter parameter{paths[k], entry.line};
    for (auto& value : entry.children) {
      // One value moves all the paths alike; a list gives each its own.
      const bool each_its_own = value.kind == Node::Kind::list && paths.size() > 1 &&
                                value.children.size() == paths.size() &&
                                (!lists || value.children[0].kind == Node::Kind::list);
      auto& own = each_its_own ? value.children[k] : value;
      make_files_absolute(own, paths[k].ends_with(".file"), tables);
      parameter.values.push_back(own);
    }
    add(std::move(parameter));
  }
}

std::string Sweep::origin(std::size_t index) const {
  const auto& origins = design_.origins;
  return origins.empty() ? "" : origins[index / (cases_ / origins.size())];
}

void Sweep::refuse_if_swept(const std::string& path, int line) const {
  for (const auto& parameter : parameters_) {
    if (!is_within(path, parameter.path)) continue;
    const auto change =
        parameter.in_design
            ? "take it out of the design"
            : fmt::format("change its list with --set 'sweep.{}=[...]'", parameter.path);
    problems_.add(
        line, path,
        fmt::format(
            "the sweep sets this in every case: {}, or drop the sweep with --set sweep=null",
            change));
  }
}

void Sweep::apply(std::size_t index, Node& root) const {
  for (const auto& parameter : parameters_) {
    assign(root, parameter.path, parameter.values[parameter.position(index)], problems_);
  }
}

void Sweep::require_same_coordinates(std::size_t index, const Model& first,
                                     const Model& other) const {
  const auto moved = [&](const Parameter& parameter) { return parameter.position(index) != 0; };
  const auto cause = std::find_if(parameters_.begin(), parameters_.end(), moved);
  const char* changed = changed_coordinate(first, other);
  // Each key is blamed in the cases where it alone has moved.
  if (!changed || cause == parameters_.end()) return;
  if (index != cause->position(index) * cause->stride && problems_.count() > 0) return;
  problems_.add(
      cause->line, cause->in_design ? "sweep" : "sweep." + cause->path,
      fmt::format("a sweep cannot change {}: all cases share the output's coordinates", changed));
}

std::vector<SweptKey> Sweep::coordinates() const {
  std::vector<SweptKey> keys;
  for (const auto& parameter : parameters_) {
    std::vector<std::string> texts;
    std::vector<double> numbers;
    for (const auto& value : parameter.values) {
      const auto number = parse_number(value.text);
      if (number) numbers.push_back(*number);
      const bool has_exponent = number && value.text.find_first_of("eE") != std::string::npos;
      const bool is_plain =
          value.kind == Node::Kind::scalar && (!number || !value.is_text) && !has_exponent;
      texts.push_back(is_plain ? value.text : write_inline(value));
    }
    auto& key =
        keys.emplace_back(SweptKey{.key = parameter.path, .in_design = parameter.in_design});
    for (std::size_t index = 0; index < cases_; ++index) {
      key.texts.push_back(texts[parameter.position(index)]);
      if (numbers.size() == texts.size()) key.numbers.push_back(numbers[parameter.position(index)]);
    }
  }
  return keys;
}

}  // namespace sward::model_file
