#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "cli/commands.hpp"
#include "io/model_file/model_file.hpp"

namespace sward::cli {

// The options of one command. A name such as "output,o" also gives a short form, and is then
// looked up as "output". Every mistake throws InputError.
class CommandLine {
 public:
  // Such as ("run", "MODEL.yaml [options]", "Runs every section of a model file.").
  CommandLine(std::string command, std::string usage, std::string description);

  CommandLine& flag(const std::string& name, const std::string& help);
  CommandLine& option(const std::string& name, const std::string& value, const std::string& help);
  CommandLine& repeatable(const std::string& name, const std::string& value,
                          const std::string& help);
  // Adds --set, which load_study applies.
  CommandLine& model_overrides();

  // Expects between `fewest` and `most` file names. Returns false after printing --help.
  bool parse(const Arguments& arguments, const Communicator& world, std::size_t fewest = 1,
             std::size_t most = 1);

  const std::vector<std::string>& files() const { return files_; }
  bool has(const std::string& name) const { return given_.contains(name); }
  std::optional<std::string> text(const std::string& name) const;
  std::vector<std::string> texts(const std::string& name) const;
  // Finite.
  std::optional<double> number(const std::string& name) const;
  std::optional<std::int64_t> integer(const std::string& name, std::int64_t lowest,
                                      std::int64_t highest = INT32_MAX) const;

  // Throws "--NAME: expected ..., not 'VALUE'".
  [[noreturn]] void reject(const std::string& name, const std::string& expected) const;

 private:
  struct Option {
    std::string name;
    std::string value;  // empty for a flag
    std::string help;
    bool repeats = false;
  };

  void check_file_count(std::size_t fewest, std::size_t most) const;

  std::string command_;
  std::string usage_;
  std::string description_;
  std::vector<Option> options_;
  std::vector<std::string> files_;
  std::map<std::string, std::vector<std::string>> given_;
};

// Collective. Reads the first file as a model, applies --set, and prints its warnings once.
Study load_study(const CommandLine& line, const Communicator& world);

// The command as a shell would take it, for the record.
std::string command_text(const std::string& command, const Arguments& arguments);

// "sward: warning: ..." on standard error, from rank 0.
void warn_once(const Communicator& world, const std::vector<std::string>& warnings);

}  // namespace sward::cli
