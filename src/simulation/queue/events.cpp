#include "simulation/queue/events.hpp"

#include <algorithm>

namespace sward::engine {

Events::Events(Realization& realization, Epoch& epoch, KeptSums& sums, Rates& rates, Agenda& agenda,
               SharedClocks& shared, Shots& shots, Dice& dice)
    : run_(realization),
      epoch_(epoch),
      agents_(epoch.agents),
      sums_(sums),
      rates_(rates),
      agenda_(agenda),
      shared_(shared),
      shots_(shots),
      dice_(dice),
      shaper_(
          run_.rules, epoch.world, &epoch.motion, epoch.key, [&epoch](Tick) { return epoch.now; },
          agents_),
      most_individuals_(double(run_.memory) / epoch.plan.bytes_per_individual()) {
  // A draft has its actor's sums until it is complete.
  shaper_.reader.sum_of = [this](int name, Row draft) {
    ++looks_;
    return rates_.value(epoch_.plan.named_sum(agents_.species[actor_], name), {draft, actor_});
  };
}

void Events::open() {
  counts_ = run_.clock.counts;
  absent_since_ = run_.clock.absent_since;
  serial_ = 0;
  last_due_ = NAN;
  population_.assign(epoch_.plan.species.size(), 0);
  for (const std::uint16_t species : agents_.species) ++population_[species];
  if (agents_.size() > most_individuals_) throw run_.explosion(population_, epoch_.now);
  const auto has_immigrants = [](const Species& one) { return one.immigration > 0; };
  if (std::ranges::any_of(run_.rules.model.species, has_immigrants)) draw_arrivals_ahead();
}

void Events::act(Row actor, const Action& action) {
  looks_ += action.needs_cause ? 1 : 0;
  const bool asks =
      action.needs_cause || (run_.log.wants(action.kind->logged) && action.mates == nullptr);
  carry_out(actor, action,
            asks ? partners_.cause(actor, action.rate, serial_) : Partners::Partner{});
}

void Events::act(const Shots::Hit& hit) {
  carry_out(hit.target, epoch_.plan.action_of(*hit.kind), {hit.source, hit.consumes});
}

void Events::carry_out(Row actor, const Action& action, Partners::Partner cause) {
  ++serial_;
  // It dies first, and so is no neighbour for the rest of the event.
  if (cause.is_consumed && cause.row != kNoRow) kill(cause.row, id_of(actor));
  if (action.kind->cause == kDeath) return kill(actor, id_of(cause.row));
  if (action.kind->cause == kBirth) return give_birth(actor, action, cause.row);
  conclude(decide(actor, action, cause.row));
}

void Events::give_birth(Row actor, const Action& action, Row cause) {
  if (action.mates != nullptr) {
    ++looks_;
    cause = partners_.mate(actor, *action.mates, serial_);
    if (cause == kNoRow) return;
  }
  const Formula* formula = action.kind->litter;
  if (formula == nullptr) return conclude(decide(actor, action, cause));
  actor_ = actor;
  const Position place = formula->reads_place() ? epoch_.locate(actor) : Position{};
  std::array<double, 8> litter{};
  shaper_.reader.counts(*formula,
                        {.size = 1,
                         .rows = for_all(actor),
                         .times = for_all(epoch_.now),
                         .places = {for_all(place[0]), for_all(place[1]), for_all(place[2])},
                         .key = RandomKey(dice_.bits().first)},
                        litter.data());
  if (litter[0] > most_individuals_) throw run_.explosion(population_, epoch_.now);
  const auto young = static_cast<std::uint64_t>(litter[0]);
  for (std::uint64_t k = 0; k < young; ++k) hold_back(decide(actor, action, cause));
  conclude_held();
}

void Events::end_delays() {
  constexpr int kMostRounds = 1000;
  agenda_.take_due_rows(due_);
  rounds_ = std::exchange(last_due_, epoch_.now) == epoch_.now ? rounds_ + 1 : 0;
  if (rounds_ > kMostRounds) refuse_endless_delays(epoch_.now);
  for (const Row row : due_) {
    const EventKind& kind = *run_.rules.delays[agents_.species[row]][agents_.first_delay(row)];
    Deed deed = decide(row, epoch_.plan.action_of(kind), kNoRow);
    if (deed.outcome == Shaper::Outcome::refused)
      deed = decide(row, epoch_.plan.action_of(run_.rules.change(kind.otherwise)), kNoRow);
    hold_back(deed);
  }
  conclude_held();
}

Events::Deed Events::decide(Row actor, const Action& action, Row source) {
  const EventKind& kind = *action.kind;
  actor_ = actor;
  const Proposal proposal{dice_.bits().first, actor, source, epoch_.tick(), kind.cause};
  const Row draft = shaper_.shape({&proposal, 1});
  Deed deed{&kind, actor, id_of(source), shaper_.outcomes[0]};
  if (deed.outcome == Shaper::Outcome::placed &&
      !is_welcome(action, {draft, kind.cause == kBirth ? kNoRow : actor}))
    deed.outcome = Shaper::Outcome::refused;
  if (deed.outcome != Shaper::Outcome::placed) agents_.resize(draft);
  return deed;
}

void Events::hold_back(Deed deed) {
  constexpr std::uint64_t kWorkOfOne = 24;
  epoch_.work += kWorkOfOne;
  held_drafts_.resize(held_.size() + 1);
  if (deed.outcome == Shaper::Outcome::placed) {
    const Row draft = agents_.size() - 1;
    deed.stream = agents_.stream[draft];
    agents_.copy_out(draft, agents_.label[draft], held_drafts_, held_.size());
    agents_.resize(draft);
  }
  held_.push_back(deed);
}

void Events::conclude_held() {
  for (std::size_t k = 0; k < held_.size(); ++k) {
    if (held_[k].outcome == Shaper::Outcome::placed) {
      const Row draft = agents_.append(1);
      agents_.copy_in(held_drafts_, k, draft);
      agents_.label[draft] = std::exchange(agents_.stream[draft], held_[k].stream);
      agents_.start[draft] = epoch_.tick();
    }
    conclude(held_[k]);
  }
  held_.clear();
}

void Events::conclude(const Deed& deed) {
  const EventKind& kind = *deed.kind;
  const bool is_birth = kind.cause == kBirth;
  if (deed.outcome != Shaper::Outcome::placed) {
    if (deed.outcome == Shaper::Outcome::lost && !is_birth) kill(deed.actor, deed.source);
    return;
  }
  const Row draft = agents_.size() - 1;
  log(draft, kind.logged, kind.removes, is_birth ? id_of(deed.actor) : 0, deed.source);
  if (kind.removes) {
    agents_.resize(draft);
    ++counts_[run_.rules.slots.of(kind.cause, kind.species)];
    return kill(deed.actor, 0, -1);
  }
  if (is_birth) return install(kNoRow, kBirth);
  const bool stays = kind.move.sampler == nullptr && epoch_.habits(draft).diffusion == 0 &&
                     epoch_.habits(deed.actor).diffusion == 0;
  withdraw(deed.actor, stays ? kind.successor : kNobody);
  install(deed.actor, kind.cause, stays ? kind.species : kNobody);
}

void Events::log(Row row, int kind, bool is_gone, std::uint64_t parent, std::uint64_t source) {
  if (!run_.log.wants(kind)) return;
  run_.log.next_stage();
  run_.log.add(
      {std::min(epoch_.now, run_.rules.model.time.end), kind, id_of(row), is_gone, parent, source},
      agents_, row, epoch_.locate(row));
}

bool Events::is_welcome(const Action& action, Asker draft) {
  const Law& chance = action.chance;
  if (chance.rate == nullptr) return true;
  if (chance.response != nullptr || !chance.named.empty())
    epoch_.work += sums_.pairs.work_of_trial();
  return rates_.exceeds(chance, draft, dice_.uniform());
}

void Events::kill(Row row, std::uint64_t killer, int logged) {
  log(row, logged, true, 0, killer);
  withdraw(row);
  shared_.erase(row);
  agenda_.dismiss(row);
  agents_.is_alive[row] = 0;
  agents_.free_rows.push_back(row);
  ++counts_[run_.rules.slots.of(kDeath, agents_.species[row])];
}

void Events::withdraw(Row row, int after) {
  sums_.leave(row, after);
  shots_.erase(row);
  if (--population_[agents_.species[row]] == 0) absent_since_[agents_.species[row]] = epoch_.now;
}

void Events::install(Row row, Cause cause, int before) {
  const Row draft = agents_.size() - 1;
  const bool stays_in_species = row != kNoRow && agents_.species[row] == agents_.species[draft];
  if (row != kNoRow && !stays_in_species) shared_.erase(row);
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
  absent_since_[agents_.species[row]] = NAN;
  ++counts_[run_.rules.slots.of(cause, agents_.species[row])];
  sums_.enter(row, before);
  if (!stays_in_species) shared_.insert(row);
  shots_.insert(row);
  agenda_.admit(row);
}

void Events::keep(const Appointment& appointment) {
  if (appointment.kind == Appointment::Kind::absorption) return kill(appointment.subject);
  if (appointment.kind == Appointment::Kind::more_arrivals) return draw_arrivals_ahead();
  const Row row =
      add_arrival(epoch_.world, agents_, arrivals_[appointment.subject], epoch_.tick(), epoch_.now);
  shaper_.delays.start({row, row + 1}, epoch_.now, epoch_.key);
  log(row, kLoggedArrival, false, 0, 0);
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
