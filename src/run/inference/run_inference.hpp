#pragma once

#include <filesystem>

#include "io/infer/infer_file.hpp"
#include "run/run_study.hpp"

namespace sward {

struct InferOutcome {
  std::filesystem::path result;
  std::filesystem::path model;  // at the medians
  bool was_complete = false;    // before this run
  bool stopped = false;
  std::size_t simulations_done = 0;  // on rank 0
};

// Collective. Starts or resumes a fit, and works on it until it is complete or must stop.
InferOutcome run_inference(const InferFile& input, const RunRequest& request,
                           const Communicator& world);

}  // namespace sward
