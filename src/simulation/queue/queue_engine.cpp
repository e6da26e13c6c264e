#include <algorithm>
#include <bit>

#include "simulation/measure/recorder.hpp"
#include "simulation/queue/events.hpp"
#include "simulation/queue/pacing.hpp"

namespace sward::engine {
namespace {

// Work and toil between two chances to stop: about a tenth of a second.
constexpr std::uint64_t kWorkAtOnce = 1 << 24;

// The living rows in an order that follows from the individuals alone, and keeps neighbours close.
Individuals in_order(const Model& model, const Agents& agents) {
  // Strips along the first axis, each about as wide as a few dozen individuals are long.
  const auto living = std::size_t(std::ranges::count(agents.is_alive, 1));
  const int bits = std::max<int>(1, std::bit_width(living / 32) / agents.dimension);
  std::vector<std::pair<std::uint64_t, Row>> order;
  order.reserve(living);
  for (Row row = 0; row < agents.size(); ++row) {
    if (!agents.lives(row)) continue;
    std::uint64_t key = agents.position[0][row];
    for (int axis = 1; axis < agents.dimension; ++axis)
      key = key >> bits | agents.position[axis][row] >> (64 - bits) << (64 - bits);
    order.emplace_back(key, row);
  }
  std::ranges::sort(order, [&](const auto& a, const auto& b) {
    return a.first != b.first ? a.first < b.first : agents.label[a.second] < agents.label[b.second];
  });
  Individuals all(model);
  all.resize(living);
  for (std::size_t i = 0; i < living; ++i)
    agents.copy_out(order[i].second, agents.label[order[i].second], all, i);
  return all;
}

// docs/method.md tells the same story, and docs/glossary.md explains its words.
class QueueEngine final : public Engine {
 public:
  explicit QueueEngine(Realization& realization) : run_(realization) {}

  Team& team() override { return team_; }

  Population& clear() override {
    agents_.resize(0);
    return agents_;
  }

  void begin() override {
    adopt_rows();
    saved_ = in_order(model_, agents_);
    epoch_.now = run_.clock.time;
    is_open_ = false;
    recorder_.go_on_from(run_.clock);
  }

  void advance(const SnapshotSink& snapshots) override {
    if (!is_open_) open();
    const std::uint64_t pause = epoch_.work + kWorkAtOnce;
    epoch_.toil = 0;
    while (epoch_.work + epoch_.toil < pause) {
      if (agenda_.is_behind()) {
        agenda_.catch_up();
        continue;
      }
      if (!next_) {
        if (!std::exchange(is_built_, true)) pacing_.note_opened();
        if (is_over()) return close();
        next_ = draw_next();
      }
      if (!is_sample_due(next_->time)) {
        take(*std::exchange(next_, {}));
        continue;
      }
      sample(snapshots);
      if (recorder_.times_due().empty()) return close();
      epoch_.toil += (agents_.size() + 1) * pacing_.work_of_look() * sample_weight_ + 64;
    }
    run_.timer.book(Phase::events);
  }

  bool finished() const override { return recorder_.times_due().empty(); }
  bool is_at_clock() const override { return !is_open_; }

  void interrupt(const std::function<void(Population&)>& change) override {
    clear().add(saved_);
    saved_ = {};
    change(agents_);
    begin();
  }

  IndividualSource individuals() const override {
    return {saved_.size(), Individuals(model_),
            [next = saved_.words.data()](Individuals& out) mutable {
              std::copy_n(next, out.words.size(), out.words.begin());
              next += out.words.size();
            }};
  }

  RealizationProgress progress() const override {
    return {epoch_.now, double(headcount(is_open_ ? events_.counts() : run_.clock.counts))};
  }

 private:
  // What comes next: a candidate, or else an appointment or the epoch's end.
  struct Next {
    double time, rest;
    std::optional<double> candidate{};  // a uniform number that says whose
  };

  // The clock holds no remainder, so an epoch that is spent goes on to the next double. Only if
  // its bounds are too loose even for that does it end at once, to make way for a shorter one.
  bool is_over() {
    constexpr double kMostCandidates = 1e4;
    const double next = time_after(epoch_.now);
    if (pacing_.is_spent()) closing_ = std::min(closing_, next);
    if (agenda_.next_time() <= epoch_.now) return false;
    const bool can_shrink = time_after(epoch_.start) < epoch_.end;
    return epoch_.now == closing_ || (pacing_.is_wasteful() && can_shrink &&
                                      total_rate() * (next - epoch_.now) > kMostCandidates);
  }

  // A sample comes before the candidates of its time, but after its delays and its date.
  bool is_sample_due(double next) const {
    const double time = recorder_.times_due().front();
    return time <= next &&
           same_until(model_.time, time) < std::min(agenda_.next_delay(), epoch_.date);
  }

  double total_rate() const { return agenda_.bounds().total() + shots_.rate(); }

  // Of rows that have their ids as streams.
  void adopt_rows() {
    std::ranges::copy(agents_.stream, agents_.label.begin());
    agents_.start.assign(agents_.size(), 0);
    agents_.is_alive.assign(agents_.size(), 1);
    agents_.free_rows.clear();
  }

  void open() {
    const RealizationClock& clock = run_.clock;
    agents_.resize(0);
    agents_.add(saved_);
    adopt_rows();
    epoch_.begin(run_.key.derive(Purpose::epoch, clock.window), clock.time,
                 pacing_.length(clock.window_length), run_.date.time);
    dice_.begin(epoch_.key);
    sums_.fill();
    shots_.fill();
    agenda_.open();
    events_.open();
    rest_ = 0;
    closing_ = std::min(epoch_.end, epoch_.date);
    next_.reset();
    is_open_ = true;
    is_built_ = false;
    run_.timer.book(Phase::place);
  }

  void close() {
    run_.timer.book(Phase::events);
    RealizationClock& clock = run_.clock;
    if (run_.rules.diffuses)
      paths_.move_rows(epoch_.motion, agents_, {0, agents_.size()}, epoch_.tick());
    saved_ = {};
    saved_ = in_order(model_, agents_);
    run_.profile.events += headcount(events_.counts()) - headcount(clock.counts);
    ++run_.profile.windows;
    ++clock.window;
    clock.time = epoch_.now;
    clock.window_length = pacing_.suggestion();
    clock.counts = events_.counts();
    clock.samples = recorder_.samples_taken();
    clock.absent_since = events_.absent_since();
    is_open_ = false;
    run_.timer.book(Phase::commit);
  }

  Next draw_next() {
    const double fixed = std::min(agenda_.next_time(), closing_), total = total_rate();
    if (fixed == epoch_.now) return {fixed, rest_};
    if (total == 0) return {fixed, 0};
    const auto [wait, u] = dice_.wait_and_uniform();
    // What a double cannot hold of the time is carried along, so that short waits add up.
    const double ahead = rest_ + wait / total;
    double time = epoch_.now + ahead;
    if (time - epoch_.now > ahead) time = time_before(time);
    if (time >= fixed) return {fixed, 0};
    return {time, ahead - (time - epoch_.now), u};
  }

  void take(const Next& next) {
    epoch_.now = next.time;
    rest_ = next.rest;
    const std::uint64_t before = std::exchange(epoch_.work, epoch_.work + Pacing::kCandidateWork);
    if (!next.candidate) {
      if (agenda_.next_time() > next.time) return;
      if (agenda_.next_delay() <= next.time) {
        events_.end_delays();
        epoch_.work += events_.take_looks() * pacing_.work_of_look();
        return agenda_.note_event(kNoRow);
      }
      // Those who arrive as an epoch closes belong to the next.
      const auto due = agenda_.keep_appointment();
      if (due && (next.time < closing_ || due->kind == Appointment::Kind::absorption))
        events_.keep(*due);
      return agenda_.note_event(kNoRow);
    }
    const double own = agenda_.bounds().total(), height = *next.candidate * (own + shots_.rate());
    const bool happened = height < own || shots_.rate() == 0
                              ? try_own(height / own)
                              : try_shot((height - own) / shots_.rate());
    if (!happened) return pacing_.note_waste(epoch_.work - before);
    epoch_.work += Pacing::kCandidateWork + events_.take_looks() * pacing_.work_of_look();
  }

  bool try_own(double u) {
    const auto row = static_cast<Row>(agenda_.bounds().pick(u));
    const double bound = agenda_.bounds().weight(row);
    const auto [action, has_looked] = rates_.decide(row, dice_.uniform() * bound, bound);
    epoch_.work += has_looked ? pacing_.work_of_look() : 0;
    if (action == nullptr) {
      agenda_.note_miss(row, has_looked);
      return false;
    }
    events_.act(row, *action);
    agenda_.note_event(row);
    return true;
  }

  bool try_shot(double u) {
    const std::optional<Shots::Hit> hit = shots_.draw(u);
    if (!hit) return false;
    events_.act(*hit);
    agenda_.note_event(kNoRow);
    return true;
  }

  // Nothing happens between the last step and a sample, so this changes nothing that follows.
  void sample(const SnapshotSink& snapshots) {
    run_.timer.book(Phase::events);
    const double time = recorder_.times_due().front();
    epoch_.now = std::max(epoch_.now, time);
    const auto alive = [this] {
      return individuals_at(model_, agents_, run_.rules.diffuses ? &epoch_.motion : nullptr,
                            epoch_.tick(), [this](Row row) { return agents_.lives(row); });
    };
    recorder_.record({time, events_.population(), events_.counts(), alive,
                      [this] { return std::span(events_.absent_since()); }},
                     run_.record, snapshots);
    run_.timer.book(Phase::measure);
  }

  Realization& run_;
  const Model& model_ = run_.rules.model;
  const QueuePlan plan_{run_.rules};
  Team team_{model_.domain, Communicator::self()};
  Epoch epoch_{plan_, run_.world};
  Agents& agents_ = epoch_.agents;
  Dice dice_;
  KeptSums sums_{epoch_};
  Rates rates_{epoch_, sums_};
  Agenda agenda_{epoch_, sums_, rates_};
  Shots shots_{epoch_, dice_};
  Events events_{run_, epoch_, sums_, rates_, agenda_, shots_, dice_};
  Pacing pacing_{epoch_};
  Recorder recorder_{{run_.rules, run_.world, team_}, run_.key};
  // Counts alone cost nothing.
  const std::uint64_t sample_weight_ =
      model_.output.totals.empty() && model_.output.grids.empty() && model_.aggregates.empty() &&
              !model_.output.pairs && !model_.output.snapshots
          ? 0
          : 1;
  Paths paths_;
  Individuals saved_;  // as the epoch began
  std::optional<Next> next_;
  double rest_ = 0;     // of the present time, beyond the double that formulas see
  double closing_ = 0;  // the epoch's end, or an earlier time once it is spent
  bool is_open_ = false, is_built_ = false;
};

}  // namespace

std::unique_ptr<Engine> make_queue_engine(Realization& realization) {
  return std::make_unique<QueueEngine>(realization);
}

void forecast_queue(const Rules& rules, SimulationForecast& forecast) {
  const double bytes = QueuePlan(rules).bytes_per_individual();
  forecast.rank_grid = {1, 1, 1};
  forecast.initial_bytes_per_rank = with_page_rounding(forecast.initial_individuals * bytes);
  forecast.peak_bytes_per_rank = with_page_rounding(forecast.peak_individuals * bytes);
  forecast.method = "exact, one event after another, with a realization to a rank";
}

}  // namespace sward::engine
