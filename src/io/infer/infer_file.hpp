#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "inference/problem.hpp"
#include "io/model_file/model_family.hpp"
#include "io/model_file/tree.hpp"

namespace sward {

// A model file with an `infer` section, and its data.
struct InferFile {
  Study study{};  // one case: a simulation over the time of the data, without output
  inference::Problem problem{};
  std::unique_ptr<ModelFamily> family{};  // of the estimated parameters
  std::vector<Model> references{};      // with typical values of those, and then with extreme ones
  std::string input{};                  // the resolved model with `infer` and the data's checksums
  std::vector<std::string> files{};     // all that it reads, by absolute path
  std::vector<std::string> warnings{};  // about the data, besides the study's
  std::vector<std::string> notes{};     // what its result should say of the data
  model_file::Node forecast{};          // the user's model, ready to go on from the last map

  // That model as YAML, with these values for the estimated parameters.
  std::string model_at(std::span<const double> values) const;
};

// Collective, like read_study().
InferFile read_infer_file(const Communicator& group, const std::filesystem::path& file,
                          const std::vector<std::string>& overrides);

// What a model file is meant for.
struct InferUse {
  bool has_infer = false;
  bool has_time = false;
};

// Collective. It leaves most mistakes to the readers.
InferUse infer_use_of(const Communicator& group, const std::filesystem::path& file,
                      const std::vector<std::string>& overrides);

}  // namespace sward
