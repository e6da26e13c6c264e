#pragma once

#include <algorithm>
#include <optional>
#include <type_traits>

#include "parallel/communicator.hpp"
#include "simulation/numerics/octave_bins.hpp"
#include "simulation/windows/opening.hpp"

namespace sward::engine {

// What a rule for ending a window says: nothing, or to end it, with the longest next window.
using Verdict = std::optional<double>;
inline constexpr Verdict kEndHere = INFINITY;

// An arrow's proposal.
struct ArrowOnset {
  Tick tick;
  std::uint64_t order;
  int depth;  // how many arrows it takes to bring it about
};

// Amounts that each become known at a tick.
class TickHistogram {
 public:
  // One bin can hold several times all the earlier ones only if those grew by e^40.
  using Bins = OctaveBins<5>;

  void clear() { amounts_.assign(31 * Bins::kPerOctave + 1, 0); }
  void add(Tick tick, std::int64_t amount) { amounts_[bin(tick)] += amount; }
  std::int64_t up_to(Tick tick) const {
    return std::accumulate(&amounts_[0], &amounts_[bin(std::max<Tick>(tick, 1))] + 1,
                           std::int64_t{0});
  }
  // Collective: adds up all ranks, and gives the last tick of the bin in which they pass a limit.
  Tick passes(const Communicator& group, std::uint64_t limit) {
    group.sum_each(std::span(amounts_));
    std::int64_t so_far = 0;
    for (std::int64_t k = 0; k + 1 < std::ssize(amounts_); ++k) {
      so_far += amounts_[k];
      if (so_far > std::int64_t(limit))
        return static_cast<Tick>(std::ceil(Bins::lower_edge(Bins::bin(1) + k + 1))) - 1;
    }
    return kLastTick;
  }

 private:
  static std::size_t bin(Tick tick) { return Bins::bin(tick) - Bins::bin(1); }

  std::vector<std::int64_t> amounts_;
};

template <class T>
concept Dated = std::derived_from<T, Onset> || std::same_as<T, ArrowOnset>;
template <class T>
concept Fact = Dated<T> || std::same_as<T, Channel>;

// The tick at which a window ends. The process keeps its law only if nothing later has a say in
// that tick. So nobody can set it: a rule that captures nothing is shown the opening and some
// facts, and the window ends when the last of those became known.
class Horizon {
 public:
  explicit Horizon(const Opening& opening) : opening_(opening) {}

  void open() {
    tick_ = kLastTick;
    wish_ = kNever;
    longest_next_ = INFINITY;
  }
  // As all ranks last agreed.
  Tick tick() const { return tick_; }
  bool has_news() const { return wish_ < tick_; }
  // This rank's limit on the next window, once agreed.
  double longest_next() const { return wish_ <= tick_ ? longest_next_ : INFINITY; }

  // Returns whether the window ends before anything can follow from the facts.
  template <class Rule, Fact... Facts>
  requires std::is_empty_v<Rule>
  bool consult(Rule rule, const Facts&... facts) {
    const Tick known = std::max({since(facts)...});
    return known > tick_ || heed(known, rule(opening_, facts...));
  }

  // Makes a Watch of the opening and the facts, shows it the later ones in the order of time, and
  // asks for its verdict after each tick. Returns it as it was at the end.
  template <class Watch, Dated Later, Fact... Facts>
  Watch follow(std::span<Later> later, const Facts&... facts) {
    std::ranges::sort(later, {}, [](const Later& one) { return std::pair(one.tick, one.order); });
    Watch watch(opening_, facts...);
    auto next = later.begin();
    for (Tick now = std::max({Tick{0}, since(facts)...});; now = next->tick) {
      for (; next != later.end() && next->tick <= now; ++next) watch.see(*next);
      if (heed(now, watch.verdict()) || next == later.end()) return watch;
    }
  }

  // Collective: ends the window once the amounts of all ranks have passed a limit.
  void limit(TickHistogram amounts, const Communicator& group, std::uint64_t most) {
    tick_ = std::min(tick_, amounts.passes(group, most));
  }
  // Once all lives are decided: ends it at a date, or at an event that has happened.
  void cut(Tick at) { tick_ = std::min(tick_, at); }

  // Collective: ends it at the earliest tick that any rank has found.
  void agree(const Communicator& group) {
    tick_ = static_cast<Tick>(group.min(std::int64_t{std::min(wish_, tick_)}));
  }

 private:
  static Tick since(const Dated auto& fact) { return fact.tick; }
  static Tick since(const Channel& /*of_the_model*/) { return 0; }

  bool heed(Tick at, const Verdict& verdict) {
    if (!verdict) return false;
    if (at < wish_) longest_next_ = INFINITY;
    if (at <= wish_) longest_next_ = std::min(longest_next_, *verdict);
    wish_ = std::min(wish_, at);
    return true;
  }

  const Opening& opening_;
  Tick tick_ = kLastTick, wish_ = kNever;
  double longest_next_ = INFINITY;
};

}  // namespace sward::engine
