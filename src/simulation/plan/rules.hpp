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

// The interactions of one rate that share a kernel, by source species.
struct SumTerm {
  const KernelTable* kernel = nullptr;
  std::vector<double> raise;  // positive strengths
  std::vector<double> lower;  // minus the negative ones
  double diffusion = 0;       // of the target plus the fastest source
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
    raised,   // exponential death that neighbours raise: bounded anew for each individual
  };

  double clock = 0;  // the rate without neighbours
  Method method = Method::plain;
  std::vector<SumTerm> terms{};  // unless plain

  // What a candidate must pass, given a uniform u and the rate at which it was drawn.
  Hurdle hurdle(double u, double drawn_at) const;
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
  bool is_source = false;  // of any interaction
  bool is_summed = false;  // as a source of a rate that is not plain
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
  // The species of the segment that this cause starts.
  std::uint16_t successor(std::uint16_t actor, Cause cause) const {
    if (cause >= kFirstTransition) return model.transitions[cause - kFirstTransition].to;
    return cause == kBirth ? species[actor].offspring : actor;
  }

  Model model;
  std::vector<SpeciesRules> species;
  std::vector<RateRule> transitions;
  std::vector<const KernelTable*> kernels;  // per interaction; equal kernels share a table
  std::vector<const SumTerm*> sum_terms;    // of all rates
  bool diffuses = false;
  bool displaces = false;     // by dispersal or jumps
  bool continues = false;     // jumps or transitions carry a life on in a new segment
  bool productive = false;    // some arrows propose new segments
  bool raises_death = false;  // neighbours raise an exponential death rate
  bool guards = false;        // some candidates may be refused

 private:
  RateRule make_rule(const Rate& given) const;
  void add_species(int index);
  void collect_sum_terms(const RateRule& rate);

  std::deque<KernelTable> tables_;
  std::deque<DistanceSampler> samplers_;
};

// Whether an interaction works by arrows.
bool shoots_arrows(const Rules& rules, const Interaction& interaction);
// Not for establishment, which is no event of its own.
Cause cause_of(const Interaction& interaction);
// Of the target's motion relative to the source.
double pair_diffusion(const Model& model, const Interaction& interaction);

}  // namespace sward::engine
