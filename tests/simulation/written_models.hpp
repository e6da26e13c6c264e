#pragma once

#include <cstdint>
#include <ostream>
#include <string>
#include <vector>

#include "model/model.hpp"

// Small models with formulas, edges, traits and consumption, as the text of a model file.
namespace sward::test {

struct WrittenModel {
  std::string name;
  std::string text;  // can be run as it is, from tests/models

  Model model(const std::vector<std::string>& overrides = {}) const;
  friend std::ostream& operator<<(std::ostream& out, const WrittenModel& one) {
    return out << one.name;
  }
};

// The files of tests/models: one for each feature, and hard mixtures.
std::vector<WrittenModel> written_models();

// Mixes a random choice of those features, in one to three dimensions.
WrittenModel random_written_model(std::uint64_t seed);

// Such a mixture with a random choice of schedules, delays, mates and directions added.
WrittenModel random_dated_model(std::uint64_t seed);

// All three kinds, with a quarter as many of the last, and without those that the simulation
// refuses.
std::vector<WrittenModel> simulated_written_models(int random_count);

std::vector<Model> parsed_written_models(int random_count);

// A mixture of some hundreds of individuals, whose unit of time is from 1e-6 to 1e6, with pulses,
// hard cores, brief stages and a marker. Its parameters `births`, `deaths`, `changes`, `strengths`
// and `arrivals` are 1, and multiply all such rates.
struct WildModel : WrittenModel {
  std::vector<std::string> features;
  int species = 0;            // that take part; the marker's come after them
  double marker_flashes = 0;  // expected, which is its first transition
};
WildModel random_wild_model(std::uint64_t seed);

}  // namespace sward::test
