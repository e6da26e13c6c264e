#include "cli/command_line.hpp"

#include <fmt/format.h>

#include <boost/program_options.hpp>
#include <cmath>
#include <sstream>

#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "run/machine/progress.hpp"

namespace sward::cli {
namespace {

namespace po = boost::program_options;

std::vector<std::string> long_names(const po::options_description& known) {
  std::vector<std::string> names;
  for (const auto& option : known.options()) names.push_back("--" + option->long_name());
  return names;
}

// Boost would take -overwrite and -o=FILE for -o with an odd name, and an option for a value.
void refuse_slips(const Arguments& arguments, const po::options_description& known) {
  const auto option_named = [&](const std::string& word) -> const po::option_description* {
    if (word.size() < 2 || word[0] != '-') return nullptr;
    return known.find_nothrow(word[1] == '-' ? word.substr(2) : word, false);
  };
  for (std::size_t i = 0; i < arguments.size() && arguments[i] != "--"; ++i) {
    const std::string& word = arguments[i];
    if (const auto* option = option_named(word)) {
      if (option->semantic()->max_tokens() == 0 || ++i == arguments.size()) continue;
      if (!arguments[i].starts_with("--") && !option_named(arguments[i])) continue;
      throw InputError(fmt::format("{} needs a value, but the option {} follows it", word,
                                   in_quotes(arguments[i])));
    }
    if (word.size() < 3 || word[0] != '-' || word[1] == '-') continue;
    const std::string name = word.substr(0, word.find('='));
    if (option_named(name)) {
      throw InputError(fmt::format("{}: after {} write a space, not '='", in_quotes(word), name));
    }
    const std::string hint = suggestion("-" + name, long_names(known));
    if (!hint.empty() && name.find_first_of("./") == std::string::npos) {
      throw InputError(fmt::format("unknown option {}{}", in_quotes(name), hint));
    }
  }
}

std::vector<po::option> split_into_options(const Arguments& arguments,
                                           const po::options_description& known,
                                           const std::string& command) {
  // No abbreviations: a later option would break the scripts that use them.
  const int style = po::command_line_style::unix_style ^ po::command_line_style::allow_guessing;
  try {
    refuse_slips(arguments, known);
    return po::command_line_parser(arguments).options(known).style(style).run().options;
  } catch (const po::unknown_option& error) {
    const std::string word = split(error.get_option_name(), '=').front();
    const std::string hint = suggestion(word, long_names(known));
    throw InputError(fmt::format("unknown option {}{}", in_quotes(word),
                                 hint.empty() ? "; see 'sward " + command + " --help'" : hint));
  } catch (const po::error& error) {
    throw InputError(error.what());
  }
}

}  // namespace

CommandLine::CommandLine(std::string command, std::string usage, std::string description)
    : command_(std::move(command)),
      usage_(std::move(usage)),
      description_(std::move(description)) {}

CommandLine& CommandLine::flag(const std::string& name, const std::string& help) {
  return option(name, "", help);
}

CommandLine& CommandLine::option(const std::string& name, const std::string& value,
                                 const std::string& help) {
  options_.push_back({name, value, help, false});
  return *this;
}

CommandLine& CommandLine::repeatable(const std::string& name, const std::string& value,
                                     const std::string& help) {
  options_.push_back({name, value, help, true});
  return *this;
}

CommandLine& CommandLine::model_overrides() {
  return repeatable("set", "KEY=VALUE",
                    "override a key of the model, such as species.plant.birth=0.5; repeatable");
}

bool CommandLine::parse(const Arguments& arguments, const Communicator& world, std::size_t fewest,
                        std::size_t most) {
  po::options_description known("Options", 100, 60);
  for (const auto& option : options_) {
    if (option.value.empty()) {
      known.add_options()(option.name.c_str(), option.help.c_str());
    } else {
      known.add_options()(option.name.c_str(), po::value<std::string>()->value_name(option.value),
                          option.help.c_str());
    }
  }
  known.add_options()("help,h", "show this text");

  for (const auto& found : split_into_options(arguments, known, command_)) {
    auto& values = found.string_key.empty() ? files_ : given_[found.string_key];
    values.insert(values.end(), found.value.begin(), found.value.end());
  }
  if (has("help")) {
    std::ostringstream list;
    list << known;
    if (world.rank() == 0) {
      fmt::print("Usage: sward {} {}\n\n{}\n\n{}", command_, usage_, description_, list.str());
    }
    return false;
  }
  for (const auto& option : options_) {
    const std::string name = split(option.name, ',').front();
    if (!option.repeats && texts(name).size() > 1) {
      throw InputError(fmt::format("--{} is given more than once", name));
    }
  }
  check_file_count(fewest, most);
  return true;
}

void CommandLine::check_file_count(std::size_t fewest, std::size_t most) const {
  if (files_.size() >= fewest && files_.size() <= most) return;
  const std::string problem = files_.size() < fewest
                                  ? "a file name is missing"
                                  : "unexpected argument " + in_quotes(files_[most]);
  throw InputError(fmt::format("{}; usage: sward {} {}", problem, command_, usage_));
}

std::vector<std::string> CommandLine::texts(const std::string& name) const {
  const auto found = given_.find(name);
  return found == given_.end() ? std::vector<std::string>{} : found->second;
}

std::optional<std::string> CommandLine::text(const std::string& name) const {
  const auto values = texts(name);
  if (values.empty()) return std::nullopt;
  return values.back();
}

std::optional<double> CommandLine::number(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  const auto value = whole_text_as<double>(*text(name));
  if (!value || !std::isfinite(*value)) reject(name, "a number");
  return value;
}

std::optional<std::int64_t> CommandLine::integer(const std::string& name, std::int64_t lowest,
                                                 std::int64_t highest) const {
  if (!has(name)) return std::nullopt;
  const auto value = whole_text_as<std::int64_t>(*text(name));
  if (!value || *value < lowest || *value > highest) {
    reject(name, fmt::format("a whole number from {} to {}", lowest, highest));
  }
  return value;
}

void CommandLine::reject(const std::string& name, const std::string& expected) const {
  throw InputError(
      fmt::format("--{}: expected {}, not {}", name, expected, in_quotes(text(name).value_or(""))));
}

std::string command_text(const std::string& command, const Arguments& arguments) {
  std::string text = "sward " + command;
  for (const auto& word : arguments) {
    if (!word.empty() && word.find_first_of(" \t\n'\"\\$`&|;<>()[]{}*?#~!") == std::string::npos) {
      text += " " + word;
      continue;
    }
    text += " '";
    for (const char letter : word) text += letter == '\'' ? "'\\''" : std::string(1, letter);
    text += "'";
  }
  return text;
}

void warn_once(const Communicator& world, const std::vector<std::string>& warnings) {
  if (world.rank() != 0) return;
  for (const auto& warning : warnings) print_warning(warning);
}

Study load_study(const CommandLine& line, const Communicator& world) {
  Study study = read_study(world, line.files().at(0), line.texts("set"));
  warn_once(world, study.warnings);
  return study;
}

}  // namespace sward::cli
