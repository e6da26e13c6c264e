#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "inference/statistic.hpp"

namespace sward::inference {

enum class Outcome : std::uint8_t { pending, done, exploded, stalled, refused };
inline constexpr std::array kOutcomeNames{"pending", "done", "exploded", "stalled", "refused"};

// Simulations of the whole data set.
struct Runs {
  std::vector<Outcome> outcomes{};
  std::vector<double> shares{};  // [run][parameter], of the priors
  std::vector<double> values{};  // [run][statistic]; NaN unless it is done
};

inline constexpr std::size_t kChains = 4, kDraws = 1000;

// What fitting runs whose parameters are known says about the fit of the data.
struct Calibration {
  double temperature = 1;          // by which the log likelihood is to be divided
  std::vector<double> coverage{};  // [parameter]: how often the 95% interval then held the truth
  double goodness_of_fit = 1;      // the share of runs that fit at least as badly as the data
};

struct Posterior {
  std::vector<double> shares{};        // [chain][draw][parameter]
  std::vector<double> prior_shares{};  // the same
  Calibration calibration{};
  std::size_t runs_nearby = 0;  // on which it rests
};

// Closes in on the posterior, in rounds of simulations. Each round but the first is placed by a
// synthetic likelihood (Wood 2010) that an emulator has learnt from the earlier ones.
class Search {
 public:
  // The last round is at the first draws of each chain of the posterior, and teaches nothing.
  static constexpr std::size_t kRounds = 10;
  // Where each round ends.
  static std::array<std::size_t, kRounds> round_ends(std::size_t simulations);
  static std::size_t last_round(std::size_t simulations) {
    return round_ends(simulations)[kRounds - 2];
  }

  // `pause` is called every so often, and may throw.
  Search(std::span<const Statistic> statistics, std::size_t parameters, std::size_t simulations,
         std::uint64_t seed, std::function<void()> pause);
  ~Search();
  Search(const Search&) = delete;
  Search& operator=(const Search&) = delete;

  // The shares of the next round, given the runs of all earlier ones. There are none for the last
  // if too few runs were done to learn from.
  std::vector<double> next_round(const Runs& runs);
  // Once the last round is placed.
  const Posterior& posterior() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sward::inference
