#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <vector>

#include "simulation/rules/motion.hpp"
#include "simulation/windows/plan/rate_rule.hpp"

// The model, rearranged into the clocks and bounds that a window draws from.
namespace sward::engine {

// So many mates are tried for one birth.
inline constexpr int kMostSuitors = 4;

// Competing clocks of one individual.
struct Clocks {
  double total = 0;
  std::vector<Cause> causes;
  std::vector<double> cumulative;

  void add(Cause cause, double rate);
  Cause pick(double u) const;
};

struct SpeciesRules {
  RateRule death, birth, jump, establishment;
  Clocks endings;              // surely end a segment
  Clocks side_events;          // births, and endings that may be refused
  std::vector<Cause> varying;  // the causes whose clocks vary; death comes first
  std::vector<NamedSum> sums;  // by Model::sums; empty if no formula reads one
  std::uint16_t offspring = 0;
  double diffusion = 0;
  std::optional<Sum> mates;
  bool has_brood = false;  // a birth has a litter or a mate
  double brood = 1;        // roughly how many young are proposed for one
  bool has_delays = false;
  bool in_halo = false;         // a source, or a target that sources pick
  bool ends_by_others = false;  // proposing alone does not tell how long a segment lasts

  bool is_idle() const {
    return endings.total + side_events.total + diffusion == 0 && varying.empty() && !has_delays;
  }
};

// What an interaction's arrows do; `none` if it works by sums alone.
enum class Effect { none, kill, propose, veto };

// An interaction, for those of its targets on which it works alike.
struct Beam {
  const Interaction* interaction = nullptr;
  const KernelTable* kernel = nullptr;
  Effect effect = Effect::none;
  bool guarded = false;  // its arrows are candidates
  Cause cause = kDeath;
  std::vector<int> targets{};
  double diffusion = 0;  // of a target's motion relative to a source, at most

  std::span<const int> sources() const { return interaction->sources(); }
};

class WindowRules {
 public:
  explicit WindowRules(const Rules& rules);
  WindowRules(const WindowRules&) = delete;
  WindowRules& operator=(const WindowRules&) = delete;

  const RateRule& transition(Cause cause) const { return transitions[cause - kFirstTransition]; }
  const RateRule& rate(int of_species, Cause cause) const {
    if (cause >= kFirstTransition) return transition(cause);
    const SpeciesRules& own = species[of_species];
    return cause == kBirth ? own.birth : cause == kDeath ? own.death : own.jump;
  }
  // How far a pair can be, along an axis, from where its rows' positions put it. This fails with a
  // probability below 1e-12 per arrow.
  double stray(double diffusion, double time) const {
    return (anchors ? 3.75 : 7.5) * std::sqrt(2 * diffusion * time);
  }
  // How far a mate's row can be from its partner's.
  double mate_reach(double range, double time) const {
    return range + kSureDeviations * std::sqrt(2 * mate_diffusion * time);
  }

  // Whether an index may hold only a part of everyone, and so has a plan of its own.
  bool counts_members() const { return productive || species.size() > 1; }
  // The species of the segment that this cause starts.
  std::uint16_t successor(std::uint16_t actor, Cause cause) const {
    return shared.kind(actor, cause).successor;
  }

  const Rules& shared;
  const Model& model = shared.model;
  std::vector<SpeciesRules> species;
  std::vector<RateRule> transitions;  // by Rules::changes, as is the next
  std::vector<std::optional<RateRule>> acceptances;
  std::vector<Beam> beams;
  std::vector<const RateRule*> shared_clocks;  // that vary, and have one bound for all
  std::vector<SumPool> pools;
  const bool diffuses = shared.diffuses;
  // As in Motion. That looks ahead, so it is not done where positions can stop a window.
  bool anchors = false;
  bool continues = false;         // jumps or transitions carry a life on in a new segment
  bool productive = false;        // some arrows propose new segments
  bool has_sure_changes = false;  // some transitions are shot by sources that end by themselves
  bool raises_death = false;      // some death rate has the method `raised`
  bool guards = false;            // some candidates may be refused
  bool varies = false;            // some clocks vary
  bool refuses_early = false;     // some establishment or acceptance varies, and needs no neighbour
  bool questions_young = false;   // some establishment is decided where the young lands
  bool awaits_acceptance = false, consumes = false;
  bool has_broods = false;
  // Delays and broods can bring rows in a way that no clock bounds.
  bool has_links() const { return shared.has_delays || has_broods; }
  std::vector<const KernelTable*> mate_kernels;  // each once
  double mate_diffusion = 0;                     // the most for a pair, both partners added
  bool removes = false;                          // some changes start a segment that ends at once

 private:
  RateRule make_rule(const Rate& given, int target, Cause cause);
  void choose_method(RateRule& rate, const Sum& sum);
  void add_transition(int index);
  void add_species(int index);
  void add_brood(int index);
  void add_clock(RateRule& rate);
  void add_beams(int interaction);

  // In window_sums.cpp.
  std::vector<SumTerm> pooled(const Sum& sum, int target);
  void read_sums(RateRule& rate);
  void find_shares(std::vector<SumTerm>& terms) const;
};

}  // namespace sward::engine
