#include "model/mean_field.hpp"
#include "simulation/engine.hpp"
#include "simulation/numerics/vector_random.hpp"
#include "simulation/rules/initial_patterns.hpp"
#include "simulation/space/landscape.hpp"

namespace sward {
namespace {

using namespace engine;

RandomKey realization_key(const Model& model, std::uint64_t case_index, std::uint64_t realization) {
  return RandomKey(model.simulation ? model.simulation->seed : 1)
      .derive(Purpose::realization, case_index)
      .derive(Purpose::realization, realization);
}

}  // namespace

// A group that meets a case for the queue runs it alike on each of its ranks. So they keep in step,
// and the first speaks for all.
struct Simulator::Parts {
  Parts(const Model& model, std::uint64_t index, const Communicator& ranks, std::uint64_t memory,
        EngineKind kind)
      : rules(model),
        case_index(index),
        group(ranks),
        is_repeated(kind == EngineKind::queue && group.size() > 1),
        landscape(model, group),
        run{rules, World{.model = rules.model, .maps = landscape.grids()},
            is_repeated ? group.min(memory) : memory},
        engine(kind == EngineKind::queue ? make_queue_engine(run)
                                         : make_window_engine(run, group)) {}

  Population& reset(std::uint64_t realization) {
    run.timer.restart();
    run.key = realization_key(rules.model, case_index, realization);
    landscape.reset(run.key);
    return engine->clear();
  }

  void bring(const IndividualSource& source, Population& population) const {
    if (!is_repeated)
      return source.read_all([&](const Individuals& some) { population.add(some); });
    for (int rank = 0; rank < group.size(); ++rank) {
      Individuals share(rules.model);
      if (rank == group.rank())
        source.read_all([&](Individuals& all) { share = all; }, source.count);
      group.broadcast(share.words, rank);
      population.add(share);
    }
  }

  bool is_silent() const { return is_repeated && group.rank() > 0; }
  IndividualSource own_share(const IndividualSource& all) const {
    return is_silent() ? IndividualSource{0, all.blank} : all;
  }

  const Rules rules;
  const std::uint64_t case_index;
  const Communicator group;
  const bool is_repeated;
  const RecordLayout layout{rules.model};
  Landscape landscape;
  Realization run;
  std::unique_ptr<Engine> engine;
};

Simulator::Simulator(const Model& model, std::uint64_t case_index, const Communicator& group,
                     std::uint64_t memory_per_rank, std::optional<EngineKind> engine)
    : parts_(std::make_unique<Parts>(model, case_index, group, memory_per_rank,
                                     engine ? *engine : choose_engine(model).engine)) {}

Simulator::~Simulator() = default;

void Simulator::start(std::uint64_t realization, const IndividualSource& given) {
  Realization& run = parts_->run;
  Population& population = parts_->reset(realization);
  add_initial_patterns(run.world, parts_->engine->team(), population, run.key);
  // Those given get new ids: with their old ones they could repeat the numbers that made them.
  const Row first_given = population.size();
  parts_->bring(given, population);
  const RandomKey identity = run.key.derive(Purpose::identity);
  for (Row row = first_given; row < population.size(); ++row) {
    population.stream[row] =
        identity.draw(population.stream[row], population.position[0][row]).first;
    population.originate(row);
  }
  complete_start(run.world, population, run.key);
  run.record = parts_->layout.blank_record();
  run.clock = {.counts = std::vector<std::uint64_t>(run.rules.slots.count)};
  parts_->engine->begin();
  run.timer.book(Phase::start);
}

void Simulator::resume(std::uint64_t realization, const RealizationClock& clock,
                       RealizationRecord record, const IndividualSource& individuals) {
  Realization& run = parts_->run;
  parts_->bring(individuals, parts_->reset(realization));
  run.clock = clock;
  run.record = std::move(record);
  parts_->engine->begin();
  run.timer.book(Phase::start);
}

void Simulator::advance(const SnapshotSink& snapshots) {
  parts_->run.timer.restart();
  const SnapshotSink of_share = [&](std::size_t index, const IndividualSource& all) {
    snapshots(index, parts_->own_share(all));
  };
  parts_->engine->advance(snapshots ? of_share : snapshots);
  if (parts_->is_silent()) parts_->run.profile.events = 0;
}

bool Simulator::finished() const {
  return parts_->run.clock.window > 0 && parts_->run.clock.time >= parts_->rules.model.time.end;
}

const RealizationRecord& Simulator::record() const { return parts_->run.record; }
RealizationClock Simulator::clock() const { return parts_->run.clock; }
RealizationProgress Simulator::progress() const { return parts_->engine->progress(); }
IndividualSource Simulator::individuals() const {
  return parts_->own_share(parts_->engine->individuals());
}
std::span<const MapGrid> Simulator::maps() const { return parts_->landscape.grids(); }
const EngineProfile& Simulator::profile() const { return parts_->run.profile; }

std::vector<MapGrid> maps_of_realization(const Model& model, std::uint64_t case_index,
                                         std::uint64_t realization, const Communicator& group) {
  Landscape landscape(model, group);
  landscape.reset(realization_key(model, case_index, realization));
  return {landscape.grids().begin(), landscape.grids().end()};
}

SimulationForecast forecast_simulation(const Model& model, int ranks_per_realization) {
  const Rules rules(model);
  const MeanFieldCourse course(model);
  SimulationForecast forecast;
  forecast.choice = choose_engine(model, course.peak_individuals);
  forecast.initial_individuals = course.initial_individuals;
  forecast.peak_individuals = course.peak_individuals;
  if (forecast.choice.engine == EngineKind::queue) {
    forecast_queue(rules, forecast);
  } else {
    forecast_windows(rules, course.initial_counts, ranks_per_realization, forecast);
  }
  return forecast;
}

std::string vector_target() { return vector_target_name(); }

}  // namespace sward
