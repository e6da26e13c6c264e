#pragma once

#include <chrono>
#include <memory>

#include "simulation/measure/event_log.hpp"
#include "simulation/realization.hpp"
#include "simulation/rules/rules.hpp"
#include "simulation/schedule/calendar.hpp"
#include "simulation/space/team.hpp"

namespace sward::engine {

// In the order of EngineProfile::kPhases.
enum class Phase {
  start,
  propose,
  place,
  aim,
  resolve,
  exchange,
  commit,
  measure,
  events,
  schedule
};

// Books the time since the last call to a phase.
class PhaseTimer {
 public:
  explicit PhaseTimer(EngineProfile& profile) : profile_(profile) {}

  void restart() { last_ = std::chrono::steady_clock::now(); }
  void book(Phase phase) {
    const auto before = last_;
    restart();
    profile_.seconds[static_cast<std::size_t>(phase)] +=
        std::chrono::duration<double>(last_ - before).count();
  }

 private:
  EngineProfile& profile_;
  std::chrono::steady_clock::time_point last_;
};

// The realization that an engine works on.
struct Realization {
  Realization(const Rules& of_model, std::span<const MapGrid> maps, std::uint64_t bytes)
      : rules(of_model),
        world{.model = rules.model, .maps = maps, .environment = &clock.environment},
        memory(bytes) {}
  Realization(const Realization&) = delete;
  Realization& operator=(const Realization&) = delete;

  // With the likely cause, given the count of each species.
  PopulationExplosion explosion(std::span<const std::uint64_t> population, double time) const;

  const Rules& rules;
  RealizationClock clock{};
  const World world;
  const std::uint64_t memory;  // that a rank may use
  RandomKey key{};
  Date date{};
  EventLog log{rules.model};
  RealizationRecord record{};
  EngineProfile profile{};
  PhaseTimer timer{profile};
};

// Throws if a rate leaves only so short a stretch of time.
void refuse_overflow(double longest, double time);

// Takes a realization through time. Between any two calls it can be saved, as the clock, the record
// and the individuals. Calls that change it are collective over its team.
class Engine {
 public:
  virtual ~Engine() = default;

  virtual Team& team() = 0;
  // Empties it. The caller adds the individuals, on any ranks and with their ids as streams.
  virtual Population& clear() = 0;
  // Then goes on from the clock.
  virtual void begin() = 0;
  // Does some work, up to the date at most, and records the samples on the way. Those of the date
  // itself wait until it has been passed.
  virtual void advance(const SnapshotSink& snapshots) = 0;
  virtual bool finished() const = 0;
  // Whether the individuals are those of the clock's time, with nothing done beyond it.
  virtual bool is_at_clock() const = 0;
  // Then lets anything be done to them, with their ids as streams, and goes on.
  virtual void interrupt(const std::function<void(Population&)>& change) = 0;

  virtual IndividualSource individuals() const = 0;
  virtual RealizationProgress progress() const = 0;
};

std::unique_ptr<Engine> make_window_engine(Realization& realization, const Communicator& group);
// It runs on one rank.
std::unique_ptr<Engine> make_queue_engine(Realization& realization);

// Each of some twenty columns ends in a huge page that is half used, and the engine's own code and
// tables take some too.
inline double with_page_rounding(double bytes) { return bytes + std::min(bytes, 40e6) + 14e6; }

// Each fills in the ranks, the memory and the method, given the numbers of individuals.
void forecast_windows(const Rules& rules, std::span<const double> initial_counts, int ranks,
                      SimulationForecast& forecast);
void forecast_queue(const Rules& rules, SimulationForecast& forecast);

}  // namespace sward::engine
