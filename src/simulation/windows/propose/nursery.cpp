#include "simulation/windows/propose/nursery.hpp"

namespace sward::engine {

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
  return gate;
}

Event event_of_gate(const WindowRules& rules, const Segments& s, Row gate) {
  if (s.cause[gate] == kAccepted) return {gate, false, true, false};
  const RateRule& rate = rules.rate(s.species[gate], s.cause[gate]);
  return {gate, true, rate.cause != kBirth && !rate.awaits_acceptance, false};
}

void Nursery::create(std::span<const Proposal> proposals) {
  const WindowRules& rules = window_.rules;
  Segments& s = segments_;
  if (ranks_.shared()) own_ = ranks_.own_box();
  for (std::size_t done = 0; done < proposals.size(); done += kBatch) {
    auto batch = proposals.subspan(done, std::min(kBatch, proposals.size() - done));
    if (rules.guards) batch = set_deaths_aside(batch);
    const Row first = shaper_.shape(batch);
    tie_to_actors(batch, first);
    if (rules.refuses_early) refuse({first, s.size()});
    paths_.move_to_anchors(window_.motion, s, {first, s.size()});
    // What cannot begin stays behind, as a row that nothing looks at.
    for (Row i = 0; (rules.refuses_early || window_.torus.has_walls) && i < batch.size(); ++i) {
      if (shaper_.outcomes[i] == Shaper::Outcome::placed) continue;
      s.role[first + i] = Role::witness;
      s.fate[first + i] = {0, 0};
    }
    if (rules.guards || rules.productive) add_events(batch, first);
  }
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

// A death starts no segment, so it is only a gate.
std::span<const Proposal> Nursery::set_deaths_aside(std::span<const Proposal> proposals) {
  std::size_t n = 0;
  for (const Proposal& proposal : proposals) {
    if (proposal.cause == kDeath) {
      const RateRule& rate = window_.rules.species[segments_.species[proposal.actor]].death;
      list_event(proposal, rate, add_gate(segments_, proposal), true);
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
    if (proposal.source == kNoRow && !rate.is_gated) continue;
    const Shaper::Outcome outcome = shaper_.outcomes[i];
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
    list_event(proposal, rate, gate, ends_actor && !rate.awaits_acceptance);
    if (!rate.awaits_acceptance) continue;
    // The very next row, also on another rank, so that it can find the actor. A mover that is lost
    // ends unasked.
    proposal.cause = kAccepted;
    const Row accepted = add_gate(s, proposal);
    s.parent[accepted] = placed ? row : gate;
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
