#pragma once

#include <string>
#include <vector>

#include "inference/survey.hpp"

namespace sward::inference {

// So few kinds are all neighbours of each other, whatever the model. More share their radii.
inline constexpr int kFewKinds = 3;

// Some neighbours, and the radii within which they are summed.
struct Rings {
  std::string name{};
  std::vector<bool> sources{};  // [kind]
  std::vector<double> radii{};
  std::optional<Formula> weight{};  // an interaction's strength; otherwise each counts 1
};

// Which neighbours may matter to each kind, and how far away.
struct RingChoice {
  // The models are of one file, with typical parameters for the first, and extreme ones after it.
  RingChoice(const Survey& survey, std::span<const Model> models);

  std::vector<Rings> rings;
  std::vector<std::vector<int>> of_kind;  // indices; the first is that of its own kind
};

// The rows of a map that are of these kinds.
std::vector<int> rows_of(const Census& census, const std::vector<bool>& kinds);

}  // namespace sward::inference
