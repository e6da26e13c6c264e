#include "io/infer/infer_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "inference/abilities.hpp"
#include "io/infer/infer_section.hpp"
#include "io/model_file/limits.hpp"
#include "io/model_file/sweep.hpp"
#include "io/text/number_text.hpp"
#include "model/errors.hpp"

namespace sward {
namespace model_file {
namespace {

using inference::Start;

// Makes it, and this a map, if need be.
Node& child_of(Node& map, const std::string& key) {
  map.kind = Node::Kind::map;
  Node* found = map.find(key);
  return found ? *found : map.children.emplace_back(Node{.key = key});
}

bool has_value(const Node& node) { return node.kind > Node::Kind::empty; }

void set_scalar(Node& node, const std::string& text, bool is_text = false) {
  node = {Node::Kind::scalar, node.key, text, is_text};
}

void name_files_absolutely(Node& node, const TableFiles& files) {
  if (node.key == "file" && node.kind == Node::Kind::scalar) node.text = files.absolute(node.text);
  for (Node& child : node.children) name_files_absolutely(child, files);
}

// Which can be read only once.
bool is_pipe(const Communicator& group, const std::filesystem::path& file) {
  std::error_code missing;
  return group.any(group.rank() == 0 && std::filesystem::is_other(file, missing));
}

// Nothing if it is no map, which read_study() then reports.
Node read_tree(const Communicator& group, const std::filesystem::path& file,
               const std::vector<std::string>& overrides, Problems& problems) {
  std::vector<std::string> said_later;
  auto bytes = from_first_rank(group, [&] { return read_bytes(file, kMostBytes); });
  Node root = parse_yaml(decode_text(std::move(bytes), file, said_later), problems);
  if (root.kind != Node::Kind::map) return {};
  for (std::size_t k = 0; k < overrides.size(); ++k)
    apply_override(root, overrides[k], -1 - static_cast<int>(k), problems);
  return root;
}

// The overrides that leave a simulation alone, from `start` to `end`.
std::vector<std::string> with_time(std::vector<std::string> overrides, const std::string& start,
                                   const std::string& end) {
  for (const char* key :
       {"moments", "field", "output", "time", "simulation.stop", "simulation.paired"})
    overrides.push_back(fmt::format("{}=null", key));
  overrides.insert(overrides.end(), {"simulation.realizations=1", "time.end=" + end});
  if (start != "0") overrides.push_back("time.start=" + start);
  return overrides;
}

std::vector<std::string> names_of(const std::vector<inference::Prior>& priors) {
  std::vector<std::string> names(priors.size());
  std::ranges::transform(priors, names.begin(), &inference::Prior::name);
  return names;
}

// The file's own values may be 0, and the middle of a range too, which would hide what they do.
std::vector<Model> references(ModelFamily& family, const std::vector<inference::Prior>& priors,
                              const Model& in_file) {
  std::vector<Model> models;
  for (const double share : {0.6, 0.1, 0.9}) {
    try {
      models.push_back(family.at(inference::values_at(priors, std::vector(priors.size(), share))));
    } catch (const InputError&) {
      models.push_back(in_file);
    }
  }
  return models;
}

// `initial` for a table's last census.
Node last_map(const InferSection& read, const DataReading& data, const Model& model) {
  Node table = read.table_entries[data.last_table].node();
  std::erase_if(table.children, [](const Node& node) {
    return node.key != "file" && std::ranges::count(kPointTableKeys, node.key) == 0;
  });
  Node& columns = child_of(table, "columns");
  std::erase_if(columns.children, [&](const Node& node) {
    const bool is_trait = std::ranges::count(model.traits, node.key, &Trait::name) > 0;
    return !has_value(node) || !(is_trait || node.key == "species" || node.key.size() == 1);
  });
  if (columns.children.empty()) columns.kind = Node::Kind::absent;
  Node where{Node::Kind::list, "where"};
  for (const Condition& condition : read.tables[data.last_table].options.where)
    set_scalar(where.children.emplace_back(), condition.text, true);
  for (const std::string& rows : data.last_rows)
    set_scalar(where.children.emplace_back(), rows, true);
  if (!where.children.empty()) child_of(table, "where") = where;
  table.key = "initial";
  return table;
}

// Whether the last map can stand for the start of all that is seen, and the model has no other.
bool goes_on_from_map(const inference::Survey& survey, const Model& model) {
  const auto is_species = [&](const std::string& kind) {
    return std::ranges::count(model.species, kind, &Species::name) > 0;
  };
  for (std::size_t s = 0; s < model.species.size(); ++s) {
    const InitialPattern::Kind own = model.species[s].initial.kind;
    const bool has_start = own != InitialPattern::Kind::none && own != InitialPattern::Kind::share;
    if (has_start && survey.kind_of[s] != inference::kNobody) return false;
  }
  return survey.start != Start::model && std::ranges::all_of(survey.kinds, is_species);
}

// What the model lacks for a run comes from the data: it goes on from their end, for as long again.
void prepare_forecast(Node& root, const InferSection& read, const DataReading& data,
                      const Model& model) {
  const inference::Survey& survey = read.problem.survey;
  const inference::Census& last = survey.replicates[0].back();
  const bool goes_on = goes_on_from_map(survey, model);
  for (int kind = 0; goes_on && kind < survey.kind_count(); ++kind) {
    if (std::ranges::count(last.kind, kind) == 0) continue;
    Node initial = last_map(read, data, model);
    Node& given = child_of(child_of(child_of(root, "species"), survey.kinds[kind]), "initial");
    if (const Node* traits = given.find("traits")) initial.children.push_back(*traits);
    given = std::move(initial);
  }
  const bool is_dated = goes_on && inference::reads_clock(model);
  Node& time = child_of(root, "time");
  if (is_dated) set_scalar(child_of(time, "start"), yaml_number(last.time));
  Node& end = child_of(time, "end");
  if (!has_value(end) || (is_dated && parse_number(end.text).value_or(INFINITY) <= last.time))
    set_scalar(end, yaml_number(is_dated ? last.time + model.time.duration() : model.time.end));
  child_of(root, "simulation").kind = Node::Kind::map;
}

std::string resolved_input(const Study& study, const InferSection& read, const DataReading& data) {
  Problems none("the model", {});
  Node root = parse_yaml(study.resolved, none);
  child_of(root, "infer") = read.section.node();
  for (std::size_t k = 0; k < read.tables.size(); ++k) {
    Node& checksum = child_of(child_of(root, "checksums"), read.tables[k].path);
    if (!has_value(checksum)) set_scalar(checksum, data.checksums[k], true);
  }
  return write_yaml(root);
}

}  // namespace
}  // namespace model_file

std::string InferFile::model_at(std::span<const double> values) const {
  using namespace model_file;
  Node root = forecast;
  for (std::size_t k = 0; k < values.size(); ++k) {
    set_scalar(child_of(child_of(root, "parameters"), problem.priors[k].name),
               yaml_number(*parse_number(fmt::format("{:.6g}", values[k]))));
  }
  return write_yaml(root);
}

InferUse infer_use_of(const Communicator& group, const std::filesystem::path& file,
                      const std::vector<std::string>& overrides) {
  using namespace model_file;
  if (is_pipe(group, file)) return {};
  Problems problems(file.string(), overrides);
  Node root = read_tree(group, file, overrides, problems);
  return {has_value(child_of(root, "infer")), has_value(child_of(child_of(root, "time"), "end"))};
}

InferFile read_infer_file(const Communicator& group, const std::filesystem::path& file,
                          const std::vector<std::string>& overrides) {
  using namespace model_file;
  const FileLoader load = [&](const std::filesystem::path& path, std::uint64_t limit) {
    return from_first_rank(group, [&] { return read_bytes(path, limit); });
  };
  if (is_pipe(group, file)) throw InputError(file.string() + ": a fit needs its model in a file");
  InferFile found;
  Problems problems(file.string(), overrides);
  Node root = read_tree(group, file, overrides, problems);
  if (const Node* sweep = root.find("sweep"); sweep && !sweep->children.empty())
    problems.add(sweep->line, "sweep", "a fit is of one model: take this out, or --set sweep=null");
  problems.throw_if_any();

  // The data decide how long a run is, but only the model tells how to read them.
  const Node* time = root.find("time");
  const Node* given = time ? time->find("start") : nullptr;
  const std::string start = given && has_value(*given) ? given->text : "0";
  const Study first_study =
      read_study(group, file, with_time(overrides, start, fmt::format("2 * abs({}) + 1", start)));
  const Model& first_look = first_study.cases.at(0);
  const TableFiles files(from_first_rank(group,
                                         [&] {
                                           return std::filesystem::weakly_canonical(
                                                      std::filesystem::absolute(file).parent_path())
                                               .string();
                                         }),
                         load);
  Node section = std::exchange(child_of(root, "infer"), {.key = "infer"});
  if (!has_value(section))
    problems.stop(0, "there is no `infer` section, with the keys estimate and data");
  InferSection read({section, "infer", problems}, first_look, Names(root).parameters(), files);
  problems.throw_if_any();
  DataReading data = read_censuses(read.tables, first_look, load, read.problem.survey);

  ModelFamily first_family(first_study, names_of(read.problem.priors));
  found.notes = read.complete(references(first_family, read.problem.priors, first_look).front());
  problems.throw_if_any();
  double end = -INFINITY;
  for (const inference::Series& series : read.problem.survey.replicates)
    end = std::max(end, series.back().time);
  found.study = read_study(group, file, with_time(overrides, start, yaml_number(end)));
  const Model& model = found.study.cases.at(0);
  found.family = std::make_unique<ModelFamily>(found.study, names_of(read.problem.priors));
  found.references = references(*found.family, read.problem.priors, model);
  for (const Model& other : found.references) {
    if (other.domain != model.domain || other.time.start != model.time.start)
      read.section["estimate"].reject("parameters that leave the domain and the time as they are");
  }
  problems.throw_if_any();

  found.input = resolved_input(found.study, read, data);
  name_files_absolutely(root, files);
  prepare_forecast(root, read, data, model);
  found.forecast = std::move(root);
  found.files = found.study.table_files;
  found.files.push_back(file);
  for (const DataTable& table : read.tables) found.files.push_back(table.path);
  found.warnings = std::move(data.warnings);
  std::ranges::move(data.usage, std::back_inserter(found.study.table_usage));
  found.problem = std::move(read.problem);
  found.problem.seed = model.simulation->seed;
  return found;
}

}  // namespace sward
