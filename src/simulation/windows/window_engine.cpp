#include <algorithm>

#include "parallel/process_clock.hpp"
#include "simulation/measure/recorder.hpp"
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

  const Team& team() const override { return ranks_; }

  Population& clear() override {
    segments_.resize(0);
    if (ranks_.shared()) ranks_.decomposition = Decomposition(model_.domain, ranks_.group().size());
    balancer_ = Balancer(double(run_.memory) / bytes_per_individual_);
    return segments_;
  }

  // Counts the individuals that the ranks hold, and gives each to the rank of a balanced box.
  void begin() override {
    population_.assign(rules_.species.size(), 0);
    for (const std::uint16_t species : segments_.species) ++population_[species];
    ranks_.group().sum_each(std::span(population_));
    if (ranks_.shared()) balancer_.balance(ranks_, segments_);
    migrate(model_, ranks_, segments_);
    fullest_rank_ = ranks_.group().max(std::uint64_t{segments_.size()});
    recorder_.go_on_from(run_.clock);
    if (run_.clock.window_length == 0)
      run_.clock.window_length = first_window_length(rules_, population_);
  }

  void advance(const SnapshotSink& snapshots) override {
    RealizationClock& clock = run_.clock;
    const double busy_before = busy_seconds();
    if (double(fullest_rank_) * bytes_per_individual_ > double(run_.memory) ||
        !stepper_.decide_lives(run_.key.derive(Purpose::window, clock.window), clock,
                               population_)) {
      throw run_.explosion(population_, clock.time);
    }
    const double busy = busy_seconds() - busy_before;
    const double end = window_.end_of(window_.horizon.tick());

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
    if (ranks_.shared() && end < model_.time.end) balance(busy);
    ++run_.profile.windows;
    run_.profile.exchange_rounds = ranks_.exchanger.traffic().rounds;
    run_.profile.messages = ranks_.exchanger.traffic().messages;
    run_.profile.bytes = ranks_.exchanger.traffic().bytes;
  }

  IndividualSource individuals() const override { return individuals_of(model_, segments_); }
  RealizationProgress progress() const override {
    return {run_.clock.time, double(headcount(run_.clock.counts))};
  }

 private:
  Tick tick_at(double time) const {
    const double ticks = (time - window_.start_time) / window_.tick_length();
    return static_cast<Tick>(std::min(ticks, double(window_.horizon.tick())));
  }

  IndividualSource alive_at(Tick tick) const {
    return individuals_at(model_, segments_, rules_.diffuses ? &window_.motion : nullptr, tick,
                          [this, tick](Row row) { return segments_.alive_after(row, tick); });
  }

  // Takes the samples of a decided window, and brings the counts to its end.
  void record_until(double end, const SnapshotSink& snapshots) {
    std::span<const double> due = recorder_.times_due();
    due = due.first(std::ranges::upper_bound(due, end) - due.begin());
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
    std::size_t k = 0;
    for (const double time : due) {
      const Tick tick = tick_at(time);
      while (ticks_[k] < tick) ++k;
      recorder_.record(
          {time, tally_.population(k), events_until(k), [this, tick] { return alive_at(tick); }},
          run_.record, snapshots);
    }
    const std::size_t last = ticks_.size() - 1;
    run_.profile.events += tally_.events_on_this_rank(end < model_.time.end ? last : k);
    run_.clock.counts = events_until(last);
    std::ranges::copy(tally_.population(last), population_.begin());
  }

  void balance(double busy) {
    if (balancer_.balance_if_needed(ranks_, segments_,
                                    {busy, headcount(population_), fullest_rank_})) {
      migrate(model_, ranks_, segments_);
      fullest_rank_ = ranks_.group().max(std::uint64_t{segments_.size()});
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
  Tally tally_{model_, segments_, ranks_.group()};
  Recorder recorder_{run_.rules, run_.world, ranks_};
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
