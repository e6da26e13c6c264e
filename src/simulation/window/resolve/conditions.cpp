#include "simulation/window/resolve/resolve.hpp"

#include <tuple>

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

// Two transitions of one individual at one tick would both succeed, and make two of it.
void cancel_tied_transitions(Segments& s, std::vector<Row>& gates) {
  const auto order = [&](Row gate) {
    return std::tuple(s.parent[gate], s.start[gate], s.stream[gate]);
  };
  std::sort(gates.begin(), gates.end(), [&](Row a, Row b) { return order(a) < order(b); });
  for (std::size_t i = 1; i < gates.size(); ++i) {
    if (s.parent[gates[i]] == s.parent[gates[i - 1]] &&
        s.start[gates[i]] == s.start[gates[i - 1]]) {
      s.fate[gates[i]] = {0, 0};
    }
  }
}

void open_gates(const Window& window, Segments& s, Questions& questions) {
  const RandomKey key = window.key.derive(Purpose::trial);
  std::vector<Row> transition_gates;
  for (Row gate = s.survivors; gate < s.size(); ++gate) {
    if (s.role[gate] != Role::gate) continue;
    const RateRule& rate = window.rules.rate(s.species[gate], s.cause[gate]);
    if (s.cause[gate] != kBirth) questions.kills.push_back({s.parent[gate], gate, s.start[gate]});
    if (s.cause[gate] >= kFirstTransition) transition_gates.push_back(gate);
    if (rate.method != RateRule::Method::guarded) continue;
    const double u = to_uniform(key.draw(s.stream[gate]).first);
    questions.trials.push_back(
        {gate, s.parent[gate], s.start[gate], &rate, rate.hurdle(u, rate.clock)});
  }
  cancel_tied_transitions(s, transition_gates);
}

void require_establishment(const Window& window, Segments& s, Questions& questions) {
  const RandomKey key = window.key.derive(Purpose::establishment);
  for (Row row = s.survivors; row < s.size(); ++row) {
    if (s.role[row] != Role::resident || s.cause[row] != kBirth) continue;
    const RateRule& chance = window.rules.species[s.species[row]].establishment;
    const double u = to_uniform(key.draw(s.stream[row]).first);
    if (u >= chance.clock) {
      s.fate[row] = {0, 0};
    } else if (chance.method == RateRule::Method::guarded) {
      questions.trials.push_back({row, row, s.start[row], &chance, chance.hurdle(u, 1)});
    }
  }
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
