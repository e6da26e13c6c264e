#include "simulation/queue/epoch_runner.hpp"

namespace sward::engine {

void EpochRunner::open(const EpochStart& start) {
  const RealizationClock& clock = run_.clock;
  start.give(epoch_.agents);
  epoch_.agents.adopt_rows();
  epoch_.begin(run_.key.derive(Purpose::epoch, clock.window), clock.time,
               pacing_.length(clock.window_length), run_.date.time);
  dice_.begin(epoch_.key);
  sums_.fill();
  shared_.fill();
  shots_.fill();
  agenda_.open();
  events_.open();
  rest_ = 0;
  closing_ = std::min(epoch_.end, epoch_.date);
  next_.reset();
  is_built_ = false;
}

EpochRunner::Halt EpochRunner::run(std::uint64_t& effort_left, double sample_time) {
  const std::uint64_t pause = epoch_.work + effort_left;
  const double same_time = same_until(epoch_.world.model.time, sample_time);
  for (epoch_.toil = 0; epoch_.work + epoch_.toil < pause;) {
    if (agenda_.is_behind()) {
      agenda_.catch_up();
      continue;
    }
    if (!next_) {
      if (!std::exchange(is_built_, true))
        pacing_.note_opened(sums_.pairs.work_of_look(), shots_.neighbours(), run_.clock.kept_work);
      if (is_over()) return Halt::end;
      next_ = draw_next();
    }
    if (sample_time <= next_->time && same_time < std::min(agenda_.next_delay(), epoch_.date)) {
      effort_left = pause - std::min(pause, epoch_.work + epoch_.toil);
      return Halt::sample;
    }
    take(*next_);
    next_.reset();
  }
  return Halt::pause;
}

Census EpochRunner::census_at(double time) {
  epoch_.now = std::max(epoch_.now, time);
  const auto alive = [this] {
    return individuals_at(run_.rules.model, epoch_.agents,
                          run_.rules.diffuses ? &epoch_.motion : nullptr, epoch_.tick(),
                          [this](Row row) { return epoch_.agents.lives(row); });
  };
  return {time, events_.population(), events_.counts(), alive,
          [this] { return std::span(events_.absent_since()); }};
}

void EpochRunner::close() {
  RealizationClock& clock = run_.clock;
  if (run_.rules.diffuses)
    paths_.move_rows(epoch_.motion, epoch_.agents, {0, epoch_.agents.size()}, epoch_.tick());
  run_.profile.events += headcount(events_.counts()) - headcount(clock.counts);
  ++run_.profile.windows;
  ++clock.window;
  clock.time = epoch_.now;
  clock.window_length = pacing_.suggestion();
  clock.counts = events_.counts();
  clock.absent_since = events_.absent_since();
  if (epoch_.plan.is_lean) {
    clock.keeps_sums = pacing_.is_outdone();
    return;
  }
  // Now and then the lean plan gets another try, which ends soon if it fails.
  clock.kept_work = pacing_.work_per_event();
  clock.keeps_sums = clock.window % (std::isinf(std::min(epoch_.end, epoch_.date)) ? 4 : 16) != 0;
}

// The clock holds no remainder, so an epoch that is spent goes on to the next double. Only if its
// bounds are too loose even for that does it end at once, to make way for better ones.
bool EpochRunner::is_over() {
  constexpr double kMostCandidates = 1e4;
  if (epoch_.now != closing_ && !pacing_.is_spent()) return false;
  const double next = time_after(epoch_.now);
  closing_ = std::min(closing_, next);
  if (agenda_.next_time() <= epoch_.now) return false;
  const bool can_improve =
      pacing_.is_outdone() || (pacing_.is_wasteful() && time_after(epoch_.start) < epoch_.end);
  return epoch_.now == closing_ ||
         (can_improve && total_rate() * (next - epoch_.now) > kMostCandidates);
}

EpochRunner::Next EpochRunner::draw_next() {
  const double fixed = std::min({agenda_.next_time(), shared_.next_end(), closing_}),
               total = total_rate();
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

void EpochRunner::take(const Next& next) {
  epoch_.now = next.time;
  rest_ = next.rest;
  const std::uint64_t before = std::exchange(epoch_.work, epoch_.work + Pacing::kCandidateWork);
  if (!next.candidate) return keep_appointment();
  const double shared = shared_.rate(), own = agenda_.bounds().total(), shots = shots_.rate();
  const double height = *next.candidate * (shared + own + shots);
  const bool happened = height < shared || own + shots == 0 ? try_shared(height / shared)
                        : height < shared + own || shots == 0
                            ? try_own((height - shared) / own)
                            : try_shot((height - (shared + own)) / shots);
  if (!happened) return pacing_.note_waste(epoch_.work - before);
  pacing_.note_event();
  epoch_.work += Pacing::kCandidateWork + events_.take_looks() * pacing_.work_of_look();
}

void EpochRunner::keep_appointment() {
  if (shared_.next_end() <= epoch_.now) shared_.renew_ended();
  if (agenda_.next_time() > epoch_.now) return;
  if (agenda_.next_delay() <= epoch_.now) {
    events_.end_delays();
    epoch_.work += events_.take_looks() * pacing_.work_of_look();
  } else if (const auto due = agenda_.keep_appointment()) {
    // Those who arrive as an epoch closes belong to the next.
    if (epoch_.now < closing_ || due->kind == Appointment::Kind::absorption) events_.keep(*due);
  }
  agenda_.note_event(kNoRow);
}

bool EpochRunner::try_shared(double u) {
  const auto [row, action, has_looked] = shared_.draw(u);
  epoch_.work += has_looked ? sums_.pairs.work_of_trial() : 0;
  if (action == nullptr) {
    if (has_looked) pacing_.note_blind_waste(Pacing::kCandidateWork + sums_.pairs.work_of_trial());
    return false;
  }
  events_.act(row, *action);
  agenda_.note_event(kNoRow);
  return true;
}

bool EpochRunner::try_own(double u) {
  const auto row = static_cast<Row>(agenda_.bounds().pick(u));
  const double bound = agenda_.bounds().weight(row);
  const auto [action, has_looked] = rates_.decide(row, dice_.uniform() * bound, bound);
  epoch_.work += has_looked ? sums_.pairs.work_of_trial() : 0;
  if (action == nullptr) {
    if (has_looked) pacing_.note_blind_waste(Pacing::kCandidateWork + sums_.pairs.work_of_trial());
    agenda_.note_miss(row, has_looked);
    return false;
  }
  events_.act(row, *action);
  agenda_.note_event(row);
  return true;
}

bool EpochRunner::try_shot(double u) {
  const std::optional<Shots::Hit> hit = shots_.draw(u);
  if (!hit) {
    pacing_.note_blind_waste(Pacing::kCandidateWork);
    return false;
  }
  events_.act(*hit);
  agenda_.note_event(kNoRow);
  return true;
}

}  // namespace sward::engine
