#pragma once

#include <filesystem>
#include <optional>

#include "patterns/analysis.hpp"
#include "run/patterns/mapped_pattern.hpp"

// A result as the null model of a mapped pattern.
namespace sward {

struct NullSource {
  std::filesystem::path file{};
  // By default the first case with snapshots, its last snapshot, and as many patterns as there are.
  std::optional<std::uint64_t> case_index{}, snapshot{}, count{};
};

// Collective. One snapshot of each realization, cut to the pattern's window; a pattern with
// replicates takes a realization for each. Throws InputError if the result cannot serve.
NullPatterns null_snapshots(const NullSource& source, const MappedPattern& pattern,
                            const Communicator& group, std::vector<std::string>& warnings);

}  // namespace sward
