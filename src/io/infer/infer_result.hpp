#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "inference/problem.hpp"
#include "inference/search.hpp"
#include "io/hdf5/hdf5.hpp"

namespace sward {

inline constexpr const char* kInferFormat = "sward-inference";
inline constexpr std::uint64_t kInferFormatVersion = 1;

// An unfinished result holds only this, and is its own checkpoint.
void write_runs(const h5::File& file, const inference::Problem& problem,
                std::span<const inference::Statistic> statistics, const inference::Runs& runs);
// Throws InputError if they are not of these statistics.
inference::Runs read_runs(const h5::File& file, std::span<const inference::Statistic> statistics,
                          const std::string& name);

// The groups that ArviZ knows.
void write_posterior(const h5::File& file, const inference::Problem& problem,
                     std::span<const inference::Statistic> statistics, const inference::Runs& runs,
                     const inference::Posterior& posterior);

// What the table of a result needs.
struct InferSummary {
  std::vector<std::string> parameters{};
  std::vector<std::vector<double>> draws{};  // [parameter]
  std::vector<inference::Outcome> outcomes{};
  std::size_t statistics = 0;

  double goodness_of_fit = 0;
  std::string notes{};  // each a line or more, and starting with "- "
};

bool is_infer_result(const std::filesystem::path& path);
// Throws InputError unless the file is a result of `infer`.
h5::File open_infer_result(const std::filesystem::path& path);
// With the draws of the group `posterior` or `prior`, if it is complete.
InferSummary read_infer_summary(const h5::File& file, const std::string& group);

}  // namespace sward
