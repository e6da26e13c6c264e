#pragma once

#include <array>
#include <optional>
#include <string>

#include "patterns/spectral_fit.hpp"
#include "run/patterns/mapped_pattern.hpp"

// Fits a pattern, and learns how far the fit can be trusted by simulating the fitted model.
namespace sward {

inline constexpr std::size_t kFewestFitPoints = 50;
// Fewer cannot give a 95% quantile.
inline constexpr std::uint64_t kFewestFitSimulations = 19;

struct PatternFit {
  PatternOrigin origin{};
  std::string species{};
  std::size_t count = 0;
  double density = 0;
  FitValues estimate{};
  std::array<FitInterval, kFitParameters.size()> intervals{};  // 95%
  double gain_over_randomness = 0;                             // in deviance
  bool at_closures_limit = false;                              // then there are no intervals

  std::uint64_t simulations = 0;
  std::uint64_t failed = 0;  // died out or exploded
  std::optional<double> simulated_density{};
  // The share of patterns, this one included, that the model fits at least as badly.
  std::optional<double> goodness_of_fit{};

  std::string model{};  // a model file
};

// Collective: the ranks share out the simulations. The pattern has one species, in a box.
PatternFit fit_pattern(const MappedPattern& pattern, std::uint64_t simulations, std::uint64_t seed,
                       const Communicator& group);

}  // namespace sward
