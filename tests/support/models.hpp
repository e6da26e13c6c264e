#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "model/model.hpp"

// Small, short models that measure everything. None of them explodes.
namespace sward::test {

// One model for each feature; its title names the feature and is a valid test name.
std::vector<Model> feature_models();
Model feature_model(const std::string& title);

// Mixes all features, in one to three dimensions and an odd box.
Model random_model(std::uint64_t seed);

// For the message of a failed test.
std::string describe_model(const Model& model);

// Off unless SWARD_LONG_TESTS=1.
bool long_tests_wanted();

}  // namespace sward::test
