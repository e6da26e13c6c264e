#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "io/model_file/model_file.hpp"
#include "io/result/result_layout.hpp"
#include "parallel/communicator.hpp"
#include "run/machine/throughput.hpp"
#include "sward/sward.hpp"

namespace sward {

struct RunRequest {
  // Collective.
  RunRequest(std::filesystem::path model, RunOptions given, std::string words,
             const Communicator& world);

  std::filesystem::path model_file;
  RunOptions options;
  std::string command;  // for the result's attribute
  // By process_seconds(). It leaves the launcher time to start and end before the time limit.
  double deadline;
};

struct RunOutcome {
  std::filesystem::path result;
  bool was_complete = false;  // before this run
  bool stopped = false;
  std::string failure{};  // of a job that was given up; the rest of the result is sound
  Throughput throughput{};
};

// The sections that `only` leaves. Throws InputError if the model lacks the one it names.
std::vector<Section> chosen_sections(const Study& study, const std::string& only);

// Collective. Starts or resumes a result, and works on it until it is complete or must stop.
RunOutcome run_study(const Study& study, const RunRequest& request, const Communicator& world);

}  // namespace sward
