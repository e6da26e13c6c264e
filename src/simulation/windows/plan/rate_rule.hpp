#pragma once

#include <cstdint>
#include <vector>

#include "simulation/rules/rules.hpp"

namespace sward::engine {

// Of a gate that ends an actor once the segment that follows it has been accepted.
inline constexpr Cause kAccepted = UINT16_MAX;
// A delay's segment may be refused by its sums. Then a gate with the first cause begins if that
// segment does, and the next row, a gate with the second, if it does not.
inline constexpr Cause kEcho = UINT16_MAX - 1, kRefused = UINT16_MAX - 2;
// Of a gate that begins if a birth has a certain mate, or none of those that were tried.
inline constexpr Cause kSuit = UINT16_MAX - 3;

// Whether it is that of an event with a rate.
inline bool has_rate(Cause cause) { return cause < kSuit; }

// The sources of all sums over one kernel. They share an index.
struct SumPool {
  const KernelTable* kernel = nullptr;
  std::vector<std::uint8_t> is_source{};
  double source_diffusion = 0, target_diffusion = 0;  // the fastest of each
  double farther_images = 0;                          // the most that they add for one source

  double diffusion() const { return source_diffusion + target_diffusion; }
};

struct SumTerm : Term {
  std::size_t pool = 0;
  std::vector<float> share{};  // of the strongest; empty if it is 1 for the whole pool
};

// The test a * raised - lowered > threshold, on the two parts of the neighbours' sum.
struct Hurdle {
  double raised_weight;
  double threshold;
};

// A sum that the formulas of one species read.
struct NamedSum {
  std::vector<SumTerm> terms{};
  SelfTerm self{};
  bool is_read = false;
};

// How a window draws the events of a rate.
struct RateRule : Rate {
  enum class Method {
    plain,    // neighbours refuse nothing: the clock and the arrows of living sources all count
    guarded,  // the clock gives candidates, and sums over the neighbours decide
    vetoed,   // the clock gives candidates, which fail if a veto has a living source
    raised,   // death that neighbours raise without limit: bounded anew for each individual
  };

  int species = 0;
  Cause cause = kDeath;
  Method method = Method::plain;
  double clock = 0;              // the rate without neighbours; 0 if that varies
  std::vector<SumTerm> terms{};  // of the response, where sums decide
  bool guards_arrows = false;    // its arrows are candidates too

  // The rate without neighbours is a formula, or has one in `self`; `base` and `self` bound it.
  bool varies = false;
  SelfTerm own{};
  // What bounds such a rate: its value, which lasts for a segment; or bounds for each row, or for
  // all.
  enum class Bound { value, of_row, shared } bound = Bound::value;
  std::size_t shared = 0;   // its place in WindowRules::shared_clocks
  std::vector<int> sums{};  // the named sums in its formula

  // A change that is accepted or not by named sums at its new place.
  bool awaits_acceptance = false;
  // Whether an event of its own clock needs more than the actor to be alive, or must end that
  // actor.
  bool is_gated = false;

  // Whether candidates from a bound on what varies are thinned without a look at any neighbour.
  bool is_thinned() const {
    return varies && (method == Method::plain || method == Method::vetoed);
  }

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

  // What a candidate must pass, given a uniform u and -log(u), unless the rate varies.
  Hurdle hurdle(double u, double minus_log_u) const {
    // Linear: u (drawn_at + raised) < base + self + raised - lowered, as arrows are candidates too.
    if (is_linear()) return {1 - u, u * drawn_at - (base + self)};
    const bool exponential = response == Response::exponential;
    return {1, (exponential ? log_excess - minus_log_u : 1 - base / (u * drawn_at)) - self};
  }
};

}  // namespace sward::engine
