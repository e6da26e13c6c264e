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
  if (walked == "sweep" || walked == "checksums") return std::string(rest);
  auto key = rest.substr(0, rest.find('.'));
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
  const auto parts = split(path, '.');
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
    return std::tuple(histograms, pairs.bins, pairs.every, pairs.triplets, snapshots.every,
                      snapshots.realizations, m.output.lag_fields);
  };
  if (a.domain.dimension != b.domain.dimension) return "the dimension";
  if (!same_names(a.species, b.species, &Species::name)) return "which species there are";
  if (!same_names(a.transitions, b.transitions, &Transition::name)) return "the transitions' names";
  if (!same_names(a.traits, b.traits, &Trait::name)) return "which traits there are";
  if (!same_names(a.environment, b.environment, &EnvironmentVariable::name))
    return "which variables the environment has";
  if (!same_names(a.schedule, b.schedule, &ScheduleEntry::name))
    return "which entries the schedule has";
  if (!same_names(a.output.totals, b.output.totals, &OutputSettings::Total::name))
    return "the totals' names";
  if (a.interactions.size() != b.interactions.size()) return "the number of interactions";
  if (a.time.whole() != b.time.whole() || a.time.every != b.time.every) return "the sample times";
  if (!a.simulation != !b.simulation || !a.moments != !b.moments || !a.field != !b.field) {
    return "which sections there are";
  }
  if (a.simulation && a.simulation->realizations != b.simulation->realizations) {
    return "the number of realizations";
  }
  if (!same_names(closures(a), closures(b), &Closure::label)) return "the closures";
  return layout(a) == layout(b) ? nullptr : "the output's bins or times";
}

}  // namespace

void apply_override(Node& root, const std::string& assignment, int line, Problems& problems) {
  const auto equals = assignment.find('=');
  if (equals == std::string::npos) return problems.add(line, "", "expected KEY=VALUE");
  const std::string path(trimmed(assignment.substr(0, equals)));
  std::vector<std::string> warnings;
  const auto text = decode_text(assignment.substr(equals + 1), "--set " + path, warnings);
  auto value =
      path == "title" ? Node{Node::Kind::scalar, "", text, true} : parse_yaml(text, problems, line);
  if (value.kind == Node::Kind::absent) value.kind = Node::Kind::empty;
  value.line = line;
  assign(root, path, std::move(value), problems);
}

Sweep::Sweep(Node sweep, const TableFiles& tables, Problems& problems)
    : written_(std::move(sweep)), problems_(problems) {
  if (written_.kind == Node::Kind::scalar || written_.kind == Node::Kind::list) {
    Entry(written_, "sweep", problems).reject("a map from dotted paths to lists of values");
    return;
  }
  if (written_.children.empty()) written_.kind = Node::Kind::absent;
  for (auto& entry : written_.children) {
    if (parameters_.size() > kMostSpecies) problems.stop(entry.line, "sweep: over 1000 parameters");
    add(entry, tables);
  }
}

void Sweep::add(Node& entry, const TableFiles& tables) {
  const Entry list(entry, "sweep." + entry.key, problems_);
  const auto count = list.items(1, kMostValues, "a list of values, such as [0.03, 0.04]").size();
  if (count == 0) return;
  if (cases_ * count > kMostCases) {
    problems_.stop(entry.line, fmt::format("sweep: more than the limit of {} cases", kMostCases));
  }
  cases_ *= count;
  for (auto& earlier : parameters_) earlier.stride *= count;

  const auto paths = swept_paths(entry.key);
  const bool lists = std::all_of(paths.begin(), paths.end(), takes_list);
  for (std::size_t k = 0; k < paths.size(); ++k) {
    Parameter parameter{paths[k], entry.line};
    if (is_within(paths[k], "sweep") || is_within(paths[k], "checksums")) {
      return list.complain("this is not a parameter of the model");
    }
    for (const auto& earlier : parameters_) {
      if (is_within(earlier.path, paths[k]))
        list.complain("this undoes the sweep of " + earlier.path);
    }
    for (auto& value : entry.children) {
      // One value moves all the paths alike; a list gives each its own.
      const bool each_its_own = value.kind == Node::Kind::list && paths.size() > 1 &&
                                value.children.size() == paths.size() &&
                                (!lists || value.children[0].kind == Node::Kind::list);
      auto& own = each_its_own ? value.children[k] : value;
      make_files_absolute(own, paths[k].ends_with(".file"), tables);
      parameter.values.push_back(own);
    }
    parameters_.push_back(std::move(parameter));
  }
}

void Sweep::refuse_if_swept(const std::string& path, int line) const {
  for (const auto& parameter : parameters_) {
    if (!is_within(path, parameter.path)) continue;
    problems_.add(line, path,
                  fmt::format("the sweep sets this in every case: change its list with --set "
                              "'sweep.{}=[...]', or drop the sweep with --set sweep=null",
                              parameter.path));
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
      cause->line, "sweep." + cause->path,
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
      texts.push_back(value.kind == Node::Kind::scalar && !number ? value.text
                                                                  : write_inline(value));
    }
    auto& key = keys.emplace_back(SweptKey{parameter.path});
    for (std::size_t index = 0; index < cases_; ++index) {
      key.texts.push_back(texts[parameter.position(index)]);
      if (numbers.size() == texts.size()) key.numbers.push_back(numbers[parameter.position(index)]);
    }
  }
  return keys;
}

}  // namespace sward::model_file
