#pragma once

#include <string>
#include <vector>

#include "parallel/communicator.hpp"

// Each command runs on every rank, gets the words after its name, and returns the exit code. It
// throws InputError or RunError to fail, and prints on rank 0 alone.
namespace sward::cli {

using Arguments = std::vector<std::string>;

int run_command(const Arguments& arguments, const Communicator& world);
int check_command(const Arguments& arguments, const Communicator& world);
int show_command(const Arguments& arguments, const Communicator& world);
int merge_command(const Arguments& arguments, const Communicator& world);
int theory_command(const Arguments& arguments, const Communicator& world);
int closures_command(const Arguments& arguments, const Communicator& world);
int analyze_command(const Arguments& arguments, const Communicator& world);
int fit_command(const Arguments& arguments, const Communicator& world);
int infer_command(const Arguments& arguments, const Communicator& world);

}  // namespace sward::cli
