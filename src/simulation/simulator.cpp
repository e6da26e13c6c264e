#include <fmt/format.h>

#include "parallel/process_clock.hpp"
#include "simulation/measure/census.hpp"
#include "simulation/measure/recorder.hpp"
#include "simulation/plan/headcounts.hpp"
#include "simulation/population/arrivals.hpp"
#include "simulation/population/memory_use.hpp"
#include "simulation/realization.hpp"
#include "simulation/space/landscape.hpp"
#include "simulation/window/place/balancer.hpp"
#include "simulation/window/place/place.hpp"
#include "simulation/window/stepper.hpp"

namespace sward {

using namespace engine;

namespace {

RandomKey realization_key(const Model& model, std::uint64_t case_index, std::uint64_t realization) {
  return RandomKey(model.simulation ? model.simulation->seed : 1)
      .derive(Purpose::realization, case_index)
      .derive(Purpose::realization, realization);
}

}  // namespace

class Simulator::Engine {
 public:
  Engine(const Model& model, std::uint64_t case_index, const Communicator& group,
         std::uint64_t memory_per_rank)
      : rules_(model),
        case_index_(case_index),
        memory_per_rank_(memory_per_rank),
        landscape(model, group),
        segments(rules_),
        ranks_(model.domain, group),
        timer_(profile),
        stepper_(rules_, segments, ranks_, timer_,
                 static_cast<std::uint64_t>(double(memory_per_rank) / bytes_per_row(rules_))),
        recorder_(stepper_.window(), segments, ranks_),
        bytes_per_individual_(bytes_per_individual(rules_)) {}

  void start(std::uint64_t realization, const IndividualSource& given) {
    reset(realization);
    add_initial_patterns(stepper_.window(), ranks_, segments, key_);
    // Those given get new ids: with their old ones they could repeat the numbers that made them.
    const Row first_given = segments.size();
    given.read_all([&](const Individuals& portion) { segments.add(portion); });
    const RandomKey identity = key_.derive(Purpose::identity);
    for (Row row = first_given; row < segments.size(); ++row) {
      segments.stream[row] = identity.draw(segments.stream[row], segments.position[0][row]).first;
      segments.originate(row);
    }
    complete_start(stepper_.window(), segments, key_);
    settle_in();
    record = layout_.blank_record();
    clock = {0, 0, first_window_length(rules_, population_),
             std::vector<std::uint64_t>(Tally::Slots(rules_.model).count, 0)};
    timer_.book(Phase::start);
  }

  void resume(std::uint64_t realization, const IndividualSource& individuals) {
    reset(realization);
    individuals.read_all([&](const Individuals& portion) { segments.add(portion); });
    settle_in();
    timer_.book(Phase::start);
  }

  void advance(const SnapshotSink& snapshots) {
    timer_.restart();
    const std::uint64_t individuals = headcount(population_);
    stepper_.set_start_time(clock.time);
    const double busy_before = busy_seconds();
    if (double(fullest_rank_) * bytes_per_individual_ > double(memory_per_rank_) ||
        !stepper_.decide_lives(key_.derive(Purpose::window, clock.window), clock.window_length,
                               individuals)) {
      throw PopulationExplosion(explosion_message());
    }
    const double busy = busy_seconds() - busy_before;

    const Window& window = stepper_.window();
    const double end = clock.time + window.horizon * window.tick_length();
    constexpr Row kWorthFreeing = 1 << 22;
    if (segments.size() > kWorthFreeing && recorder_.copies_pattern(clock, end))
      stepper_.release_work_space();
    population_before_ = population_;
    profile.events += recorder_.record_window(end, clock, population_, record, snapshots);
    timer_.book(Phase::measure);

    const WindowLoad load = stepper_.commit();
    fullest_rank_ = load.fullest_rank;
    refuse_overflow(load);
    if (end < rules_.model.time.end) count_late_event(stepper_.carry_out_late_event());
    timer_.book(Phase::commit);
    clock.window_length = next_window_length(rules_, population_before_, population_, load);
    clock.time = end;
    ++clock.window;
    if (ranks_.shared() && !finished()) {
      const bool moved = balancer_.balance_if_needed(ranks_, segments,
                                                     {busy, headcount(population_), fullest_rank_});
      if (moved) migrate(rules_.model, ranks_, segments);
      if (moved) fullest_rank_ = ranks_.group().max(std::uint64_t{segments.size()});
      timer_.book(Phase::place);
    }

    ++profile.windows;
    profile.exchange_rounds = ranks_.exchanger.traffic().rounds;
    profile.messages = ranks_.exchanger.traffic().messages;
    profile.bytes = ranks_.exchanger.traffic().bytes;
  }

  const Model& model() const { return rules_.model; }
  bool finished() const { return clock.window > 0 && clock.time >= rules_.model.time.end; }

 private:
  void reset(std::uint64_t realization) {
    timer_.restart();
    key_ = realization_key(rules_.model, case_index_, realization);
    landscape.reset(key_);
    stepper_.set_maps(landscape.grids());
    segments.resize(0);
    if (ranks_.shared())
      ranks_.decomposition = Decomposition(rules_.model.domain, ranks_.group().size());
    balancer_ = Balancer(double(memory_per_rank_) / bytes_per_individual_);
  }

  // Counts the individuals that the ranks hold, and gives each to the rank of a balanced box.
  void settle_in() {
    population_.assign(rules_.species.size(), 0);
    for (const std::uint16_t species : segments.species) ++population_[species];
    ranks_.group().sum_each(std::span(population_));
    if (ranks_.shared()) balancer_.balance(ranks_, segments);
    migrate(rules_.model, ranks_, segments);
    fullest_rank_ = ranks_.group().max(std::uint64_t{segments.size()});
  }

  void count_late_event(const LateEvent::Change& change) {
    if (change.removed < 0 && change.added < 0) return;
    if (change.removed >= 0) --population_[change.removed];
    if (change.added >= 0) ++population_[change.added];
    ++clock.counts[Tally::Slots(rules_.model)
                       .of(change.cause, change.added >= 0 ? change.added : change.removed)];
    profile.events += ranks_.group().rank() == 0 ? 1 : 0;
  }

  void refuse_overflow(const WindowLoad& load) const {
    if (load.longest_next < 1e-280) {
      throw PopulationExplosion(
          fmt::format("at time {:.6g} a rate overflows: a formula has no bound there, or "
                      "neighbours raise the exponent of a death rate to about 700; limit the "
                      "formula, or lower the strengths that affect death",
                      clock.time));
    }
  }

  std::string explosion_message() const {
    const auto largest =
        std::max_element(population_.begin(), population_.end()) - population_.begin();
    return fmt::format(
        "the population exploded: at time {:.6g} there are {} individuals, most of species '{}', "
        "and going on "
        "would need more than the {:.3g} GiB that a rank may use; {}",
        clock.time, headcount(population_), rules_.model.species[largest].name,
        double(memory_per_rank_) * 0x1p-30, growth_cause(rules_.model, static_cast<int>(largest)));
  }

  Rules rules_;
  std::uint64_t case_index_;
  RandomKey key_;
  std::uint64_t memory_per_rank_;

 public:
  Landscape landscape;
  Segments segments;
  EngineProfile profile;
  RealizationClock clock;
  RealizationRecord record;

 private:
  Ranks ranks_;
  PhaseTimer timer_;
  Stepper stepper_;
  Recorder recorder_;
  RecordLayout layout_{rules_.model};
  double bytes_per_individual_;
  Balancer balancer_{0};
  std::vector<std::uint64_t> population_, population_before_;  // per species, on all ranks
  std::uint64_t fullest_rank_ = 0;
};

Simulator::Simulator(const Model& model, std::uint64_t case_index, const Communicator& group,
                     std::uint64_t memory_per_rank)
    : engine_(std::make_unique<Engine>(model, case_index, group, memory_per_rank)) {}

Simulator::~Simulator() = default;

void Simulator::start(std::uint64_t realization, const IndividualSource& given) {
  engine_->start(realization, given);
}

void Simulator::resume(std::uint64_t realization, const RealizationClock& clock,
                       RealizationRecord record, const IndividualSource& individuals) {
  engine_->resume(realization, individuals);
  engine_->clock = clock;
  engine_->record = std::move(record);
}

void Simulator::advance(const SnapshotSink& snapshots) { engine_->advance(snapshots); }
bool Simulator::finished() const { return engine_->finished(); }
const RealizationRecord& Simulator::record() const { return engine_->record; }
RealizationClock Simulator::clock() const { return engine_->clock; }
IndividualSource Simulator::individuals() const {
  return individuals_of(engine_->model(), engine_->segments);
}
std::span<const MapGrid> Simulator::maps() const { return engine_->landscape.grids(); }
const EngineProfile& Simulator::profile() const { return engine_->profile; }

std::vector<MapGrid> maps_of_realization(const Model& model, std::uint64_t case_index,
                                         std::uint64_t realization, const Communicator& group) {
  Landscape landscape(model, group);
  landscape.reset(realization_key(model, case_index, realization));
  return {landscape.grids().begin(), landscape.grids().end()};
}

std::string vector_target() { return vector_target_name(); }

}  // namespace sward
