#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "sward/errors.hpp"

// The C++ interface of sward: run a model file, and read the result.
namespace sward {

// The options of `sward run`.
struct RunOptions {
  std::filesystem::path output{};        // empty: the model's name with .h5, in the current folder
  std::vector<std::string> overrides{};  // KEY=VALUE, as for --set
  std::string only{};                    // "simulation", "moments" or "field"; empty: all
  int ranks_per_realization = 0;         // 0: chosen from its size
  bool overwrite = false;
  bool resume = false;
  std::optional<double> wall_time{};  // seconds from the start of the program; absent: SLURM's
  double checkpoint_every = 900;      // seconds
  std::uint64_t shard = 0;            // of shard_count, from 0
  std::uint64_t shard_count = 1;
  bool quiet = false;
};

enum class RunStatus { complete, stopped };

// Starts MPI unless it is running, and calls `body` with this rank's number. Returns what `body`
// returns. If that throws on any rank, one message is printed and every rank ends with 1 or 2.
int with_mpi(const std::function<int(int rank)>& body);

// Collective over all ranks. Throws InputError or RunError, perhaps on some ranks only.
RunStatus run(const std::filesystem::path& model_file, const RunOptions& options = {});

struct Array {
  std::vector<std::string> dimensions;
  std::vector<std::uint64_t> shape;
  std::vector<double> values;  // row-major

  // Throws std::out_of_range.
  double at(const std::vector<std::uint64_t>& index) const;
};

// One dataset of a result, such as "summary/density", on the calling rank. Both throw InputError.
Array read_array(const std::filesystem::path& result, const std::string& dataset);
std::vector<std::string> read_labels(const std::filesystem::path& result,
                                     const std::string& dataset);

}  // namespace sward
