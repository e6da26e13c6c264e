#include "simulation/queue/events.hpp"

#include <algorithm>

namespace sward::engine {

Events::Events(const Realization& realization, Epoch& epoch, KeptSums& sums, Rates& rates,
               Agenda& agenda, Shots& shots, Dice& dice)
    : run_(realization),
      epoch_(epoch),
      agents_(epoch.agents),
      sums_(sums),
      rates_(rates),
      agenda_(agenda),
      shots_(shots),
      dice_(dice),
      shaper_(
          run_.rules, epoch.motion, epoch.key, [&epoch](Tick) { return epoch.now; }, agents_),
      most_individuals_(double(run_.memory) / epoch.plan.bytes_per_individual()) {
  // A draft has its actor's sums until it is complete.
  shaper_.reader.sum_of = [this](int name, Row draft) {
    ++looks_;
    return rates_.value(epoch_.plan.named_sum(agents_.species[actor_], name), {draft, actor_});
  };
}

void Events::open() {
  counts_ = run_.clock.counts;
  population_.assign(epoch_.plan.species.size(), 0);
  for (const std::uint16_t species : agents_.species) ++population_[species];
  if (agents_.size() > most_individuals_) throw run_.explosion(population_, epoch_.now);
  const auto has_immigrants = [](const Species& one) { return one.immigration > 0; };
  if (std::ranges::any_of(run_.rules.model.species, has_immigrants)) draw_arrivals_ahead();
}

void Events::act(Row actor, const Action& action) {
  carry_out(actor, action, action.consumes ? pick_meal(actor, action.rate) : kNoRow);
}

void Events::act(const Shots::Hit& hit) {
  carry_out(hit.target, epoch_.plan.action_of(*hit.kind), hit.meal);
}

void Events::carry_out(Row actor, const Action& action, Row meal) {
  const Cause cause = action.kind->cause;
  // It dies first, and so is no neighbour for the rest of the event.
  if (meal != kNoRow) kill(meal);
  if (cause == kDeath) return kill(actor);

  actor_ = actor;
  const Proposal proposal{dice_.bits().first, actor, kNoRow, epoch_.tick(), cause};
  const Row draft = shaper_.shape({&proposal, 1});
  const bool is_lost = shaper_.outcomes[0] == Shaper::Outcome::lost, is_birth = cause == kBirth;
  if (is_lost || !is_welcome(action, {draft, is_birth ? kNoRow : actor})) {
    agents_.resize(draft);
    if (is_lost && !is_birth) kill(actor);
    return;
  }
  if (!is_birth) withdraw(actor);
  install(is_birth ? kNoRow : actor, cause);
}

// The source that caused an event of a linear rate, if it is one that is consumed.
Row Events::pick_meal(Row actor, const Law& law) {
  ++looks_;
  const std::vector<QueueTerm>& terms = law.response->terms;
  const Asker asker{actor, actor};
  double total = rates_.own_part(law, actor);
  terms_.clear();
  for (const QueueTerm& term : terms) total += terms_.emplace_back(rates_.value(term, asker));
  double rest = dice_.uniform() * total;
  std::size_t k = 0;
  for (; k < terms.size() && rest >= terms_[k]; ++k) rest -= terms_[k];
  if (k == terms.size() || !terms[k].consumes) return kNoRow;
  if (terms[k].total >= 0)
    return sums_.totals.pick(terms[k].total, actor, [&] { return dice_.bits(); });

  const Parts parts = sums_.pairs.of_sources(terms[k], asker, Sight::exact);
  Row meal = kNoRow;
  rest = dice_.uniform() * parts.sum().high;
  for (std::size_t i = 0; i < parts.rows.size() && rest >= 0; ++i) {
    if (parts.high(i) > 0) meal = parts.rows[i];
    rest -= parts.high(i);
  }
  return meal;
}

bool Events::is_welcome(const Action& action, Asker draft) {
  const Law& chance = action.chance;
  if (chance.rate == nullptr) return true;
  looks_ += chance.response != nullptr || !chance.named.empty() ? 1 : 0;
  return dice_.uniform() < rates_.value(chance, draft);
}

void Events::kill(Row row) {
  withdraw(row);
  agenda_.dismiss(row);
  agents_.is_alive[row] = 0;
  agents_.free_rows.push_back(row);
  ++counts_[run_.rules.slots.of(kDeath, agents_.species[row])];
}

void Events::withdraw(Row row) {
  sums_.leave(row);
  shots_.erase(row);
  --population_[agents_.species[row]];
}

void Events::install(Row row, Cause cause) {
  const Row draft = agents_.size() - 1;
  if (row == kNoRow && !agents_.free_rows.empty()) {
    row = agents_.free_rows.back();
    agents_.free_rows.pop_back();
  }
  if (row == kNoRow) {
    if (agents_.size() > most_individuals_) throw run_.explosion(population_, epoch_.now);
    row = draft;
    agents_.is_alive.push_back(1);
  } else {
    Population::for_each_column(agents_, [&](auto& column) { column[row] = column[draft]; });
    agents_.resize(draft);
    agents_.is_alive[row] = 1;
  }
  ++population_[agents_.species[row]];
  ++counts_[run_.rules.slots.of(cause, agents_.species[row])];
  sums_.enter(row);
  shots_.insert(row);
  agenda_.admit(row);
}

void Events::keep(const Appointment& appointment) {
  if (appointment.kind == Appointment::Kind::absorption) return kill(appointment.subject);
  if (appointment.kind == Appointment::Kind::more_arrivals) return draw_arrivals_ahead();
  add_arrival(epoch_.world, agents_, arrivals_[appointment.subject], epoch_.tick(), epoch_.now);
  install(kNoRow, kImmigration);
}

// Nobody has a say in them, so those of a stretch of time are drawn together.
void Events::draw_arrivals_ahead() {
  constexpr double kFewest = 64, kLongest = 1e110;
  const World& world = epoch_.world;
  const double now = epoch_.now;
  const double length = stretch_of_arrivals(world, now, std::min(epoch_.end - now, kLongest),
                                            kFewest + agents_.size() / 4.0);
  refuse_overflow(length, now);
  const double end = std::max(now + length, time_after(now));
  const Interval times = world.times_between(now, end);
  const auto time_of = [&](std::uint64_t bits) {
    return std::min(now + to_uniform(bits) * (end - now), time_before(end));
  };
  arrivals_.clear();
  draw_arrivals(
      world, RandomKey(dice_.bits().first), Box{}, times, end - now,
      [&](std::uint64_t bits) { return std::min(time_of(bits), times.high); },
      [&](const Arrival& arrival) {
        if (double(arrivals_.size()) > most_individuals_) throw run_.explosion(population_, now);
        agenda_.book({time_of(arrival.when), Appointment::Kind::arrival, Row(arrivals_.size())});
        arrivals_.push_back(arrival);
      });
  if (end < epoch_.end) agenda_.book({end, Appointment::Kind::more_arrivals, 0});
  constexpr std::uint64_t kWorkOfOne = 16;
  epoch_.work += kWorkOfOne * std::uint64_t(kFewest);
}

}  // namespace sward::engine
