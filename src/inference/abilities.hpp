#pragma once

#include <string>
#include <vector>

#include "inference/survey.hpp"

namespace sward::inference {

// From one kind to another; from nobody is to appear, and to nobody is to die.
struct Change {
  int from = kNobody, to = kNobody;

  // Such as "oak that died".
  std::string text(const Survey& survey) const;
  auto operator<=>(const Change&) const = default;
};

// What a model can do to an individual between two maps, as a survey would see it.
struct Abilities {
  Abilities(const Model& model, const Survey& survey);

  std::vector<Change> changes;              // in order
  std::vector<bool> moves;                  // [kind]
  std::vector<std::vector<bool>> develops;  // [kind][trait]
};

// Otherwise it does the same from any starting time.
bool reads_clock(const Model& model);

// What a map would not tell of the model's state, such as "the species latent"; or else nothing.
std::string hidden_state(const Model& model, const Survey& survey);

// A sentence for each thing that happens in the data and cannot in the model. Those who move but
// cannot are put back.
std::vector<std::string> reconcile(Survey& survey, const Model& model);

}  // namespace sward::inference
