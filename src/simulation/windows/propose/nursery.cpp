#include "simulation/windows/propose/nursery.hpp"
#include "simulation/windows/plan/headcounts.hpp"
#include "simulation/windows/propose/varying_clocks.hpp"

namespace sward::engine {

namespace {

// An actor at the tick of a birth.
struct LitterOnset : Onset {
  double young;  // that are proposed for it
};

// If all its births were like this one, they would bring too many in a window.
constexpr auto kLitterIsTooLarge = [](const Opening& opening, const LitterOnset& one) -> Verdict {
  constexpr double kMostWhoBreed = 8, kMostOthers = 2048;
  const SpeciesRules& own = opening.rules.species[one.species];
  if (one.young <= 2 * own.brood) return {};
  const RateRule& of_young = opening.rules.species[own.offspring].birth;
  const double most = of_young.varies || of_young.clock > 0 ? kMostWhoBreed : kMostOthers;
  const double pace =
      one.young *
      (own.birth.varies ? own_rate_bound(own.birth, opening.scope_of(one)) : own.birth.clock);
  if (pace * opening.length <= most) return {};
  return std::max(most / 2 / pace, opening.length / 1024);
};

constexpr auto kEndsWindow = [](const Opening& /*opening*/, const Onset& /*of_row*/) {
  return kEndHere;
};

void note_history(Segments& s, Row row, const Proposal& proposal) {
  s.actor_id[row] = s.ids()[proposal.actor];
  s.source_id[row] = proposal.source == kNoRow ? 0 : s.ids()[proposal.source];
  s.handover[row] = 0;
}

}  // namespace

Row add_gate(Segments& segments, const Proposal& proposal) {
  const Row gate = segments.append(1);
  // It shares the actor's position, and so goes to the same rank.
  segments.set_position(gate, segments.position_of(proposal.actor));
  segments.species[gate] = segments.species[proposal.actor];
  segments.stream[gate] = proposal.stream;
  segments.start[gate] = proposal.tick;
  segments.fate[gate] = {kNever, kNever};
  segments.role[gate] = Role::gate;
  segments.cause[gate] = proposal.cause;
  segments.parent[gate] = proposal.actor;
  if (segments.has_history) note_history(segments, gate, proposal);
  return gate;
}

Event event_of_gate(const WindowRules& rules, const Segments& s, Row gate) {
  if (s.cause[gate] == kAccepted) return {gate, false, true, false};
  const RateRule& rate = rules.rate(s.species[gate], s.cause[gate]);
  return {gate, true, rate.cause != kBirth && !rate.awaits_acceptance, false};
}

void Nursery::create(std::span<const Proposal> proposals) {
  const WindowRules& rules = window_.rules;
  if (ranks_.shared()) own_ = ranks_.own_box();
  for (std::size_t done = 0; done < proposals.size(); done += kBatch) {
    auto batch = proposals.subspan(done, std::min(kBatch, proposals.size() - done));
    if (rules.guards || rules.has_broods) batch = set_aside(batch);
    const Row first = make_rows(batch);
    if (rules.guards || rules.productive || rules.shared.has_delays || segments_.has_history)
      add_events(batch, first);
  }
  if (!rules.has_links()) return;
  bear(births_);
  births_.clear();
}

Row Nursery::make_rows(std::span<const Proposal> proposals) {
  const WindowRules& rules = window_.rules;
  Segments& s = segments_;
  const Row first = shaper_.shape(proposals);
  tie_to_actors(proposals, first);
  if (rules.refuses_early) refuse({first, s.size()});
  if (s.has_links) count_links(proposals, first);
  paths_.move_to_anchors(window_.motion, s, {first, s.size()});
  // What cannot begin stays behind, as a row that nothing looks at.
  for (Row i = 0; (rules.refuses_early || window_.torus.has_walls) && i < proposals.size(); ++i) {
    if (shaper_.outcomes[i] == Shaper::Outcome::placed) continue;
    s.role[first + i] = Role::witness;
    s.fate[first + i] = {0, 0};
  }
  return first;
}

void Nursery::count_links(std::span<const Proposal> proposals, Row first) {
  Segments& s = segments_;
  for (Row i = 0, row = first; i < proposals.size(); ++i, ++row) {
    const Proposal& proposal = proposals[i];
    s.links[row] = s.links[proposal.actor];
    if (s.links[row] == Segments::kFrozen ||
        window_.rules.shared.kind(s.species[proposal.actor], proposal.cause).delay < 0)
      continue;
    ++extra_rows_;
    if (++s.links[row] >= window_.most_links) freeze(row);
  }
}

void Nursery::freeze(Row row) {
  horizon_.consult(kEndsWindow, Onset(segments_, row));
  segments_.links[row] = Segments::kFrozen;
}

// Its young share one gate, if it needs any.
void Nursery::add_birth(const Proposal& birth) {
  Segments& s = segments_;
  const SpeciesRules& own = window_.rules.species[s.species[birth.actor]];
  Sequel sequel{birth, kNoRow};
  if (birth.source != kNoRow || own.birth.is_gated || own.mates) {
    sequel.gate = add_gate(s, birth);
    s.stream[sequel.gate] ^= s.position[0][birth.actor];
    list_event(birth, own.birth, sequel.gate, false);
  }
  if (!own.mates) births_.push_back(sequel);
}

// Fills litters_.
void Nursery::count_young(std::span<const Sequel> births) {
  const Rules& rules = window_.rules.shared;
  const auto species_of = [&](std::uint32_t i) {
    return segments_.species[births[i].proposal.actor];
  };
  for_each_group(births.size(), species_of, [&](std::int64_t species, Shaper::Items items) {
    const std::size_t n = items.size();
    std::fill_n(chances_.data(), n, 1);
    if (const Formula* formula = rules.kind(int(species), kBirth).litter) {
      for (std::size_t k = 0; k < n; ++k) {
        const Proposal& birth = births[items[k]].proposal;
        actors_[k] = birth.actor;
        ticks_[k] = birth.tick;
        streams_[k] = birth.stream;
      }
      Subjects subjects = reader_.subjects({n, actors_.data(), ticks_.data()}, *formula);
      subjects.key = window_.key.derive(Purpose::litter, 0);
      subjects.streams = {streams_.data()};
      reader_.counts(*formula, subjects, chances_.data());
    }
    for (std::size_t k = 0; k < n; ++k) litters_[items[k]] = chances_[k];
  });
}

void Nursery::bear(std::span<const Sequel> births) {
  const RandomKey key = window_.key.derive(Purpose::litter, 1);
  for (std::size_t done = 0; done < births.size(); done += kBatch) {
    const auto batch = births.subspan(done, std::min(kBatch, births.size() - done));
    count_young(batch);
    for (std::size_t i = 0; i < batch.size(); ++i) {
      Sequel young = batch[i];
      const bool has_mate =
          window_.rules.species[segments_.species[young.proposal.actor]].mates.has_value();
      LitterOnset onset{Onset(segments_, young.proposal.actor),
                        litters_[i] * (has_mate ? kMostSuitors : 1)};
      onset.tick = young.proposal.tick;
      young.is_frozen = horizon_.consult(kLitterIsTooLarge, onset);
      const auto size = static_cast<std::uint64_t>(litters_[i]);
      extra_rows_ += size;
      for (std::uint64_t k = 0; k < size; ++k) {
        young.proposal.stream = key.draw(batch[i].proposal.stream, k).first;
        sequels_.push_back(young);
      }
    }
    make_sequels();
  }
  make_sequels();
}

void Nursery::make_sequels() {
  for (std::size_t done = 0; done < sequels_.size(); done += kBatch) {
    const auto batch = std::span(sequels_).subspan(done, std::min(kBatch, sequels_.size() - done));
    std::ranges::transform(batch, fertile_.begin(), &Sequel::proposal);
    const Row first = make_rows({fertile_.data(), batch.size()});
    for (Row i = 0; i < batch.size(); ++i) {
      if (batch[i].gate != kNoRow) segments_.parent[first + i] = batch[i].gate;
      if (batch[i].is_frozen) segments_.links[first + i] = Segments::kFrozen;
    }
  }
  sequels_.clear();
}

// The actor's segment ends in any case. If the change is refused, one just like it follows.
void Nursery::follow_delay(const Proposal& proposal, Row row, Shaper::Outcome outcome) {
  Segments& s = segments_;
  Sequel stay{proposal, kNoRow};
  stay.proposal.stream = scramble(proposal.stream);
  if (outcome == Shaper::Outcome::placed &&
      window_.rules.transition(proposal.cause).awaits_acceptance) {
    stay.proposal.cause = kEcho;
    const Row echo = add_gate(s, stay.proposal);
    s.parent[echo] = row;
    stay.proposal.cause = kRefused;
    stay.gate = add_gate(s, stay.proposal);
  } else if (outcome != Shaper::Outcome::refused) {
    return;
  }
  stay.proposal.cause = window_.rules.shared.change(proposal.cause).otherwise;
  sequels_.push_back(stay);
}

void Nursery::tie_to_actors(std::span<const Proposal> proposals, Row first) {
  Segments& s = segments_;
  const std::size_t n = proposals.size();
  std::fill_n(&s.role[first], n, Role::resident);
  for (std::size_t i = 0; i < n; ++i) {
    s.cause[first + i] = proposals[i].cause;
    s.parent[first + i] = proposals[i].actor;
  }
  for (std::size_t i = 0; s.has_depths && i < n; ++i) {
    const Row source = proposals[i].source;
    s.depth[first + i] = s.depth[proposals[i].actor] + (source == kNoRow ? 0 : s.depth[source] + 1);
  }
  for (std::size_t i = 0; s.has_history && i < n; ++i) note_history(s, first + i, proposals[i]);
}

// Tests the establishments and changes in which no neighbour has a say.
void Nursery::refuse(RowRange rows) {
  const WindowRules& rules = window_.rules;
  const auto chance_of = [&](const EventKind& kind) -> const RateRule& {
    return kind.cause == kBirth ? rules.species[kind.successor].establishment
                                : *rules.acceptances[kind.cause - kFirstTransition];
  };
  shaper_.for_each_kind(
      rows, [&](const EventKind& kind) { return kind.chance && chance_of(kind).is_thinned(); },
      [&](const EventKind& kind, Shaper::Items items, const Subjects& subjects) {
        const std::size_t n = items.size();
        for (std::size_t k = 0; k < n; ++k) {
          streams_[k] = segments_.stream[subjects.rows[k]];
          ticks_[k] = segments_.start[subjects.rows[k]];
        }
        reader_.own_rates(chance_of(kind), {n, subjects.rows.values, ticks_.data(), true},
                          chances_.data());
        draw_bits(window_.key.derive(Purpose::refusal), streams_.data(), nullptr, n, bits_.data(),
                  spare_bits_.data());
        for (std::size_t k = 0; k < n; ++k) {
          if (to_uniform(bits_[k]) >= chances_[k])
            shaper_.outcomes[items[k]] = Shaper::Outcome::refused;
        }
      });
}

// A death starts no segment, so it is only a gate. A brood starts several.
std::span<const Proposal> Nursery::set_aside(std::span<const Proposal> proposals) {
  std::size_t n = 0;
  for (const Proposal& proposal : proposals) {
    if (proposal.cause == kDeath) {
      const RateRule& rate = window_.rules.species[segments_.species[proposal.actor]].death;
      list_event(proposal, rate, add_gate(segments_, proposal), true);
    } else if (proposal.cause == kBirth &&
               window_.rules.species[segments_.species[proposal.actor]].has_brood) {
      add_birth(proposal);
    } else {
      fertile_[n++] = proposal;
    }
  }
  return {fertile_.data(), n};
}

// An event is decided on its actor's rank. Its segment serves as its gate if both are to stay here,
// and the two cannot have different fates that matter.
void Nursery::add_events(std::span<const Proposal> proposals, Row first) {
  Segments& s = segments_;
  for (Row i = 0, row = first; i < proposals.size(); ++i, ++row) {
    Proposal proposal = proposals[i];
    const RateRule& rate = window_.rules.rate(s.species[proposal.actor], proposal.cause);
    const Shaper::Outcome outcome = shaper_.outcomes[i];
    if (proposal.source == kNoRow && !rate.is_gated) {
      if (proposal.cause == kBirth) continue;
      if (s.has_history && outcome != Shaper::Outcome::lost)
        s.handover[proposal.actor] = proposal.tick;
      if (window_.rules.shared.kind(rate.species, rate.cause).delay >= 0)
        follow_delay(proposal, row, outcome);
      continue;
    }
    const bool placed = outcome == Shaper::Outcome::placed;
    const bool ends_actor = proposal.cause != kBirth && outcome != Shaper::Outcome::refused;
    if (!placed && !ends_actor && !proposal.consumes) continue;
    if (placed && !proposal.consumes && !rate.awaits_acceptance && stays_here(row) &&
        stays_here(proposal.actor)) {
      list_event(proposal, rate, row, ends_actor);
      continue;
    }
    proposal.stream = s.stream[row];
    const Row gate = add_gate(s, proposal);
    s.parent[row] = gate;
    if (s.has_history && placed) s.handover[gate] = proposal.tick;
    list_event(proposal, rate, gate, ends_actor && !rate.awaits_acceptance);
    if (!rate.awaits_acceptance) continue;
    // The very next row, also on another rank, so that it can find the actor. A mover that is lost
    // ends unasked.
    proposal.cause = kAccepted;
    const Row accepted = add_gate(s, proposal);
    s.parent[accepted] = placed ? row : gate;
    if (s.has_history) s.handover[accepted] = s.handover[gate];
    if (stays_here(accepted))
      questions_.events.push_back(event_of_gate(window_.rules, s, accepted));
  }
}

// An arrow's actor is always here. Another's gate may be about to leave, and is listed on arrival.
void Nursery::list_event(const Proposal& proposal, const RateRule& rate, Row row, bool ends_actor) {
  const bool is_arrow = proposal.source != kNoRow;
  if (!is_arrow && !stays_here(row)) return;
  questions_.events.push_back(
      {row, !is_arrow || rate.guards_arrows, ends_actor, proposal.consumes});
  // A source is eaten one tick earlier, so that it is no neighbour for the rest of the event.
  const Tick met = proposal.tick - (proposal.consumes ? 1 : 0);
  if (is_arrow) questions_.births.push_back({row, proposal.source, met});
  if (proposal.consumes) questions_.meals.push_back({proposal.source, row, met});
}

}  // namespace sward::engine
