#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/domain.hpp"
#include "model/formula/formula.hpp"

namespace sward {

struct TimeSettings {
  double end = 0;
  double every = 0;
  std::optional<double> average_from{};
  double start = 0;
  std::vector<double> at{};  // if not empty, in place of `every`; increasing, as every `at` here

  Interval whole() const { return {start, end}; }
  double duration() const { return end - start; }
};

enum class EngineKind { windows, queue, automatic };
inline constexpr std::array kEngineNames{"windows", "queue", "auto"};

struct SimulationSettings {
  std::uint64_t realizations = 1;
  std::uint64_t seed = 1;
  EngineKind engine = EngineKind::automatic;
  // Like a `let` over everyone, and tested at each of sample_times(). If it is not 0, all that is
  // due at that time is still taken, and the realization is finished.
  std::optional<Formula> stop{};
  bool paired = false;  // every case draws the random numbers of the first
};

struct OutputSettings {
  struct Pairs {
    RadialBins bins{};
    std::optional<double> every{};
    bool triplets = false;  // also measure the integral of kernel * T
    std::vector<double> at{};
  };
  struct Snapshots {
    std::optional<double> every{};
    std::uint64_t realizations = 1;
    std::vector<double> at{};
    bool sums = false;  // each named sum is one more column, 0 for those who are not its targets
  };
  struct Total {
    std::string name{};
    Formula formula{};  // a named sum is 0 for a species that is not its target
  };
  struct Histogram {
    int trait = 0;  // it has a range, whose upper end belongs to the last bin
    int bins = 0;
  };
  struct Outcome {
    std::string name{};
    Formula formula{};  // like a `let` over everyone
  };
  struct Grid {
    std::string name{};
    Formula formula{};                   // like a total's
    std::array<int, 3> points{1, 1, 1};  // equal cells that fill the domain
    std::optional<double> every{};
    std::vector<double> at{};
  };
  struct Events {
    std::uint64_t realizations = 1;  // the first so many have a log
    std::vector<bool> kinds{};       // whether each of event_kind_names() is logged
  };

  std::optional<Pairs> pairs{};
  std::optional<Snapshots> snapshots{};
  bool lag_fields = false;
  std::vector<Total> totals{};
  std::vector<Histogram> histograms{};
  std::vector<Outcome> outcomes{};
  std::vector<Grid> grids{};
  std::optional<bool> crowding{};  // otherwise with `pairs`, or where it costs little
  std::optional<Events> events{};
};

}  // namespace sward
