#include "simulation/window/propose/raised_death.hpp"

#include "model/rates.hpp"
#include "simulation/plan/window_length.hpp"
#include "simulation/space/images.hpp"
#include "simulation/window/propose/nursery.hpp"

namespace sward::engine {
namespace {

// The most that one neighbour can add to x, from a tick on.
struct Rise {
  Tick from;
  double amount;
};

void find_rises(const Window& window, const Segments& s, NeighbourSums& sums, const RateRule& rate,
                Row target, std::vector<Rise>& rises) {
  const Tick first = s.start[target], last = first + window.open_ticks(s, target);
  const Position position = s.position_of(target);
  rises.clear();
  for (const SumTerm& term : rate.terms) {
    const double range = term.kernel->range();
    const double margin = stray(term.diffusion, window.length);
    const Images images(window.torus, range);
    for (const Row row : sums.possible_sources(term, target, range)) {
      const double strength = term.raise[s.species[row]];
      if (strength == 0 || s.start[row] >= last || s.fate[row].maybe <= first ||
          s.ids()[row] == s.ids()[target]) {
        continue;
      }
      Point offset = offset_between(window.torus, position, s.position_of(row));
      double most = 0;
      if (margin == 0) {
        images.for_each(offset, [&](double r2) {
          // The table's bounds are loose in the dips of a kernel.
          const auto [lower, upper] = term.kernel->bounds(r2);
          most += upper > 2 * lower ? term.kernel->exact(r2) * (1 + 1e-9) : upper;
        });
      } else {
        for (double& length : offset) length = std::max(0.0, std::abs(length) - margin);
        images.for_each_at_least(offset, [&](double r2) { most += term.kernel->bounds(r2).upper; });
      }
      if (most > 0) rises.push_back({std::max(first, s.start[row]), strength * most});
    }
  }
}

// The bound on x, up to the tick at which it passes `limit`; the window then ends there.
double bound_until_runaway(const Window& window, StopRequest& stop, const RateRule& rate,
                           double limit, std::vector<Rise>& rises) {
  double x = rate.self;
  for (const Rise& rise : rises) x += rise.amount;
  if (x <= limit) return x;

  std::stable_sort(rises.begin(), rises.end(),
                   [](const Rise& a, const Rise& b) { return a.from < b.from; });
  x = rate.self;
  for (auto rise = rises.begin(); rise != rises.end();) {
    const Tick tick = rise->from;
    double next = x;
    for (; rise != rises.end() && rise->from == tick; ++rise) next += rise->amount;
    if (next > limit) {
      const double fitting = kMostTrials / 8 / respond(Response::exponential, rate.base, next);
      // With diffusion the bound itself falls as the window shortens.
      const bool strays = std::any_of(rate.terms.begin(), rate.terms.end(),
                                      [](const SumTerm& term) { return term.diffusion > 0; });
      stop.ask(tick, std::max(fitting, strays ? window.length / 8 : 0));
      break;
    }
    x = next;
  }
  return x;
}

}  // namespace

std::vector<DeathBound> bound_raised_deaths(const Window& window, const Segments& s,
                                            NeighbourSums& sums, StopRequest& stop) {
  std::vector<DeathBound> bounds;
  std::vector<Rise> rises;

  for (Row row = 0; row < s.size(); ++row) {
    const RateRule& rate = window.rules.species[s.species[row]].death;
    if (s.role[row] != Role::resident || rate.method != RateRule::Method::raised) continue;
    find_rises(window, s, sums, rate, row, rises);
    const auto limit =
        static_cast<double>(std::log(kMostTrials / (1.0L * rate.base * window.length)));
    bounds.push_back({row, respond(Response::exponential, rate.base,
                                   bound_until_runaway(window, stop, rate, limit, rises))});
  }
  return bounds;
}

void propose_raised_deaths(const Window& window, std::span<const DeathBound> bounds, Segments& s,
                           Questions& questions) {
  const RandomKey count_key = window.key.derive(Purpose::raised_death, 0);
  const RandomKey event_key = window.key.derive(Purpose::raised_death, 1);
  const RandomKey trial_key = window.key.derive(Purpose::trial);
  for (const auto& [row, bound] : bounds) {
    const Tick open = window.open_ticks(s, row);
    const std::uint64_t stream = s.stream[row];
    const RateRule& rate = window.rules.species[s.species[row]].death;
    for (std::uint64_t k = draw_poisson(count_key, stream, bound * open * window.tick_length());
         k > 0; --k) {
      const RandomBits bits = event_key.draw(stream, k);
      const Tick tick = tick_within(s.start[row], open, bits.second);
      const Row gate = add_gate(s, questions, {bits.first, row, kNoRow, tick, kDeath});
      const double u = to_uniform(trial_key.draw(bits.first).first);
      questions.trials.push_back({gate, row, tick, &rate, rate.hurdle(u, bound)});
    }
  }
}

}  // namespace sward::engine
