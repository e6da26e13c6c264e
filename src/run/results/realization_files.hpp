#pragma once

#include "io/checkpoint/checkpoint.hpp"
#include "io/result/result_parts.hpp"
#include "io/result/result_reader.hpp"
#include "simulation/realization.hpp"

// A population on its way to and from disk, a piece at a time. All are collective over its group.
namespace sward {

void write_snapshot(const PartStore& parts, const SnapshotKey& key, const Model& model, double time,
                    const IndividualSource& individuals, const Communicator& group);

void save_realization(const Checkpoint& checkpoint, const Simulator& simulator,
                      std::optional<std::uint64_t> logged_rows, const Communicator& group);
// For a model with `output.events`, as only its checkpoints hold that number.
std::uint64_t logged_rows(const SavedState& state);

// Returns the version of the random stream that it had run on.
std::uint64_t resume_realization(Simulator& simulator, std::uint64_t realization,
                                 const SavedState& state, const Model& model,
                                 const Communicator& group);

}  // namespace sward
