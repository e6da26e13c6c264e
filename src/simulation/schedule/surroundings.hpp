#pragma once

#include <functional>
#include <optional>

#include "simulation/measure/sample_sums.hpp"

namespace sward::engine {

// The pattern as it was before anyone was changed. It answers questions about any place, on the
// rank that has the neighbours there. All calls are collective.
class Surroundings {
 public:
  Surroundings(const Setting& setting, const Census& census, WantedSums wanted);

  // `describe` writes the k-th asker into the one place of its argument. `answer` gets that as a
  // guest of the sample, and fills `width` words. Returns those of all askers.
  using Describe = std::function<void(std::size_t k, Individuals&)>;
  using Answer = std::function<void(SampleSums&, Row guest, std::uint64_t* words)>;
  std::vector<std::uint64_t> ask(std::size_t askers, const Describe& describe, std::size_t width,
                                 const Answer& answer);

  // The named sums that some formulas read, at [asker][Model::sums]; empty if they read none.
  std::vector<std::uint64_t> named_sums(std::size_t askers, const Describe& describe,
                                        std::span<const Formula* const> formulas);

 private:
  const Model& model_;
  Team& ranks_;
  std::optional<SampleSums> sums_;
};

}  // namespace sward::engine
