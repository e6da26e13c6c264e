#include "run/machine/throughput.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "run/machine/durations.hpp"
#include "run/machine/memory.hpp"

namespace sward {
namespace {

std::vector<std::pair<const char*, double>> throughput_figures(const Throughput& run) {
  return {{"seconds", run.seconds},
          {"events", run.events},
          {"events_per_second", run.events / run.seconds},
          {"windows", run.windows},
          {"ranks_per_realization", run.ranks_per_realization},
          {"imbalance", run.imbalance},
          {"messages_per_window", run.messages_per_window},
          {"bytes_per_window", run.bytes_per_window},
          {"exchange_rounds_per_window", run.exchange_rounds_per_window}};
}

// A rank that waits for another does so in the exchange.
double computing_seconds(const EngineProfile& profile) {
  double seconds = 0;
  for (std::size_t phase = 0; phase < profile.seconds.size(); ++phase) {
    if (std::string_view(EngineProfile::kPhases[phase]) != "exchange") {
      seconds += profile.seconds[phase];
    }
  }
  return seconds;
}

}  // namespace

void add_to(EngineProfile& total, const EngineProfile& more) {
  for (std::size_t phase = 0; phase < total.seconds.size(); ++phase) {
    total.seconds[phase] += more.seconds[phase];
  }
  total.events += more.events;
  total.windows += more.windows;
  total.exchange_rounds += more.exchange_rounds;
  total.messages += more.messages;
  total.bytes += more.bytes;
}

Throughput measure_throughput(const EngineProfile& own, double seconds, const Communicator& group,
                              const Communicator& world) {
  Throughput all;
  all.seconds = seconds;
  all.events = world.sum(own.events);
  all.windows = world.sum(group.rank() == 0 ? own.windows : 0);
  all.ranks_per_realization = world.min(std::int64_t{group.size()});
  all.phase_seconds.assign(own.seconds.begin(), own.seconds.end());
  world.sum_each(std::span(all.phase_seconds));
  for (double& phase : all.phase_seconds) phase /= world.size();
  const double mean = world.sum(computing_seconds(own)) / world.size();
  const double most = world.max(computing_seconds(own));
  if (mean > 0) all.imbalance = most / mean;
  const auto rank_windows = static_cast<double>(std::max<std::uint64_t>(world.sum(own.windows), 1));
  all.messages_per_window = world.sum(own.messages) / rank_windows;
  all.bytes_per_window = world.sum(own.bytes) / rank_windows;
  all.exchange_rounds_per_window = world.sum(own.exchange_rounds) / rank_windows;
  return all;
}

std::string describe_throughput(const Throughput& run) {
  std::string phases;
  for (std::size_t phase = 0; phase < run.phase_seconds.size(); ++phase) {
    phases += fmt::format("{} {:.2f}, ", EngineProfile::kPhases[phase], run.phase_seconds[phase]);
  }
  const double in_phases = std::accumulate(run.phase_seconds.begin(), run.phase_seconds.end(), 0.0);
  return fmt::format(
      "simulation: {} events in {}, {:.3g} million events per second ({})\n"
      "  seconds per phase: {}output and idle {:.2f}\n"
      "  imbalance: {:.2f} (the busiest rank over the mean)\n"
      "  {} windows; per window and rank {:.3g} messages, {}, {:.3g} exchange rounds\n",
      run.events, describe_duration(run.seconds), run.events / run.seconds / 1e6, vector_target(),
      phases, std::max(run.seconds - in_phases, 0.0), run.imbalance, run.windows,
      run.messages_per_window, describe_bytes(run.bytes_per_window),
      run.exchange_rounds_per_window);
}

void store_throughput(const h5::Group& simulation, const Throughput& throughput) {
  for (const auto& [name, value] : throughput_figures(throughput))
    simulation.set_number(name, value);
  simulation.set_texts("phases", {EngineProfile::kPhases.begin(), EngineProfile::kPhases.end()});
  simulation.set_numbers("phase_seconds", throughput.phase_seconds);
}

void remove_throughput(const h5::Group& simulation) {
  for (const auto& figure : throughput_figures({})) simulation.remove_attribute(figure.first);
  simulation.remove_attribute("phases");
  simulation.remove_attribute("phase_seconds");
}

}  // namespace sward
