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

  Interval whole() const { return {start, end}; }
  double duration() const { return end - start; }
};

enum class EngineKind { windows, queue, automatic };
inline constexpr std::array kEngineNames{"windows", "queue", "auto"};

struct SimulationSettings {
  std::uint64_t realizations = 1;
  std::uint64_t seed = 1;
  EngineKind engine = EngineKind::automatic;
};

struct OutputSettings {
  struct Pairs {
    RadialBins bins{};
    std::optional<double> every{};
    bool triplets = false;  // also measure the integral of kernel * T
  };
  struct Snapshots {
    std::optional<double> every{};
    std::uint64_t realizations = 1;
  };
  struct Total {
    std::string name{};
    Formula formula{};  // a named sum is 0 for a species that is not its target
  };
  struct Histogram {
    int trait = 0;  // it has a range, whose upper end belongs to the last bin
    int bins = 0;
  };

  std::optional<Pairs> pairs{};
  std::optional<Snapshots> snapshots{};
  bool lag_fields = false;
  std::vector<Total> totals{};
  std::vector<Histogram> histograms{};
};

}  // namespace sward
