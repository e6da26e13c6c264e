#include <fmt/format.h>

#include <algorithm>

#include "io/model_file/limits.hpp"
#include "io/model_file/model_family.hpp"
#include "io/model_file/model_file.hpp"
#include "io/model_file/sections.hpp"
#include "io/model_file/sections/ensemble_outputs.hpp"
#include "io/model_file/sweep.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward {
namespace model_file {
namespace {

Node take_key(Node& root, const std::string& key) {
  auto* node = root.find(key);
  return node ? std::exchange(*node, Node{.key = key}) : Node{.key = key};
}

void limit_pair_values(const Entry& root, const Model& model) {
  const auto& pairs = model.output.pairs;
  if (!pairs || root["output"]["pairs"]["every"].faulty()) return;
  const double species = static_cast<double>(model.species.size());
  const double times =
      pairs->every ? model.time.duration() / *pairs->every + 1 : double(pairs->at.size() + 1);
  const double values = times * species * species * pairs->bins.count;
  if (!(values > kMostPairValues)) return;
  root["output"]["pairs"].complain(fmt::format(
      "times, pairs of species and bins make {:.2g} values, more than the limit of {:g}", values,
      kMostPairValues));
}

// A misspelt parameter in --set or a sweep would otherwise change nothing, without a word.
void refuse_idle_parameters(const CaseReading& reading, const std::vector<std::string>& in_file) {
  const Entry section = reading.root["parameters"];
  if (!section.is_map()) return;
  for (const Node& node : section.node().children) {
    if (reading.names.is_used(node.key) || std::ranges::count(in_file, node.key) > 0) continue;
    section[node.key].complain("the model has no such parameter, and no formula uses it" +
                               suggestion(node.key, in_file));
  }
}

Model read_case(Node& tree, const std::vector<std::string>& parameters_in_file, TableFiles& tables,
                Problems& problems) {
  Names names(tree);
  CaseReading reading{Entry(tree, "", problems, &names).keys(kTopLevelKeys), names, tables};
  read_parameters(reading);
  read_settings(reading);
  read_solver_settings(reading);
  read_run_settings(reading);
  read_system(reading);
  read_totals_and_histograms(reading);
  read_ensemble_outputs(reading);
  refuse_idle_parameters(reading, parameters_in_file);
  limit_pair_values(reading.root, reading.model);
  return std::move(reading.model);
}

std::size_t table_rows(const Model& model) {
  std::size_t rows = 0;
  for (const auto& species : model.species) {
    rows += species.initial.points.size();
    if (species.dispersal) rows += species.dispersal->table_r.size();
    if (species.jump) rows += species.jump->kernel.table_r.size();
  }
  for (const auto& interaction : model.interactions) {
    rows += interaction.kernel.table_r.size() + interaction.target_list.size() +
            interaction.source_list.size();
  }
  return rows;
}

Node read_document(const std::string& text, Problems& problems) {
  auto root = parse_yaml(text, problems);
  if (root.kind != Node::Kind::map) {
    problems.stop(root.line, fmt::format("{}; expected a model, with the keys domain and species",
                                         root.line ? "found no keys" : "the file is empty"));
  }
  // A place to define anchors.
  std::erase_if(root.children, [](const Node& node) { return node.key.starts_with("x-"); });
  return root;
}

Node without_lines(Node node) {
  node.line = 0;
  for (Node& child : node.children) child = without_lines(std::move(child));
  return node;
}

// KEY=@FILE stands for the file's text, which may be too long for a command. No YAML starts so.
std::string with_file_read(const std::string& assignment, const FileLoader& load) {
  const auto mark = assignment.find("=@");
  if (mark == std::string::npos || mark != assignment.find('=') ||
      assignment.starts_with("title=") || !load)
    return assignment;
  return assignment.substr(0, mark + 1) + load(assignment.substr(mark + 2), kMostBytes);
}

Study make_study(std::string bytes, const std::string& name, TableFiles tables,
                 const FileLoader& load_design, const std::vector<std::string>& overrides) {
  Study study;
  Problems problems(name, overrides);
  auto root = read_document(decode_text(std::move(bytes), name, study.warnings), problems);
  const auto parameters = Names(root).parameters();
  std::vector<std::string> overridden(overrides.size());
  for (std::size_t i = 0; i < overrides.size(); ++i) {
    overridden[i] = apply_override(root, with_file_read(overrides[i], load_design),
                                   -1 - static_cast<int>(i), problems);
  }
  take_key(root, "infer");  // io/infer/ reads it
  auto checksums = take_key(root, "checksums");
  tables.expect_checksums({checksums, "checksums", problems});
  const Sweep sweep(take_key(root, "sweep"), {tables, load_design, root}, problems);
  for (std::size_t i = 0; i < overrides.size(); ++i) {
    sweep.refuse_if_swept(overridden[i], -1 - static_cast<int>(i));
  }

  Node resolved;
  bool first_is_valid = false;
  for (std::size_t index = 0; index < sweep.cases() && !problems.too_many(); ++index) {
    auto tree = root;
    const auto before = problems.count();
    problems.begin_case(sweep.origin(index));
    sweep.apply(index, tree);
    const auto weight = tree.weight();
    const auto& model = study.cases.emplace_back(read_case(tree, parameters, tables, problems));
    const double values = static_cast<double>(weight + table_rows(model)) * sweep.cases();
    if (sweep.cases() > 1 && values > kMostSweptValues) {
      problems.stop(sweep.line(),
                    fmt::format("sweep: the cases and their tables hold {:.2g} values, "
                                "more than the limit of {:g}",
                                values, kMostSweptValues));
    }
    const bool valid = problems.count() == before;
    if (index == 0) {
      first_is_valid = valid;
      resolved = std::move(tree);
    }
    if (valid && first_is_valid) sweep.require_same_coordinates(index, study.cases[0], model);
  }
  problems.throw_if_any();

  // Every case sets all the swept keys, so the first case with the sweep stands for them all.
  *resolved.find("sweep") = sweep.resolved();
  *resolved.find("checksums") = tables.checksums();
  for (const auto& table : resolved.find("checksums")->children) {
    study.table_files.push_back(table.key);
  }
  if (!sweep.design().file.empty()) study.table_files.push_back(sweep.design().file);
  for (const auto& warning : sweep.design().warnings) study.warnings.push_back(warning);
  study.resolved = write_yaml(resolved);
  study.table_usage = tables.usage();
  study.swept = sweep.coordinates();
  for (auto& warning : problems.warnings()) study.warnings.push_back(std::move(warning));
  for (auto& warning : tables.warnings()) study.warnings.push_back(std::move(warning));
  return study;
}

std::filesystem::path folder_of(const std::filesystem::path& file) {
  std::error_code error;
  const auto folder = std::filesystem::absolute(file, error).parent_path();
  const auto real = std::filesystem::weakly_canonical(folder, error);
  return error ? folder : real;
}

}  // namespace
}  // namespace model_file

Study read_study(const Communicator& group, const std::filesystem::path& file,
                 const std::vector<std::string>& overrides) {
  using namespace model_file;
  const FileLoader loader = [&](const std::filesystem::path& path, std::uint64_t limit) {
    return from_first_rank(group, [&] { return read_bytes(path, limit); });
  };
  auto bytes = loader(file, kMostBytes);
  const auto folder = from_first_rank(group, [&] { return folder_of(file).string(); });
  const FileLoader load_design = [&](const std::filesystem::path& path, std::uint64_t limit) {
    return from_first_rank(group, [&] { return design_text(path, limit); });
  };
  return make_study(std::move(bytes), file.string(), {folder, loader, group}, load_design,
                    overrides);
}

Study parse_study(const std::string& text, const std::string& name,
                  const std::vector<std::string>& overrides, Tables tables) {
  using namespace model_file;
  const auto loader = tables == Tables::read ? FileLoader(read_bytes) : FileLoader();
  return make_study(text, name, {folder_of(name), loader},
                    loader ? FileLoader(design_text) : loader, overrides);
}

struct ModelFamily::Source {
  model_file::TableFiles tables{"/", read_bytes};
  model_file::Node root{};
  std::vector<std::string> all_parameters{};
  std::vector<std::size_t> places{};  // among those
};

ModelFamily::ModelFamily(const Study& study, const std::vector<std::string>& parameters)
    : source_(std::make_unique<Source>()) {
  using namespace model_file;
  Problems problems("the model", {});
  // Its line numbers are not those of the user's file.
  Node& root = source_->root = without_lines(read_document(study.resolved, problems));
  take_key(root, "sweep");
  auto checksums = take_key(root, "checksums");
  source_->tables.expect_checksums({checksums, "checksums", problems});
  const auto& all = source_->all_parameters = Names(root).parameters();
  for (const auto& name : parameters) {
    source_->places.push_back(std::ranges::find(all, name) - all.begin());
    if (source_->places.back() == all.size())
      problems.add(0, "parameters", "there is no " + in_quotes(name) + suggestion(name, all));
  }
  problems.throw_if_any();
}

ModelFamily::~ModelFamily() = default;

Model ModelFamily::at(std::span<const double> values) {
  using namespace model_file;
  Node tree = source_->root;
  for (std::size_t k = 0; k < values.size(); ++k) {
    Node& parameter = tree.find("parameters")->children[source_->places.at(k)];
    parameter = {Node::Kind::scalar, parameter.key, yaml_number(values[k])};
  }
  Problems problems("the model", {});
  Model model = read_case(tree, source_->all_parameters, source_->tables, problems);
  problems.throw_if_any();
  return model;
}

}  // namespace sward
