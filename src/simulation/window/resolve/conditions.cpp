#include "simulation/window/resolve/resolve.hpp"

#include "simulation/numerics/vector_random.hpp"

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

// Two transitions of one individual at one tick would both succeed, and make two of it. So the one
// with the higher stream is cancelled.
void cancel_tied_transitions(Segments& s, const std::vector<Row>& gates) {
  // A hash table of the gates, by actor and tick.
  std::vector<Row> table(2 * gates.size(), kNoRow);
  for (Row gate : gates) {
    const auto ties = [&](Row other) {
      return s.parent[other] == s.parent[gate] && s.start[other] == s.start[gate];
    };
    const std::uint64_t key = std::uint64_t{s.parent[gate]} << 32 | s.start[gate];
    std::size_t slot = scale_down(key * 0x9e3779b97f4a7c15, table.size());
    while (table[slot] != kNoRow && !ties(table[slot]))
      slot = slot + 1 < table.size() ? slot + 1 : 0;
    if (table[slot] == kNoRow || s.stream[gate] < s.stream[table[slot]])
      std::swap(table[slot], gate);
    if (gate != kNoRow) s.fate[gate] = {0, 0};
  }
}

// Calls visit(row, u, -log u) with a uniform u for each row.
template <class Visit>
void draw_for_each(const Segments& s, RandomKey key, std::span<const Row> rows, Visit visit) {
  static thread_local struct {
    Batch<std::uint64_t> streams, bits, unused;
    Batch<double> minus_logs;
  } b;
  for (std::size_t done = 0; done < rows.size(); done += kBatch) {
    const std::size_t n = std::min(kBatch, rows.size() - done);
    for (std::size_t i = 0; i < n; ++i) b.streams[i] = s.stream[rows[done + i]];
    draw_bits(key, b.streams.data(), nullptr, n, b.bits.data(), b.unused.data());
    to_exponential(b.bits.data(), n, b.minus_logs.data());
    for (std::size_t i = 0; i < n; ++i)
      visit(rows[done + i], to_uniform(b.bits[i]), b.minus_logs[i]);
  }
}

template <class Wanted>
void append_newcomers(const Segments& s, Column<Row>& rows, Wanted wanted) {
  std::size_t n = rows.size();
  rows.resize(n + s.size() - s.survivors);
  for (Row row = s.survivors, end = s.size(); row < end; ++row) {
    rows[n] = row;
    n += wanted(row) ? 1 : 0;
  }
  rows.resize(n);
}

void question(const RateRule& rate, Row subject, Row actor, Tick tick, double u, double minus_log,
              Questions& questions) {
  if (rate.method == RateRule::Method::guarded) {
    questions.trials.push_back({subject, actor, tick, 0, &rate, rate.hurdle(u, minus_log)});
  } else if (rate.method == RateRule::Method::vetoed) {
    questions.petitions.push_back({subject, actor, tick, rate.kind, rate.veto_factor(minus_log)});
  }
}

void open_gates(const Window& window, Segments& s, Questions& questions) {
  Column<Row>& gates = questions.events;
  append_newcomers(s, gates, [&](Row row) { return s.role[row] == Role::gate; });
  std::vector<Row> transitions;
  for (const Row gate : gates) {
    if (s.cause[gate] != kBirth) questions.kills.push_back({s.parent[gate], gate, s.start[gate]});
    if (s.cause[gate] >= kFirstTransition) transitions.push_back(gate);
  }
  cancel_tied_transitions(s, transitions);
  if (!window.rules.guards) return;
  draw_for_each(s, window.key.derive(Purpose::trial), gates,
                [&](Row gate, double u, double minus_log) {
                  const Row actor = s.parent[gate];
                  question(window.rules.rate(s.species[actor], s.cause[gate]), gate, actor,
                           s.start[gate], u, minus_log, questions);
                });
}

void require_establishment(const Window& window, Segments& s, Questions& questions) {
  Column<Row>& newborns = questions.events;
  newborns.clear();
  append_newcomers(s, newborns, [&](Row row) {
    return int{s.role[row] == Role::resident} & int{s.cause[row] == kBirth};
  });
  draw_for_each(s, window.key.derive(Purpose::establishment), newborns,
                [&](Row row, double u, double minus_log) {
                  const RateRule& chance = window.rules.species[s.species[row]].establishment;
                  if (u >= chance.clock) {
                    s.fate[row] = {0, 0};
                  } else {
                    question(chance, row, row, s.start[row], u, minus_log, questions);
                  }
                });
}

}  // namespace

void collect_conditions(const Window& window, Segments& s, Questions& questions) {
  require_parents(s, questions);
  if (!window.rules.guards && !window.rules.productive) return;
  open_gates(window, s, questions);
  const auto& interactions = window.rules.model.interactions;
  if (std::any_of(interactions.begin(), interactions.end(),
                  [](const Interaction& one) { return one.affects == Affects::establishment; })) {
    require_establishment(window, s, questions);
  }
}

}  // namespace sward::engine
