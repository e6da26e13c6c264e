#include "simulation/windows/resolve/resolve.hpp"

#include "simulation/numerics/vector_random.hpp"
#include "simulation/windows/propose/nursery.hpp"
#include "simulation/windows/resolve/claims.hpp"

namespace sward::engine {
namespace {

void require_parents(const Segments& s, Questions& questions) {
  std::size_t n = questions.births.size();
  questions.births.resize(n + s.size() - s.survivors);
  Condition* births = questions.births.data();
  for (Row row = s.survivors, end = s.size(); row < end; ++row) {
    births[n] = {row, s.parent[row], s.start[row]};
    n += int{s.parent[row] != kNoRow} &
         (int{s.role[row] == Role::resident} | int{s.role[row] == Role::gate});
  }
  questions.births.resize(n);
}

// Calls visit(i, u, -log u) with a uniform u for each of n rows.
template <class RowOf, class Visit>
void draw_for_each(const Segments& s, RandomKey key, std::size_t count, RowOf row_of, Visit visit) {
  static thread_local struct {
    Batch<std::uint64_t> streams, bits, unused;
    Batch<double> minus_logs;
  } b;
  for (std::size_t done = 0; done < count; done += kBatch) {
    const std::size_t n = std::min(kBatch, count - done);
    for (std::size_t i = 0; i < n; ++i) b.streams[i] = s.stream[row_of(done + i)];
    draw_bits(key, b.streams.data(), nullptr, n, b.bits.data(), b.unused.data());
    to_exponential(b.bits.data(), n, b.minus_logs.data());
    for (std::size_t i = 0; i < n; ++i) visit(done + i, to_uniform(b.bits[i]), b.minus_logs[i]);
  }
}

struct Draw {
  double u, minus_log;
  double drawn_at;  // for a rate that varies
};

void question(const RateRule& rate, Row subject, Row actor, Tick tick, Draw draw,
              Questions& questions) {
  if (rate.method == RateRule::Method::vetoed) {
    questions.petitions.push_back(
        {subject, actor, tick, rate.kind, rate.veto_factor(draw.minus_log)});
  } else if (rate.method != RateRule::Method::plain) {
    const Hurdle hurdle = rate.varies ? Hurdle{1 - draw.u, draw.u * draw.drawn_at}
                                      : rate.hurdle(draw.u, draw.minus_log);
    questions.trials.push_back({subject, actor, tick, 0, &rate, hurdle});
  }
}

void open_events(const Window& window, const Segments& s, VaryingClocks& clocks,
                 Questions& questions) {
  const Column<Event>& events = questions.events;
  for (const Event& event : events) {
    const Row actor = s.parent[s.cause[event.row] == kAccepted ? event.row - 1 : event.row];
    if (event.ends_actor) questions.kills.push_back({actor, event.row, s.start[event.row]});
  }
  if (!window.rules.guards) return;
  draw_for_each(
      s, window.key.derive(Purpose::trial), events.size(),
      [&](std::size_t i) { return events[i].row; },
      [&](std::size_t i, double u, double minus_log) {
        const Row row = events[i].row, actor = s.parent[row];
        if (s.cause[row] == kAccepted || !events[i].is_candidate) return;
        const RateRule& rate = window.rules.rate(s.species[actor], s.cause[row]);
        Draw draw{u, minus_log, 0};
        if (rate.varies && !rate.is_thinned()) {
          draw.drawn_at = rate.method == RateRule::Method::raised ? questions.death_bounds[actor]
                                                                  : clocks.drawn_at(rate, actor);
        }
        question(rate, row, actor, s.start[row], draw, questions);
      });
}

// The establishment of the young, and the acceptance of changes, where they land.
void require_welcome(const Window& window, Segments& s, Questions& questions) {
  const WindowRules& rules = window.rules;
  Column<Row> rows;
  rows.resize(s.size() - s.survivors);
  std::size_t n = 0;
  for (Row row = s.survivors, end = s.size(); row < end; ++row) {
    const Cause cause = s.cause[row];
    const bool asks =
        cause == kBirth || (rules.awaits_acceptance && s.role[row] == Role::resident &&
                            cause >= kFirstTransition && rules.transition(cause).awaits_acceptance);
    rows[n] = row;
    n += int{s.role[row] == Role::resident} & int{asks};
  }
  draw_for_each(
      s, window.key.derive(Purpose::establishment), n, [&](std::size_t i) { return rows[i]; },
      [&](std::size_t i, double u, double minus_log) {
        const Row row = rows[i];
        const RateRule& chance = s.cause[row] == kBirth
                                     ? rules.species[s.species[row]].establishment
                                     : *rules.acceptances[s.cause[row] - kFirstTransition];
        if (u >= chance.clock) {
          s.fate[row] = {0, 0};
        } else {
          question(chance, row, row, s.start[row], {u, minus_log, 1}, questions);
        }
      });
}

}  // namespace

void collect_conditions(const Window& window, Ranks& ranks, Segments& s, VaryingClocks& clocks,
                        Questions& questions) {
  const WindowRules& rules = window.rules;
  require_parents(s, questions);
  for (Row row = s.survivors; rules.awaits_acceptance && rules.shared.has_delays && row < s.size();
       ++row) {
    if (s.role[row] == Role::gate && s.cause[row] == kRefused)
      questions.vetoes.push_back({row, row - 1, s.start[row]});
  }
  if (rules.guards || rules.productive) {
    for (const RowLink& arrival : ranks.followers) {
      if (s.role[arrival.row] == Role::gate &&
          (has_rate(s.cause[arrival.row]) || s.cause[arrival.row] == kAccepted))
        questions.events.push_back(event_of_gate(rules, s, arrival.row));
    }
    open_events(window, s, clocks, questions);
    settle_claims(rules, ranks, s, questions);
  }
  if (rules.questions_young || rules.awaits_acceptance) require_welcome(window, s, questions);
}

}  // namespace sward::engine
