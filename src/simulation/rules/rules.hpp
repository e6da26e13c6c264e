#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "model/formula/factors.hpp"
#include "model/rates.hpp"
#include "simulation/rules/distance_sampler.hpp"
#include "simulation/rules/kernel_table.hpp"
#include "simulation/rules/scope.hpp"

namespace sward::engine {

// What happens to an individual, or what brought it about.
using Cause = std::uint16_t;
inline constexpr Cause kDeath = 0, kBirth = 1, kImmigration = 2, kJump = 3, kFirstTransition = 4;

// A transition as it acts on one species. A delay that may be refused has a second one, in which
// the individual stays as it is and waits again.
struct Change {
  int transition, from, to;
  bool is_refusal = false;
};
// The causes from kFirstTransition on are these, and then the entries of the schedule.
std::vector<Change> changes_of(const Model& model);

// Numbers the kinds of event: changes and entries by their cause, and the rest by species.
struct Slots {
  explicit Slots(const Model& model)
      : species(model.species.size()),
        first_entry(kFirstTransition * species + changes_of(model).size()),
        count(first_entry + model.schedule.size()) {}

  std::uint32_t of(std::uint32_t cause, std::uint32_t of_species) const {
    return cause < kFirstTransition ? cause * species + of_species
                                    : kFirstTransition * species + (cause - kFirstTransition);
  }
  std::uint32_t species, first_entry, count;
};

// How a young or a mover is displaced: by stretch * draw + shift.
struct Move {
  const DistanceSampler* sampler = nullptr;  // null to stay in place
  const Formula* stretch = nullptr;
  Point shift{};
  bool is_global = false;
  std::span<const Formula> shifts{}, toward{};  // as in KernelSpec

  template <class Visit>
  void for_each_formula(Visit visit) const {
    if (stretch != nullptr) visit(*stretch);
    std::ranges::for_each(shifts, visit);
    std::ranges::for_each(toward, visit);
  }
};

// Something that an individual does at a rate, after a delay or on a date. Unless it is a death, it
// makes a successor from a copy of the actor: moved, then with new traits, and then kept with a
// chance. That is the young of a birth, and otherwise takes the actor's place.
struct EventKind {
  int species = 0;  // of the actor
  Cause cause = kDeath;
  Rate rate{};        // with one influence for each interaction
  int successor = 0;  // -1 for an entry that keeps the species
  Move move{};
  std::vector<Assignment> traits{};
  std::optional<Rate> chance{};  // of the successor: its establishment, or `accept`
  const Formula* litter = nullptr;
  bool removes = false;      // the successor dies at once
  int delay = -1;            // the one that it ends, among those of its species
  Cause otherwise = kDeath;  // what happens if such a change is refused
  int logged = -1;           // indexes event_kind_names(), unless it is a refusal
};

// A strength as what its sources and their distances make of it, times the rest.
struct SplitStrength {
  Factors factors;
  double strongest;  // of the first
};

// The interactions of one sum that share a kernel and a sign.
struct Term {
  // As the model has it beside a formula.
  double bound() const { return raises ? strongest : -strongest; }
  // The same with what its formula reads of the target alone taken out as a factor, if that can be.
  Term factored() const;
  Interval factor_in(const Scope& scope) const {
    return factor == nullptr ? Interval{1, 1} : scope.strengths(*factor, 1e150);
  }
  // Whether, but for the factor, all targets have the same sum over everyone. That needs no pairs.
  bool is_one_number() const;

  const KernelTable* kernel = nullptr;
  bool raises = false, consumes = false;
  const Formula* formula = nullptr;  // gives the strength, which the next two then bound
  std::vector<double> strength{};    // by source species, without the sign
  double strongest = 0;
  const Formula* factor = nullptr;       // on the whole term
  const SplitStrength* split = nullptr;  // of the formula
};

// What an individual adds to a sum of its own by `self: true`.
struct SelfTerm {
  struct Varying {
    const Formula* formula;
    double bound;  // of that strength
    double peak;   // of the kernel, with the strength's sign
  };

  Interval range_in(const Scope& scope) const;

  double fixed = 0;
  std::vector<Varying> varying{};
  Interval range{0, 0};  // of all together
};

// The sum of strength * kernel over an individual's neighbours, for some interactions.
struct Sum {
  std::vector<Term> terms{};
  SelfTerm self{};
};

// The model as both engines read it.
class Rules {
 public:
  explicit Rules(const Model& source);
  Rules(const Rules&) = delete;
  Rules& operator=(const Rules&) = delete;

  const EventKind& kind(int species, Cause cause) const { return kinds[slots.of(cause, species)]; }
  // The sum that a rate or a chance of this species responds to, and one that formulas read.
  Sum sum_of(const Rate& rate, int species) const;
  Sum named_sum(int name, int species) const;
  // Among whom it draws a mate, if it needs one.
  std::optional<Sum> mates_of(int species) const;

  const EventKind& change(Cause cause) const { return kind(0, cause); }
  Cause cause_of(int transition, int species) const;
  const EventKind& entry(int index) const { return kinds[slots.first_entry + index]; }

  const Model model;
  const std::vector<Change> changes = changes_of(model);
  const Slots slots;
  std::vector<EventKind> kinds;                       // by slot; those of arrivals are blank
  std::vector<std::vector<const EventKind*>> delays;  // by species
  std::vector<Rate> establishments;                   // by species
  std::vector<const KernelTable*> kernels;  // per interaction; equal kernels share a table

  bool has_delays = false;
  bool diffuses = false;
  bool absorbs_paths = false;                   // diffusion can reach an absorbing wall
  bool displaces = false;                       // some successors are moved
  bool shifts = false, computes_moves = false;  // some of those do, or have formulas

 private:
  Move make_move(const KernelSpec& kernel);
  void add_species(int index);
  void add_change(int index);
  void add_entry(int index);
  void add_to(Sum& sum, int interaction, int target) const;
  void add_part(Sum& sum, int interaction, int target, double strength) const;

  std::deque<KernelTable> tables_;
  std::vector<std::optional<SplitStrength>> splits_;  // by interaction
  std::deque<std::pair<KernelSpec, DistanceSampler>> samplers_;
};

}  // namespace sward::engine
