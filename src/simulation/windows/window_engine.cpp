#include <algorithm>

#include "parallel/process_clock.hpp"
#include "simulation/measure/recorder.hpp"
#include "simulation/schedule/entries.hpp"
#include "simulation/windows/commit/tally.hpp"
#include "simulation/windows/place/balancer.hpp"
#include "simulation/windows/place/place.hpp"
#include "simulation/windows/rows/memory_use.hpp"
#include "simulation/windows/stepper.hpp"

namespace sward::engine {
namespace {

class WindowEngine final : public Engine {
 public:
  WindowEngine(Realization& realization, const Communicator& group)
      : run_(realization), ranks_(model_.domain, group) {}

  Team& team() override { return ranks_; }

  Population& clear() override {
    segments_.resize(0);
    if (ranks_.shared()) ranks_.decomposition = Decomposition(model_.domain, ranks_.group().size());
    balancer_ = Balancer(double(run_.memory) / bytes_per_individual_);
    return segments_;
  }

  // Counts the individuals that the ranks hold, and gives each to the rank of a balanced box.
  void begin() override {
    population_ = count_species(model_, ranks_.group(), segments_);
    if (ranks_.shared()) balancer_.balance(ranks_, segments_);
    send_home();
    recorder_.go_on_from(run_.clock);
    if (run_.clock.window_length == 0)
      run_.clock.window_length = first_window_length(rules_, population_);
  }

  void advance(const SnapshotSink& snapshots) override {
    RealizationClock& clock = run_.clock;
    const double busy_before = busy_seconds();
    if (double(fullest_rank_) * bytes_per_individual_ > double(run_.memory) ||
        !stepper_.decide_lives(run_.key.derive(Purpose::window, clock.window), clock, run_.date,
                               population_, run_.log.is_on())) {
      throw run_.explosion(population_, clock.time);
    }
    const double busy = busy_seconds() - busy_before;
    const double end =
        window_.horizon.tick() == window_.date_tick
            ? run_.date.time
            : std::min(window_.end_of(window_.horizon.tick()), time_before(run_.date.time));

    constexpr Row kWorthFreeing = 1 << 22;
    if (segments_.size() > kWorthFreeing && recorder_.copies_pattern(end))
      stepper_.release_work_space();
    population_before_ = population_;
    record_until(end, snapshots);
    run_.timer.book(Phase::measure);

    const WindowLoad load = stepper_.commit();
    fullest_rank_ = load.fullest_rank;
    refuse_overflow(load.longest_next, clock.time);
    run_.timer.book(Phase::commit);
    clock.window_length = next_window_length(rules_, population_before_, population_, load);
    clock.time = end;
    ++clock.window;
    clock.samples = recorder_.samples_taken();
    if (rules_.shared.has_delays && clock.window_length < 1e-200) refuse_endless_delays(end);
    if (const auto& parents = stepper_.late_parents(); parents && !finished()) {
      interrupt([&](Population& everyone) {
        give_births(run_, ranks_, everyone, *parents, window_.key.derive(Purpose::late_birth));
      });
      run_.timer.book(Phase::propose);
    }
    if (ranks_.shared() && !finished()) balance(busy);
    ++run_.profile.windows;
    run_.profile.exchange_rounds = ranks_.exchanger.traffic().rounds;
    run_.profile.messages = ranks_.exchanger.traffic().messages;
    run_.profile.bytes = ranks_.exchanger.traffic().bytes;
  }

  bool finished() const override { return recorder_.times_due().empty(); }
  bool is_at_clock() const override { return true; }

  void interrupt(const std::function<void(Population&)>& change) override {
    change(segments_);
    population_before_ =
        std::exchange(population_, count_species(model_, ranks_.group(), segments_));
    send_home();
    stepper_.note_disorder();
    RealizationClock& clock = run_.clock;
    clock.window_length =
        length_after_date(rules_, population_before_, population_, clock.time, clock.window_length);
  }

  IndividualSource individuals() const override { return individuals_of(model_, segments_); }
  RealizationProgress progress() const override {
    return {run_.clock.time, double(headcount(run_.clock.counts))};
  }

 private:
  void send_home() {
    migrate(model_, ranks_, segments_);
    fullest_rank_ = ranks_.group().max(std::uint64_t{segments_.size()});
  }

  // The last tick that a sample sees, which is that of the delays that end at its time.
  Tick tick_at(double time) const {
    if (rules_.shared.has_delays) return window_.tick_of(same_until(model_.time, time));
    const double ticks = (time - window_.start_time) / window_.tick_length();
    return static_cast<Tick>(std::clamp(ticks, 0.0, double(window_.horizon.tick())));
  }

  // Whether it can be read off a decided window.
  bool holds_sample(double time, double end) const {
    if (same_until(model_.time, time) >= run_.date.time) return false;
    if (!rules_.shared.has_delays) return time <= end;
    return tick_at(time) <= window_.horizon.tick() - (stepper_.has_delays_left() ? 1 : 0);
  }

  IndividualSource alive_at(Tick tick) const {
    return individuals_at(model_, segments_, rules_.diffuses ? &window_.motion : nullptr, tick,
                          [this, tick](Row row) { return segments_.alive_after(row, tick); });
  }

  // Takes the samples of a decided window, and brings the counts to its end.
  void record_until(double end, const SnapshotSink& snapshots) {
    std::span<const double> due = recorder_.times_due();
    due = due.first(
        std::ranges::partition_point(due, [&](double time) { return holds_sample(time, end); }) -
        due.begin());
    ticks_.clear();
    for (const double time : due) ticks_.push_back(tick_at(time));
    ticks_.push_back(window_.horizon.tick());
    ticks_.erase(std::unique(ticks_.begin(), ticks_.end()), ticks_.end());
    tally_.count(ticks_, population_);

    const auto events_until = [&](std::size_t k) -> const std::vector<std::uint64_t>& {
      events_ = run_.clock.counts;
      for (std::size_t i = 0; i < events_.size(); ++i) events_[i] += tally_.events(k)[i];
      return events_;
    };
    Chronicle& chronicle = stepper_.chronicle();
    const auto absences_until = [&](std::size_t k, double time) {
      chronicle.date_absences(ticks_[k], time, tally_.population(k), ranks_.group(),
                              run_.clock.absent_since);
      return std::span<const double>(run_.clock.absent_since);
    };
    std::size_t k = 0;
    for (const double time : due) {
      const Tick tick = tick_at(time);
      while (ticks_[k] < tick) ++k;
      recorder_.record(
          {time, tally_.population(k), events_until(k), [this, tick] { return alive_at(tick); },
           [&] { return absences_until(k, time); }},
          run_.record, snapshots);
      if (!finished()) continue;
      end = time;
      break;
    }
    const std::size_t last = ticks_.size() - 1, seen = finished() ? k : last;
    if (run_.log.is_on()) chronicle.write(ticks_[seen], end, run_.log);
    if (!finished()) absences_until(last, end);
    run_.profile.events += tally_.events_on_this_rank(seen);
    run_.clock.counts = events_until(last);
    std::ranges::copy(tally_.population(last), population_.begin());
  }

  void balance(double busy) {
    if (balancer_.balance_if_needed(ranks_, segments_,
                                    {busy, headcount(population_), fullest_rank_})) {
      send_home();
    }
    run_.timer.book(Phase::place);
  }

  Realization& run_;
  const Model& model_ = run_.rules.model;
  const WindowRules rules_{run_.rules};
  const double bytes_per_individual_ = bytes_per_individual(rules_);
  Segments segments_{rules_};
  Ranks ranks_;
  Stepper stepper_{
      run_.world, rules_,
      segments_,  ranks_,
      run_.timer, static_cast<std::uint64_t>(double(run_.memory) / bytes_per_row(rules_))};
  const Window& window_ = stepper_.window();
  Tally tally_{run_.rules, segments_, ranks_.group()};
  Recorder recorder_{{run_.rules, run_.world, ranks_}, run_.key};
  Balancer balancer_{0};
  std::vector<std::uint64_t> population_, population_before_;  // per species, on all ranks
  std::uint64_t fullest_rank_ = 0;
  std::vector<Tick> ticks_;
  std::vector<std::uint64_t> events_;
};

}  // namespace

std::unique_ptr<Engine> make_window_engine(Realization& realization, const Communicator& group) {
  return std::make_unique<WindowEngine>(realization, group);
}

}  // namespace sward::engine
