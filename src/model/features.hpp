#pragma once

#include <string>
#include <vector>

#include "model/model.hpp"

namespace sward {

enum class Solver { simulation, moments, field, theory, closures };

// What a model may use beyond constant rates in a periodic box, which every solver takes.
enum class Feature { confined_start, snapshot_start };

struct FeatureUse {
  Feature feature;
  std::string key;  // where the model file asks for it
};

std::vector<FeatureUse> features_of(const Model& model);

// Throws InputError, naming the key and what to use instead, unless the solver is listed for
// every feature of the model.
void require_support(const Model& model, Solver solver);

}  // namespace sward
