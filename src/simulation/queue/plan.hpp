#pragma once

#include <deque>
#include <vector>

#include "simulation/rules/rules.hpp"

namespace sward::engine {

// Those whom one kernel ties together.
struct Pool {
  const KernelTable* kernel = nullptr;
  std::vector<bool> is_source{}, is_target{};  // by species; the targets of kept sums only
  double diffusion = 0;                        // the most for a pair, both partners added
};

// A sum over everyone, which is the same for all its targets: see Term::is_one_number.
struct Total {
  const Term* term = nullptr;
  bool is_kept = false;
};

struct QueueTerm : Term {
  int pool = -1, total = -1;  // one of the two
  int slot = -1;       // of a pool's term that a rate reads: its place among its target's kept ones
  bool moves = false;  // the distance of a pair matters, and changes by diffusion
  bool drifts = false;  // the strength changes while nothing happens to the pair
};

struct QueueSum {
  std::vector<QueueTerm> terms{};
  SelfTerm self{};
  int name = -1;  // in Model::sums, or -1 for mates and the sum that a rate responds to
  bool is_kept = false;
};

// A rate or a chance.
struct Law {
  const Rate* rate = nullptr;
  const QueueSum* response = nullptr;  // null if it responds to nobody
  std::vector<const QueueSum*> named{};
  bool changes = false;  // its formula reads the time, or a place that diffuses
  bool is_constant() const { return response == nullptr && !rate->formula; }
};

struct Action {
  const EventKind* kind = nullptr;
  Law rate{}, chance{};
  const QueueSum* mates = nullptr;  // of a birth that needs one
  bool needs_cause = false;         // it may consume that, or reads its traits
};

// Kept terms that one source changes in the same pass.
struct Reach {
  const QueueTerm* like = nullptr;  // all that they share
  int name = -1;
  std::uint32_t cause = 0;
  // By the target's species.
  std::vector<double> strength{};
  std::vector<int> slot{};
};

struct KeptTerm {
  const QueueTerm* term;
  bool is_response;  // the rate then only rises with the sum
};

// A term of a linear rate among those who diffuse too fast for their sums to be kept. Its events
// are found pair by pair.
struct Shot {
  Term term;
  Cause cause = kDeath;
  std::vector<const EventKind*> kinds{};  // by the target's species; null for others
  double diffusion = 0;                   // the most for a pair
  double highest = 0;                     // of the kernel, over all images
};

struct Habits {
  std::vector<Action> actions;  // those that can happen at a rate; the cheapest first
  std::vector<Action> delayed;
  std::deque<QueueSum> sums;
  std::vector<KeptTerm> kept;  // by slot
  std::vector<Reach> reaches;
  std::vector<int> pools, totals, shots;  // that it is in
  double diffusion = 0;
  bool wanders = false;       // it diffuses, and a rate reads its place
  bool ages = false;          // a rate's bound depends on how long it must hold
  bool reads_totals = false;  // in a rate
};

// The rules, arranged for following one individual after another.
class QueuePlan {
 public:
  explicit QueuePlan(const Rules& source);
  QueuePlan(const QueuePlan&) = delete;
  QueuePlan& operator=(const QueuePlan&) = delete;

  const Action& action_of(const EventKind& kind) const;
  const QueueSum& named_sum(int of_species, int name) const;
  double bytes_per_individual() const;

  const Rules& rules;
  std::vector<Habits> species;
  std::vector<Pool> pools;
  std::vector<Total> totals;
  std::vector<Shot> shots;
  std::size_t most_kept = 0;    // terms of one individual
  bool drifts_in_time = false;  // some kept pair's strength does

 private:
  void add_action(const EventKind& kind);
  bool shoot(const Term& term, const EventKind& kind);
  Law make_law(const Rate& rate, const Sum& response, int target);
  std::vector<const QueueSum*> read_sums(const Formula& formula, int target);
  QueueSum& add_sum(const Sum& given, int name, int target);
  void place_term(QueueTerm& term, int target);
  void keep(const QueueSum& sum, int target, Cause cause);
  void note_reading(const Formula& formula, int target);
};

}  // namespace sward::engine
