#pragma once

#include <deque>
#include <map>
#include <vector>

#include "model/formula/instants.hpp"
#include "simulation/rules/rules.hpp"
#include "simulation/space/images.hpp"

namespace sward::engine {

// Stands for a sum that may be anything. Unlike infinity it survives a factor of 0.
inline constexpr double kAnySum = 1e100;

// A glance leaves out a weight below this share of its unit, and allows for that.
inline constexpr double kLeastWeight = 1e-12;

// Those whom one kernel ties together.
struct Pool {
  const KernelTable* kernel = nullptr;
  std::vector<bool> is_source{}, is_target{};  // by species; the targets of kept sums only
  double diffusion = 0;                        // the most for a pair, both partners added
  std::vector<bool> is_read_by{};              // by species

  // Whether candidates ask for any of its sums, and what those need.
  bool is_glanced = false, glances_by_species = false;
  std::vector<int> glanced_weighers{};
  std::size_t glanced_operations = 0;  // of the longest mixed formula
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
  // The formula as what the source alone makes of it, times the rest, which may be 1.
  const Formula *weight = nullptr, *mixed = nullptr;
  double most_mixed = 1;
  int weights = -1;  // with a weight: indexes QueuePlan::weighers

  bool is_glanced = false;
  std::size_t glanced_weigher = 0;  // indexes Pool::glanced_weighers
  std::vector<float> shares{};      // of the strongest, by species; none if all sources are alike

  double mixed_bound() const { return raises ? most_mixed : -most_mixed; }
  // A source's own part of the strength, or all of it.
  double weight_of(const World& world, const Population& population, Row source) const;
};

struct QueueSum {
  std::vector<QueueTerm> terms{};
  SelfTerm self{};
  int name = -1;  // in Model::sums, or -1 for mates and the sum that a rate responds to
  bool is_kept = false;
  bool has_both_signs = false;  // its terms are just the two signs of one strength, pair by pair

  // All that the neighbours could make of it.
  Interval free_range(Interval own) const {
    if (name >= 0) own = {settled(own.low), settled(own.high)};
    for (const QueueTerm& term : terms)
      (term.raises ? own.high : own.low) = term.raises ? kAnySum : -kAnySum;
    return own;
  }
};

// A rate or a chance.
struct Law {
  const Rate* rate = nullptr;
  const QueueSum* response = nullptr;  // null if it responds to nobody
  std::vector<const QueueSum*> named{};
  bool changes = false;  // its formula reads the time, or a place that diffuses
  std::vector<int> glanced_pools{};
  template <class Visit>
  void for_each_sum(Visit visit) const {
    for (const QueueSum* sum : named) visit(*sum);
    if (response != nullptr) visit(*response);
  }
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

// A term that adds to a rate in proportion. Its events are found pair by pair.
struct Shot {
  QueueTerm term;  // its factor lasts for the epoch, as does the slope
  Cause cause = kDeath;
  const Formula* slope = nullptr;       // of a rate's formula in the named sum that has the term
  std::vector<const EventKind*> kinds;  // by the target's species; null for others
  Images images;
  double diffusion = 0;  // the most for a pair
};

struct Habits {
  std::vector<Action> actions;  // with a bound for each individual; the cheapest first
  std::vector<Action> shared;   // with one for all
  std::vector<Action> delayed;
  std::deque<QueueSum> sums;
  std::vector<KeptTerm> kept;  // by slot
  std::vector<Reach> reaches;
  std::vector<StepInTime> steps;                                   // of its own bound
  std::vector<int> pools, glanced_pools, totals, shots, weighers;  // that it is in
  double diffusion = 0;
  bool wanders = false;       // it diffuses, and a rate reads its place
  bool ages = false;          // a rate's bound depends on how long it must hold
  bool reads_totals = false;  // in a rate
};

// The rules, arranged for following one individual after another. A lean plan keeps as few sums as
// it can: it shoots whatever is linear, and looks afresh for each candidate of a rate that has a
// bound without them. That is quicker unless most candidates fail.
class QueuePlan {
 public:
  QueuePlan(const Rules& source, bool lean);
  QueuePlan(const QueuePlan&) = delete;
  QueuePlan& operator=(const QueuePlan&) = delete;

  const Action& action_of(const EventKind& kind) const;
  const QueueSum& named_sum(int of_species, int name) const;
  double bytes_per_individual() const;

  const Rules& rules;
  const bool is_lean;
  bool spares_sums = false;  // that the other plan would keep
  std::vector<Habits> species;
  std::vector<Pool> pools;
  std::vector<Total> totals;
  std::vector<Shot> shots;
  std::vector<const QueueTerm*> weighers;
  bool bounds_rows = false;     // some action has a bound for each individual
  std::size_t most_kept = 0;    // terms of one individual
  bool drifts_in_time = false;  // some kept pair's strength does

 private:
  void add_action(const EventKind& kind);
  void sort_actions(int of_species);
  bool is_lasting(const Formula& formula, int target) const;
  std::optional<double> shooting_diffusion(const Term& term, int target) const;
  void add_shot(const Term& term, const EventKind& kind, const Formula* slope);
  const Rate& shoot_named_sums(const EventKind& kind);
  bool has_bound(const Law& law) const;
  void split(QueueTerm& term);
  Law make_law(const Rate& rate, const Sum& response, int target);
  std::vector<const QueueSum*> read_sums(const Formula& formula, int target);
  QueueSum& add_sum(const Sum& given, int name, int target);
  void place_term(QueueTerm& term, int target);
  void keep(const QueueSum& sum, int target, Cause cause);
  void offer_glances(Law& law, int target);
  QueueSum& own_sum(const QueueSum& sum, int target);
  void note_reading(const Formula& formula, int target);
  void note_reading(const QueueSum& sum, int target);

  struct Split {
    Factors factors;
    double most_mixed;
  };
  std::map<const Formula*, std::optional<Split>> splits_;
  std::deque<Formula> slopes_;
  std::deque<Rate> rates_;  // without the sums that are shot
};

}  // namespace sward::engine
