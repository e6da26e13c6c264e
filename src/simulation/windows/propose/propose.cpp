#include "simulation/windows/propose/propose.hpp"

#include "simulation/rules/arrivals.hpp"
#include "simulation/windows/rows/select.hpp"

namespace sward::engine {

Proposer::Proposer(const Window& window, const Ranks& ranks, Segments& segments,
                   Questions& questions, Horizon& horizon)
    : window_(window),
      segments_(segments),
      nursery_(window, ranks, segments, questions, horizon),
      varying_(window, segments, horizon),
      absorber_(window.motion, segments) {
  for (const SpeciesRules& species : window.rules.species) {
    has_clocks_.push_back(species.is_idle() ? 0 : 1);
    has_idle_ |= species.is_idle();
  }
  for (const RateRule& change : window.rules.transitions)
    delays_read_sums_ |=
        change.awaits_acceptance && window.rules.shared.change(change.cause).delay >= 0;
}

void Proposer::add_immigrants(const Box& own) {
  Segments& s = segments_;
  const auto tick_of = [](std::uint64_t bits) { return tick_within(0, kLastTick, bits); };
  draw_arrivals(
      window_, window_.key, own, window_.times, window_.length,
      [&](std::uint64_t bits) { return window_.time_at(tick_of(bits)); },
      [&](const Arrival& arrival) {
        const Tick tick = tick_of(arrival.when);
        const Row row = add_arrival(window_, s, arrival, tick, window_.time_at(tick));
        s.role[row] = Role::resident;
        s.cause[row] = kImmigration;
        s.parent[row] = kNoRow;
        s.clear_history({row, row + 1});
        nursery_.delays().start({row, row + 1}, window_.time_at(tick), window_.key);
      });
}

void Proposer::run_clocks(Row first) {
  // Descendants are made while their ancestors are still in the cache.
  constexpr Row kFamilyBlock = 8 * kBatch;
  life_key_ = window_.key.derive(Purpose::life);
  side_key_ = window_.key.derive(Purpose::side_event);
  lives_.ticks_per_ending.clear();
  lives_.side_events_per_tick.clear();
  for (const SpeciesRules& species : window_.rules.species) {
    lives_.ticks_per_ending.push_back(1 / (species.endings.total * window_.tick_length()));
    lives_.side_events_per_tick.push_back(species.side_events.total * window_.tick_length());
  }

  const Row roots_end = segments_.size();
  for (Row block = first; block < roots_end; block += kFamilyBlock) {
    const RowRange roots{block, std::min(block + kFamilyBlock, roots_end)};
    const Row first_descendant = segments_.size();
    for (Row from = roots.first, to = roots.end; from < to;) {
      proposals_.clear();
      for (Row batch = from; batch < to; batch += kBatch) {
        const std::size_t n = std::min<std::size_t>(kBatch, to - batch);
        if (!rest_if_idle(batch, n)) run_batch(batch, n);
      }
      from = segments_.size();
      nursery_.create(proposals_);
      to = segments_.size();
    }
    if (first > 0 || roots_end <= kFamilyBlock) continue;
    segments_.families.push_back(roots);
    segments_.families.push_back({first_descendant, segments_.size()});
  }
}

void Proposer::adopt(std::span<const Proposal> proposals) {
  const Row first = segments_.size();
  nursery_.create(proposals);
  run_clocks(first);
}

void Proposer::adopt(std::span<const Sequel> births) {
  const Row first = segments_.size();
  nursery_.bear(births);
  run_clocks(first);
}

// Those without clocks are kept together, so that whole batches need no random numbers.
bool Proposer::rest_if_idle(Row first, std::size_t n) {
  Segments& s = segments_;
  Row next = first;
  if (!has_idle_ || first + n > s.survivors ||
      find_rows(s, next, first + n, has_clocks_.data(), Role::resident, kBatch, busy_.data()) > 0)
    return false;
  std::fill_n(&s.fate[first], n, Fate{kNever, kNever});
  return true;
}

void Proposer::run_batch(Row first, std::size_t n) {
  const WindowRules& rules = window_.rules;
  const std::size_t earlier = proposals_.size();
  draw_lives(first, n);
  propose_side_events(first, n);
  if (rules.varies || rules.shared.absorbs_paths || rules.removes || rules.has_links()) {
    const Segments& s = segments_;
    died_.fill(0);
    if (rules.removes) end_removed(first, n);
    if (rules.shared.absorbs_paths) absorb(first, n);
    if (rules.varies) varying_.run(first, n, died_.data(), proposals_);
    const std::size_t by_rates = proposals_.size();
    if (rules.shared.has_delays) end_delays(first, n);
    const auto too_late = [&](const Proposal& proposal) {
      return &proposal < &proposals_[by_rates] &&
             (proposal.tick >= s.fate[proposal.actor].maybe ||
              (s.has_links && s.links[proposal.actor] == Segments::kFrozen));
    };
    proposals_.resize(std::remove_if(proposals_.begin() + earlier, proposals_.end(), too_late) -
                      proposals_.begin());
  }
  if (rules.continues) propose_successors(first, n);
}

void Proposer::end_removed(Row first, std::size_t n) {
  Segments& s = segments_;
  for (Row row = std::max(first, s.survivors); row < first + n; ++row) {
    if (!is_removal(window_.rules, s, row)) continue;
    s.fate[row] = {s.start[row], s.start[row]};
    died_[row - first] = 1;
  }
}

void Proposer::end_delays(Row first, std::size_t n) {
  Segments& s = segments_;
  const RandomKey key = window_.key.derive(Purpose::delay, UINT64_MAX);
  for (Row row = first; row < first + n; ++row) {
    if (s.role[row] != Role::resident) continue;
    const std::size_t delay = s.first_delay(row);
    const Tick tick = std::max(window_.tick_of(s.due(delay, row)), s.start[row]);
    if (tick > window_.horizon.tick() || tick + died_[row - first] > s.fate[row].maybe) continue;
    const EventKind& kind = *window_.rules.shared.delays[s.species[row]][delay];
    if (tick == s.start[row] && needs_own_round(row, kind)) nursery_.freeze(row);
    if (s.links[row] == Segments::kFrozen) {
      first_frozen_ = std::min(first_frozen_, tick);
      continue;
    }
    s.fate[row] = {tick, tick};
    died_[row - first] = 1;
    proposals_.push_back({key.draw(s.stream[row]).first, row, kNoRow, tick, kind.cause});
  }
}

// For a delay that ends as its row starts. Sums at one tick cannot tell what came first in it.
bool Proposer::needs_own_round(Row row, const EventKind& delay) const {
  const WindowRules& rules = window_.rules;
  return delays_read_sums_ &&
         (rules.transition(delay.cause).awaits_acceptance ||
          rules.shared.kind(segments_.species[row], segments_.cause[row]).delay >= 0);
}

void Proposer::absorb(Row first, std::size_t n) {
  Segments& s = segments_;
  std::array<Tick, kBatch> last{}, touches;
  std::size_t count = 0;
  for (Row row = first; row < first + n; ++row) {
    busy_[count] = row;
    last[count] = std::min(s.fate[row].maybe, window_.horizon.tick());
    count += s.role[row] == Role::resident ? 1 : 0;
  }
  absorber_.run({busy_.data(), count}, last.data(), touches.data());
  for (std::size_t i = 0; i < count; ++i) {
    if (touches[i] == kNever) continue;
    s.fate[busy_[i]] = {touches[i], touches[i]};
    died_[busy_[i] - first] = 1;
  }
}

void Proposer::draw_lives(Row first, std::size_t n) {
  const std::uint64_t* streams = &segments_.stream[first];
  draw_bits(life_key_, streams, nullptr, n, lives_.wait_bits.data(), second_bits_.data());
  lives_.end_lives(window_, segments_, first, n);
  to_poisson(life_key_, streams, second_bits_.data(), lives_.means.data(), n, counts_.data());
}

void Proposer::propose_side_events(Row first, std::size_t n) {
  const Segments& s = segments_;
  expansion_.run(counts_.data(), n, [&](std::size_t events) {
    for (std::size_t e = 0; e < events; ++e) streams_[e] = s.stream[first + expansion_.item[e]];
    draw_bits(side_key_, streams_.data(), expansion_.ordinal.data(), events, first_bits_.data(),
              second_bits_.data());
    proposals_.resize(proposals_.size() + events);
    Proposal* added = proposals_.end() - events;
    for (std::size_t e = 0; e < events; ++e) {
      const std::uint32_t i = expansion_.item[e];
      const Tick tick = tick_within(s.start[first + i], lives_.open_ticks[i], second_bits_[e]);
      added[e] = {first_bits_[e], first + i, kNoRow, tick, kBirth};
    }
    if (!window_.rules.guards) return;
    draw_bits(window_.key.derive(Purpose::side_event_kind), streams_.data(),
              expansion_.ordinal.data(), events, first_bits_.data(), second_bits_.data());
    for (std::size_t e = 0; e < events; ++e) {
      const Clocks& clocks = window_.rules.species[s.species[added[e].actor]].side_events;
      added[e].cause = clocks.pick(to_uniform(first_bits_[e]));
    }
  });
}

void Proposer::propose_successors(Row first, std::size_t n) {
  const Segments& s = segments_;
  draw_bits(window_.key.derive(Purpose::ending), &s.stream[first], nullptr, n, first_bits_.data(),
            second_bits_.data());
  for (Row i = 0; i < n; ++i) {
    const Row row = first + i;
    if (s.fate[row].maybe > window_.horizon.tick() || s.role[row] != Role::resident ||
        died_[i] != 0)
      continue;
    const Cause cause =
        window_.rules.species[s.species[row]].endings.pick(to_uniform(second_bits_[i]));
    if (cause != kDeath)
      proposals_.push_back({first_bits_[i], row, kNoRow, s.fate[row].maybe, cause});
  }
}

}  // namespace sward::engine
