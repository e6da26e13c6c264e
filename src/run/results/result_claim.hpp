#pragma once

#include <memory>

#include "io/model_file/model_file.hpp"
#include "io/result/failure_mark.hpp"
#include "io/result/result_lock.hpp"
#include "run/results/result_state.hpp"
#include "sward/sward.hpp"

namespace sward {

// A result that rank 0 has locked, and then created or found fit to be resumed.
struct ResultClaim {
  enum class Found { nothing, unfinished, complete };

  std::unique_ptr<ResultLock> lock;
  Found found = Found::nothing;
  std::uint64_t owner = 0;  // see RunContext
  FailureMark failure_mark{};
};

// Follows a symbolic link. Throws InputError unless a result could be written there.
ResultPaths paths_for_output(const std::filesystem::path& output);

// Removes what belongs to an earlier result of this name, but not that result.
void remove_side_files(const ResultPaths& paths);

// Throws InputError, and then has changed nothing.
ResultClaim claim_result(const ResultPaths& paths, const Study& study,
                         const ResultIdentity& identity, std::span<const EngineKind> engines,
                         const RunOptions& options, const std::string& command, int ranks);

}  // namespace sward
