#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "model/columns.hpp"
#include "model/errors.hpp"
#include "model/event_rows.hpp"
#include "model/model.hpp"
#include "model/records.hpp"
#include "parallel/communicator.hpp"

namespace sward {

// Changes whenever a seed's trajectory does.
inline constexpr int kRandomStreamVersion = 6;

// Thrown on every rank of the group. The record so far stays valid.
class PopulationExplosion : public RunError {
 public:
  using RunError::RunError;
};

// Called on every rank of the group, with an index into snapshot_times(). The individuals have the
// snapshot_columns().
using SnapshotSink = std::function<void(std::size_t index, const IndividualSource&)>;

// With the individuals and the record, all that a realization needs to go on. For the queue, a
// window stands for an epoch.
struct RealizationClock {
  std::uint64_t window = 0;
  double time = 0;
  double window_length = 0;             // of the next one, at most; 0 until an engine has chosen it
  std::vector<std::uint64_t> counts{};  // events so far: 4 per species, then each change and entry

  // A checkpoint of an earlier release lacks these.
  static constexpr std::uint64_t kUncounted = UINT64_MAX;
  std::uint64_t samples = kUncounted;  // taken so far
  std::uint64_t dates = 0;             // passed so far
  double last_date = 0;
  std::vector<double> environment{};
  std::vector<double> absent_since{};  // by species; NaN for those present
  // For the queue: whether its next epoch keeps all sums, and the work for an event when one last
  // did.
  bool keeps_sums = false;
  double kept_work = 0;
};

// How far the work has come. That may be beyond the clock, from which it would go on after a stop.
struct RealizationProgress {
  double time = 0;
  double events = 0;
};

struct EngineChoice {
  EngineKind engine;   // not `automatic`
  std::string reason;  // completes "engine: queue, as ..."
};

// From the model alone, which must not start from a snapshot that is still to be counted. Throws
// InputError if the model names an engine that does not take it.
EngineChoice choose_engine(const Model& model);
// The same with the mean field's highest number of individuals.
EngineChoice choose_engine(const Model& model, double peak_individuals);

// One rank's work, summed over the realizations of a Simulator.
struct EngineProfile {
  static constexpr std::array kPhases{"start",    "propose", "place",   "aim",    "resolve",
                                      "exchange", "commit",  "measure", "events", "schedule"};
  std::array<double, kPhases.size()> seconds{};
  std::uint64_t events = 0;  // births, deaths, arrivals, jumps and transitions up to `time.end`
  std::uint64_t windows = 0;
  std::uint64_t exchange_rounds = 0;
  std::uint64_t messages = 0;
  std::uint64_t bytes = 0;
};

// Runs realizations of one case, one after another, on a group of ranks. Methods that change it
// are collective; the record and the clock are the same on every rank.
class Simulator {
 public:
  // The population counts as exploded when it would need more than `memory_per_rank` bytes.
  // Without an engine, it takes that of choose_engine().
  Simulator(const Model& model, std::uint64_t case_index, const Communicator& group,
            std::uint64_t memory_per_rank, std::optional<EngineKind> engine = {});
  ~Simulator();
  Simulator(const Simulator&) = delete;
  Simulator& operator=(const Simulator&) = delete;

  // Draws the initial patterns. `given` adds individuals, such as a snapshot's; any rank may
  // bring any of them.
  void start(std::uint64_t realization, const IndividualSource& given = {});
  // Goes on from a saved state. Any rank may bring any of the individuals.
  void resume(std::uint64_t realization, const RealizationClock& clock, RealizationRecord record,
              const IndividualSource& individuals);

  // Runs one window, or the queue for a moment, and records the samples on the way. Snapshots are
  // taken if there is a sink.
  void advance(const SnapshotSink& snapshots = {});
  bool finished() const;
  // Appends the logged events up to the clock's time that have not been taken yet. The ranks get
  // consecutive slices of them.
  void take_events(EventRows& rows);

  const RealizationRecord& record() const;
  RealizationClock clock() const;
  RealizationProgress progress() const;
  // This rank's individuals at clock().time; valid until the next change.
  IndividualSource individuals() const;
  // Those of the present realization, in the order of Model::maps.
  std::span<const MapGrid> maps() const;
  const EngineProfile& profile() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

// Collective: the maps that a Simulator has in this realization.
std::vector<MapGrid> maps_of_realization(const Model& model, std::uint64_t case_index,
                                         std::uint64_t realization, const Communicator& group);

// What its engine expects of a case, without drawing anyone.
struct SimulationForecast {
  EngineChoice choice{};
  double initial_individuals = 0;
  double peak_individuals = 0;     // a mean-field guess, which may be far too high
  std::array<int, 3> rank_grid{};  // subdomains along each axis
  double initial_bytes_per_rank = 0;
  double peak_bytes_per_rank = 0;
  int useful_ranks = 1;  // more ranks than this on one realization mostly wait
  std::string method;    // one line for people
};

SimulationForecast forecast_simulation(const Model& model, int ranks_per_realization);

// The vector instruction set chosen on this rank, such as "AVX3".
std::string vector_target();

}  // namespace sward
