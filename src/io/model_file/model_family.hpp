#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "io/model_file/model_file.hpp"

namespace sward {

// A study's first case as a function of some of its `parameters`, on the calling rank alone. Its
// tables and maps are read once, and the models share them.
class ModelFamily {
 public:
  // Throws InputError if a name is none of the model's parameters.
  ModelFamily(const Study& study, const std::vector<std::string>& parameters);
  ~ModelFamily();
  ModelFamily(const ModelFamily&) = delete;
  ModelFamily& operator=(const ModelFamily&) = delete;

  // One value for each name. Throws InputError if the model is not valid there.
  Model at(std::span<const double> values);

 private:
  struct Source;
  std::unique_ptr<Source> source_;
};

}  // namespace sward
