#pragma once

#include <cstdint>
#include <limits>

#include "io/files.hpp"
#include "io/model_file/model_file.hpp"
#include "io/result/result_parts.hpp"
#include "run/jobs.hpp"
#include "run/machine/throughput.hpp"
#include "run/plan.hpp"
#include "run/results/starting_snapshots.hpp"
#include "sward/sward.hpp"

namespace sward {

// What every section of a run works with; the same on every rank.
struct RunContext {
  const Study& study;
  const RunOptions& options;
  const StartingSnapshots& starts;
  Communicator world;
  ResultPaths paths;
  std::uint64_t owner;  // ties checkpoints and parts to the result's model
  h5::File result;      // shared by all ranks
  // By process_seconds(): when all work must have been saved.
  double deadline = std::numeric_limits<double>::infinity();

  PartStore parts() const { return {paths, owner}; }
};

struct SectionWork {
  JobList list;
  PendingJobs pending;
  SectionPlan plan;
};

struct SectionOutcome {
  bool stopped = false;
  std::string failure{};  // of the first job that could not be finished
};

SectionOutcome run_simulation(const RunContext& run, const SectionWork& work,
                              Throughput& throughput);
SectionOutcome run_moments(const RunContext& run, const SectionWork& work);
SectionOutcome run_field(const RunContext& run, const SectionWork& work);

}  // namespace sward
