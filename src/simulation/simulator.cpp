#include <fmt/core.h>

#include <numeric>

#include "simulation/measure/census.hpp"
#include "simulation/measure/recorder.hpp"
#include "simulation/population/arrivals.hpp"
#include "simulation/population/balance.hpp"
#include "simulation/population/memory_use.hpp"
#include "simulation/realization.hpp"
#include "simulation/window/place/place.hpp"
#include "simulation/window/stepper.hpp"

namespace sward {

using namespace engine;

class Simulator::Engine {
 public:
  Engine(const Model& model, std::uint64_t case_index, const Communicator& group,
         std::uint64_t memory_per_rank)
      : rules_(model),
        case_key_(RandomKey(model.simulation ? model.simulation->seed : 1)
                      .derive(Purpose::realization, case_index)),
        memory_per_rank_(memory_per_rank),
        window(rules_, group),
        timer_(profile),
        stepper_(window, timer_,
                 static_cast<std::uint64_t>(double(memory_per_rank) / bytes_per_row(model))),
        recorder_(window) {}

  void start(std::uint64_t realization, const IndividualSource& given) {
    reset(realization);
    add_initial_patterns(window, key_);
    // With their old ids, they could repeat the random numbers that made them.
    read_all(given, [&, key = key_.derive(Purpose::identity)](std::span<Individual> individuals) {
      for (Individual& individual : individuals) {
        individual.id = individual.founder = key.draw(individual.id, individual.position[0]).first;
      }
      window.segments.add(individuals);
    });
    settle_in();
    record = recorder_.blank_record();
    clock = {0, 0, first_window_length(rules_, population_, starts_evenly(rules_.model)),
             std::vector<std::uint64_t>(Tally::Slots(rules_.model).count, 0)};
    timer_.book(Phase::start);
  }

  void resume(std::uint64_t realization, const IndividualSource& individuals) {
    reset(realization);
    read_all(individuals, [&](std::span<Individual> portion) { window.segments.add(portion); });
    settle_in();
    timer_.book(Phase::start);
  }

  void advance(const SnapshotSink& snapshots) {
    timer_.restart();
    const std::uint64_t individuals = headcount();
    if (double(fullest_rank_) * bytes_per_individual(rules_.model) > double(memory_per_rank_) ||
        !stepper_.decide_lives(key_.derive(Purpose::window, clock.window), clock.window_length,
                               individuals)) {
      throw PopulationExplosion(explosion_message());
    }

    const double end = clock.time + window.horizon * window.tick_length();
    constexpr Row kWorthFreeing = 1 << 22;
    if (window.segments.size() > kWorthFreeing && recorder_.copies_pattern(clock, end))
      stepper_.release_work_space();
    profile.events += recorder_.record_window(end, clock, population_, record, snapshots);
    timer_.book(Phase::measure);

    stepper_.commit();
    timer_.book(Phase::commit);
    clock.window_length = next_window_length(rules_, population_, combined_load(individuals));
    clock.time = end;
    ++clock.window;
    if (window.shared() && !finished()) {
      const bool moved = balancer_.balance_if_needed(window, headcount(), fullest_rank_);
      if (moved || rules_.diffuses) migrate(window);
      if (moved) fullest_rank_ = window.group().max(std::uint64_t{window.segments.size()});
      timer_.book(Phase::place);
    }

    ++profile.windows;
    profile.exchange_rounds = window.exchanger.traffic().rounds;
    profile.messages = window.exchanger.traffic().messages;
    profile.bytes = window.exchanger.traffic().bytes;
  }

  bool finished() const { return clock.window > 0 && clock.time >= rules_.model.time.end; }

 private:
  static bool starts_evenly(const Model& model) {
    using Kind = InitialPattern::Kind;
    return std::all_of(model.species.begin(), model.species.end(), [](const Species& species) {
      const Kind kind = species.initial.kind;
      return !species.initial.within && kind != Kind::clusters && kind != Kind::points &&
             kind != Kind::snapshot;
    });
  }

  std::uint64_t headcount() const {
    return std::accumulate(population_.begin(), population_.end(), std::uint64_t{0});
  }

  void reset(std::uint64_t realization) {
    timer_.restart();
    key_ = case_key_.derive(Purpose::realization, realization);
    window.segments.resize(0);
    if (window.shared())
      window.decomposition = Decomposition(rules_.model.domain, window.group().size());
    balancer_ = {};
  }

  // Counts the individuals that the ranks hold, and gives each to the rank of a balanced box.
  void settle_in() {
    population_.assign(rules_.species.size(), 0);
    for (const std::uint16_t species : window.segments.species) ++population_[species];
    window.group().sum_each(std::span(population_));
    if (window.shared()) balance(window);
    migrate(window);
    fullest_rank_ = window.group().max(std::uint64_t{window.segments.size()});
  }

  WindowLoad combined_load(std::uint64_t individuals) {
    std::array sums{window.load.events, window.load.proposals};
    std::array most{double(window.load.deepest), -window.load.longest_next,
                    double(window.segments.size())};
    window.group().sum_each(std::span<std::uint64_t>(sums));
    window.group().max_each(std::span<double>(most));
    fullest_rank_ = static_cast<std::uint64_t>(most[2]);
    if (-most[1] < 1e-280) {
      throw PopulationExplosion(
          fmt::format("at time {:.6g} an exponential death rate overflows: neighbours raise its "
                      "exponent to about 700; "
                      "lower the strengths that affect death",
                      clock.time));
    }
    return {window.length, double(window.horizon) / kWindowTicks,
            individuals,   sums[0],
            sums[1],       int(most[0]),
            -most[1]};
  }

  std::string explosion_message() const {
    const auto largest =
        std::max_element(population_.begin(), population_.end()) - population_.begin();
    return fmt::format(
        "the population exploded: at time {:.6g} there are {} individuals, most of species '{}', "
        "and going on "
        "would need more than the {:.3g} GiB that a rank may use; {}",
        clock.time, headcount(), rules_.model.species[largest].name,
        double(memory_per_rank_) * 0x1p-30, growth_cause(rules_.model, static_cast<int>(largest)));
  }

  Rules rules_;
  RandomKey case_key_, key_;
  std::uint64_t memory_per_rank_;

 public:
  Window window;
  EngineProfile profile;
  RealizationClock clock;
  RealizationRecord record;

 private:
  PhaseTimer timer_;
  Stepper stepper_;
  Recorder recorder_;
  Balancer balancer_;
  std::vector<std::uint64_t> population_;  // per species, on all ranks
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
IndividualSource Simulator::individuals() const { return individuals_of(engine_->window.segments); }
const EngineProfile& Simulator::profile() const { return engine_->profile; }

std::string vector_target() { return vector_target_name(); }

}  // namespace sward
