#pragma once

#include <cstdint>

// What a model file may hold at most; docs/model.md lists the same.
namespace sward::model_file {

inline constexpr std::uint64_t kMostBytes = 8 << 20;
inline constexpr std::size_t kDeepestNesting = 20;
inline constexpr std::size_t kMostValues = 1'000'000;  // with aliases expanded
inline constexpr std::size_t kMostSpecies = 1000;
inline constexpr std::size_t kMostTransitions =
    10'000;  // each counts once for every species in `from`
inline constexpr std::size_t kMostInteractions = 40'000;
inline constexpr std::size_t kMostTraits = 64;
inline constexpr std::size_t kMostNames = 1000;  // of parameters, variables, named sums, and totals
inline constexpr std::size_t kMostEntries = 1000;  // of the schedule
inline constexpr std::size_t kMostMaps = 100;
inline constexpr std::size_t kMostClosures = 10'000;
inline constexpr std::size_t kMostCases = 100'000;
// Values of the file and rows of its tables, summed over the cases of a sweep.
inline constexpr double kMostSweptValues = 5e7;

inline constexpr double kMostSamples = 1e7;
inline constexpr double kMostScheduledTimes = 1e7;
inline constexpr std::uint64_t kMostBins = 100'000;
inline constexpr double kMostPairValues = 1e9;  // of one realization
inline constexpr std::uint64_t kMostRealizations = 1'000'000'000;
inline constexpr double kMostIndividuals = 1e15;
inline constexpr double kMostImages = 1e6;
inline constexpr double kMostSmoothingSamples = 2e9;  // values of the kernel of a random map
inline constexpr double kMostGridPoints = 1e12;
// Positions are exact to 2^-53 of a side, which is 1e-4 of this share.
inline constexpr double kNarrowestKernel = 1e-12;

}  // namespace sward::model_file
