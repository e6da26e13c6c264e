#include "model/mean_field.hpp"
#include "simulation/engine.hpp"
#include "simulation/measure/census.hpp"
#include "simulation/numerics/vector_random.hpp"
#include "simulation/rules/delays.hpp"
#include "simulation/rules/initial_patterns.hpp"
#include "simulation/schedule/entries.hpp"
#include "simulation/space/landscape.hpp"

namespace sward {
namespace {

using namespace engine;

RandomKey realization_key(const Model& model, std::uint64_t case_index, std::uint64_t realization) {
  return RandomKey(model.simulation ? model.simulation->seed : 1)
      .derive(Purpose::realization, model.simulation && model.simulation->paired ? 0 : case_index)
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
        run(rules, landscape.grids(), is_repeated ? group.min(memory) : memory),
        engine(kind == EngineKind::queue ? make_queue_engine(run)
                                         : make_window_engine(run, group)) {}

  Population& reset(std::uint64_t realization) {
    run.timer.restart();
    run.key = realization_key(rules.model, case_index, realization);
    landscape.reset(run.key);
    const auto& events = rules.model.output.events;
    run.log.begin(events && realization < events->realizations && !is_silent());
    return engine->clear();
  }

  void begin() {
    run.date = next_date(run.world, run.clock, run.key);
    engine->begin();
    run.timer.book(Phase::start);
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
  const Model& model = run.rules.model;
  Population& population = parts_->reset(realization);
  run.clock = {.time = model.time.start,
               .counts = std::vector<std::uint64_t>(run.rules.slots.count),
               .samples = 0};
  for (const EnvironmentVariable& one : model.environment)
    run.clock.environment.push_back(one.initial);
  add_initial_patterns(run.world, parts_->engine->team(), population, run.key);
  // Those given get new ids: with their old ones they could repeat the numbers that made them.
  const Row first_given = population.size();
  parts_->bring(given, population);
  const RandomKey identity = run.key.derive(Purpose::identity);
  for (Row row = first_given; row < population.size(); ++row) {
    population.stream[row] =
        to_id(identity.draw(population.stream[row], population.position[0][row]).first);
    population.originate(row);
  }
  complete_start(run.world, population, run.key);
  Delays(run.rules, run.world, population).start({0, population.size()}, model.time.start, run.key);
  for (const std::uint64_t count : count_species(model, parts_->engine->team().group(), population))
    run.clock.absent_since.push_back(count == 0 ? model.time.start : NAN);
  for (Row row = 0; run.log.is_on() && row < population.size(); ++row)
    run.log.add({model.time.start, kLoggedStart, population.stream[row]}, population, row);
  run.log.settle();
  run.record = parts_->layout.blank_record();
  parts_->begin();
}

void Simulator::resume(std::uint64_t realization, const RealizationClock& clock,
                       RealizationRecord record, const IndividualSource& individuals) {
  Realization& run = parts_->run;
  parts_->bring(individuals, parts_->reset(realization));
  run.clock = clock;
  run.clock.absent_since.resize(run.rules.model.species.size(), NAN);
  run.record = std::move(record);
  parts_->begin();
}

void Simulator::advance(const SnapshotSink& snapshots) {
  Realization& run = parts_->run;
  Engine& engine = *parts_->engine;
  run.timer.restart();
  const SnapshotSink of_share = [&](std::size_t index, const IndividualSource& all) {
    snapshots(index, parts_->own_share(all));
  };
  engine.advance(snapshots ? of_share : snapshots);
  if (engine.is_at_clock() && run.clock.time >= run.date.time && !engine.finished()) {
    engine.interrupt([&](Population& everyone) { pass_date(run, engine.team(), everyone); });
    run.timer.book(Phase::schedule);
  }
  if (engine.is_at_clock()) run.log.settle();
  if (parts_->is_silent()) run.profile.events = 0;
}

bool Simulator::finished() const { return parts_->engine->finished(); }

void Simulator::take_events(EventRows& rows) { parts_->run.log.take(parts_->engine->team(), rows); }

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
