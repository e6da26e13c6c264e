#pragma once

#include <filesystem>
#include <string>

#include "cli/command_line.hpp"
#include "run/patterns/mapped_pattern.hpp"

// What `analyze` and `fit` share: a pattern in, and one file out.
namespace sward::cli {

// Adds the options that say how to read the pattern, and --seed, --json and --overwrite.
void add_pattern_options(CommandLine& line);

// Collective. Prints its warnings once.
MappedPattern load_pattern(const CommandLine& line, const Communicator& world);

std::uint64_t seed_option(const CommandLine& line);

// Collective. Refuses, before any work, a file that cannot or may not be written.
void check_output_file(const CommandLine& line, const std::filesystem::path& file,
                       const Communicator& world);
// The file appears whole or not at all.
void save_text(const std::filesystem::path& file, const std::string& text);

}  // namespace sward::cli
