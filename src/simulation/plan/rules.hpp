#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "model/rates.hpp"
#include "simulation/plan/distance_sampler.hpp"
#include "simulation/plan/kernel_table.hpp"

// The model, rearranged into the clocks and bounds that a window draws from.
namespace sward::engine {

// What happens to an individual, or what started a segment of a life.
using Cause = std::uint16_t;
inline constexpr Cause kDeath = 0, kBirth = 1, kImmigration = 2, kJump = 3, kFirstTransition = 4;

// The sources of all sums over one kernel. They share an index.
struct SumPool {
  const KernelTable* kernel = nullptr;
  std::vector<std::uint8_t> is_source{};
  double source_diffusion = 0, target_diffusion = 0;  // the fastest of each
  double farther_images = 0;                          // the most that they add for one source

  double diffusion() const { return source_diffusion + target_diffusion; }
};

// The interactions of one rate that share a kernel and a sign.
struct SumTerm {
  std::size_t pool = 0;
  bool raises = false;
  std::vector<double> strength{};  // by source species, without the sign
  double strongest = 0;
  std::vector<float> share{};  // of the strongest; empty if it is 1 for the whole pool
};

// The test a * raised - lowered > threshold, on the two parts of the neighbours' sum.
struct Hurdle {
  double raised_weight;
  double threshold;
};

// How the engine draws the events of a rate.
struct RateRule : Rate {
  enum class Method {
    plain,    // the clock and the arrows of living sources all count
    guarded,  // they are candidates, which neighbours may refuse
    vetoed,   // the clock gives candidates, which fail if a veto has a living source
    raised,   // exponential death that neighbours raise: bounded anew for each individual
  };

  double clock = 0;  // the rate without neighbours
  Method method = Method::plain;
  std::vector<SumTerm> terms{};  // if guarded or raised

  // A candidate is kept with the chance rate / drawn_at.
  double drawn_at = 0;
  double log_excess = 0;  // log(drawn_at / base); log(drawn_at / clock) if vetoed

  // A candidate is kept with the chance exp(-X) if no point of a Poisson process of mean X falls on
  // it, and 1 / (1 + X) is the mean of that over a random factor on X. This gives the factor.
  double veto_factor(double minus_log_u) const {
    // An establishment's u is known to be below its clock.
    return response == Response::exponential ? 1
                                             : std::max(0.0, minus_log_u - log_excess) / (1 - self);
  }

  // What a candidate must pass, given a uniform u and -log(u).
  Hurdle hurdle(double u, double minus_log_u) const {
    // Linear: u (drawn_at + raised) < base + self + raised - lowered, as arrows are candidates too.
    if (is_linear()) return {1 - u, u * drawn_at - (base + self)};
    const bool exponential = response == Response::exponential;
    return {1, (exponential ? log_excess - minus_log_u : 1 - base / (u * drawn_at)) - self};
  }
};

// Competing clocks of one individual.
struct Clocks {
  double total = 0;
  std::vector<Cause> causes;
  std::vector<double> cumulative;

  void add(Cause cause, double rate);
  Cause pick(double u) const;
};

struct SpeciesRules {
  RateRule death, birth, establishment;
  Clocks endings;      // surely end a segment
  Clocks side_events;  // births, and endings that may be refused
  const DistanceSampler* dispersal = nullptr;
  const DistanceSampler* jump = nullptr;
  std::uint16_t offspring = 0;
  double diffusion = 0;
  bool in_halo = false;         // a source, or a target that sources pick
  bool ends_by_others = false;  // its endings alone do not tell how long a segment lasts

  bool is_idle() const { return endings.total + side_events.total == 0; }
};

class Rules {
 public:
  explicit Rules(const Model& source);
  Rules(const Rules&) = delete;
  Rules& operator=(const Rules&) = delete;

  const RateRule& rate(int of_species, Cause cause) const {
    if (cause >= kFirstTransition) return transitions[cause - kFirstTransition];
    return cause == kDeath ? species[of_species].death : species[of_species].birth;
  }
  const RateRule& rate_under(const Interaction& interaction) const;
  // How far a pair can be, along an axis, from where its rows' positions put it. This fails with a
  // probability below 1e-12 per arrow.
  double stray(double diffusion, double time) const {
    return (anchors ? 3.75 : 7.5) * std::sqrt(2 * diffusion * time);
  }
  // Whether an index may hold only a part of everyone, and so has a plan of its own.
  bool counts_members() const { return productive || species.size() > 1; }
  // The species of the segment that this cause starts.
  std::uint16_t successor(std::uint16_t actor, Cause cause) const {
    if (cause >= kFirstTransition) return model.transitions[cause - kFirstTransition].to;
    return cause == kBirth ? species[actor].offspring : actor;
  }

  Model model;
  std::vector<SpeciesRules> species;
  std::vector<RateRule> transitions;
  std::vector<const KernelTable*> kernels;  // per interaction; equal kernels share a table
  std::vector<SumPool> pools;
  bool diffuses = false;
  // A diffusing row's position is then halfway between its path's ends, from where the path strays
  // only half as far. That looks ahead, so it is not done where positions can stop a window.
  bool anchors = false;
  bool displaces = false;         // by dispersal or jumps
  bool continues = false;         // jumps or transitions carry a life on in a new segment
  bool productive = false;        // some arrows propose new segments
  bool has_sure_changes = false;  // some transitions are shot by sources that end by themselves
  bool raises_death = false;      // neighbours raise an exponential death rate
  bool guards = false;            // some candidates may be refused

 private:
  RateRule make_rule(const Rate& given, int target);
  void add_species(int index);
  void add_terms(RateRule& rate, int target);
  void find_shares(RateRule& rate) const;

  std::deque<KernelTable> tables_;
  std::deque<DistanceSampler> samplers_;
};

// What an interaction's arrows do; `none` if it works by sums alone.
enum class Effect { none, kill, propose, veto };
Effect effect_of(const Rules& rules, const Interaction& interaction);
// Not for establishment, which is no event of its own.
Cause cause_of(const Interaction& interaction);
// Of the target's motion relative to the source.
double pair_diffusion(const Model& model, const Interaction& interaction);

}  // namespace sward::engine
