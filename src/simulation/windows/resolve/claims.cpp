#include "simulation/windows/resolve/claims.hpp"

#include "simulation/numerics/random.hpp"

namespace sward::engine {
namespace {

// Here a Condition's subject is the one claimed, and its witness the event's gate.
using Claims = std::vector<Condition>;

void deliver_meals(Ranks& ranks, Segments& s, Questions& questions, Claims& claims) {
  struct Meal : RowLink {
    Row source;
  };
  const auto eat = [&](Row source, Row gate) {
    // The first claim keeps it from being eaten twice, and the second two from waiting on each
    // other.
    questions.kills.push_back({source, gate, s.start[gate] - 1});
    claims.push_back(questions.kills[questions.kills.size() - 1]);
    claims.push_back({source, gate, s.start[gate]});
  };
  Mail<std::byte> outbox;
  for (const Condition& meal : questions.meals) {
    if (s.role[meal.subject] == Role::resident) {
      eat(meal.subject, meal.witness);
      continue;
    }
    const RowLink& home = ranks.home_of(meal.subject);
    pack(s, Meal{ranks.own(meal.witness), home.remote_row}, outbox[home.rank]);
  }
  if (!ranks.shared()) return;
  for (const auto& letter : ranks.exchanger.deliver(outbox)) {
    unpack<Meal>(letter.second, s, [&](const Meal& meal) {
      ranks.make_ghost(meal, s, Role::witness);
      eat(meal.source, meal.row);
    });
  }
}

std::vector<Row> find_losers(const Segments& s, const Claims& claims) {
  std::vector<Row> losers;
  // A hash table of the leading claims.
  std::vector<const Condition*> table(2 * claims.size());
  for (const Condition& next : claims) {
    const Condition* claim = &next;
    std::size_t slot =
        scale_down(scramble(std::uint64_t{next.subject} << 32 | next.tick), table.size());
    while (table[slot] != nullptr &&
           (table[slot]->subject != next.subject || table[slot]->tick != next.tick)) {
      slot = slot + 1 < table.size() ? slot + 1 : 0;
    }
    if (table[slot] == nullptr || s.stream[claim->witness] < s.stream[table[slot]->witness])
      std::swap(table[slot], claim);
    if (claim != nullptr) losers.push_back(claim->witness);
  }
  return losers;
}

}  // namespace

void settle_claims(const WindowRules& rules, Ranks& ranks, Segments& s, Questions& questions) {
  Claims claims;
  for (const Event& event : questions.events) {
    const Cause cause = s.cause[event.row];
    if (event.consumes || (cause >= kJump && cause != kAccepted))
      claims.push_back({s.parent[event.row], event.row, s.start[event.row]});
  }
  const Row first_foreign = s.size();
  if (rules.consumes) deliver_meals(ranks, s, questions, claims);

  Mail<Row> outbox;
  for (const Row gate : find_losers(s, claims)) {
    s.fate[gate] = {0, 0};
    if (gate >= first_foreign)
      outbox[ranks.home_of(gate).rank].push_back(ranks.home_of(gate).remote_row);
  }
  if (!rules.consumes || !ranks.shared()) return;
  for (const auto& letter : ranks.exchanger.deliver(outbox)) {
    for (const Row gate : letter.second) s.fate[gate] = {0, 0};
  }
}

}  // namespace sward::engine
