#include "simulation/window/propose/raised_death.hpp"

#include "simulation/plan/window_length.hpp"
#include "simulation/population/select.hpp"
#include "simulation/space/images.hpp"
#include "simulation/window/propose/nursery.hpp"
#include "simulation/window/propose/varying_clocks.hpp"

namespace sward::engine {
namespace {

// The most that one neighbour can add to a level, from a tick on.
struct Rise {
  Tick from;
  std::size_t level;
  double amount;

  auto operator<=>(const Rise&) const = default;
};

// The parts of a death rate that neighbours can raise. Level 0 is the exponent, and each named sum
// has one for its positive terms and one for its negative ones.
struct Levels {
  Levels(const Rules& rules, const RateRule& of_rate)
      : rate(of_rate), named(rules.species[rate.species].sums), ranges(named.size()) {
    for (const SumTerm& term : rate.terms) {
      if (term.raises && !rate.is_linear()) terms.emplace_back(&term, 0);
    }
    for (const int k : rate.sums) {
      for (const SumTerm& term : named[k].terms)
        terms.emplace_back(&term, 2 * k + (term.raises ? 1 : 2));
    }
  }
  std::size_t count() const { return 1 + 2 * named.size(); }

  double bound(const Window& window, const Segments& s, Row row, std::span<const double> levels) {
    for (const int k : rate.sums)
      ranges[k] = {named[k].self.range.low - levels[2 * k + 2],
                   named[k].self.range.high + levels[2 * k + 1]};
    const double own =
        rate.varies ? own_rate_bound(window, s, rate, row, s.start[row], kWindowTicks, ranges)
                    : rate.clock;
    return levels[0] == 0 ? own : quick_response(Response::exponential, own, levels[0]);
  }

  const RateRule& rate;
  const std::vector<NamedSum>& named;
  std::vector<Interval> ranges;
  std::vector<std::pair<const SumTerm*, std::size_t>> terms;  // with their levels
};

// The most that a term's strength can be for one pair in this window, without its sign.
double strength_bound(const Window& window, const Segments& s, const SumTerm& term, Row target,
                      Row source, Interval apart) {
  const double most = term.strength[s.species[source]];
  if (term.formula == nullptr) return most;
  const Bounds bounds = term.formula->bounds_with([&](Variable variable) {
    using enum Variable::Kind;
    if (variable.kind == distance) return apart;
    const bool of_source = variable.kind == source_trait;
    if (of_source || variable.kind == target_trait) variable.kind = trait;
    return variable_range(window, s, variable, of_source ? source : target, 0, kWindowTicks);
  });
  return bounds.may_be_nan ? most : std::clamp(term.raises ? bounds.high : -bounds.low, 0.0, most);
}

// None is above what NeighbourSums::ceiling counts for it, so that a row which passes that quick
// test could not have stopped the window here.
std::vector<Rise> find_rises(const Window& window, const Segments& s, NeighbourSums& sums,
                             const Levels& levels, Row target) {
  std::vector<Rise> rises;
  for (const auto& [of_term, level] : levels.terms) {
    const SumTerm& term = *of_term;
    const SumPool& pool = window.rules.pools[term.pool];
    const KernelTable& kernel = *pool.kernel;
    const double margin = kSureDeviations * std::sqrt(2 * pool.diffusion() * window.length);
    const double last = std::nextafter(kernel.range(), 0.0);
    const Images images(window.torus, kernel.range());
    // The far tail is not worth a formula for each pair. Those in it from the start are counted
    // together, in whole steps, so that their order does not matter.
    const double faint = term.formula == nullptr ? 0 : 1e-4 * kernel.typical_peak(),
                 step = faint / 0x1p20;
    std::int64_t faint_steps = 0;
    for (const Row row : sums.possible_sources(term, target)) {
      if (s.ids()[row] == s.ids()[target]) continue;
      const Point offset = offset_between(window.torus, s.position_of(target), s.position_of(row));
      const double r =
          std::sqrt(offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2]);
      double most = 0;
      if (margin == 0) {
        images.for_each(offset, [&](double r2) {
          const double rough = kernel.bounds(r2).upper;
          most += term.formula != nullptr && std::isfinite(rough) ? rough
                                                                  : kernel.exact(r2) * (1 + 1e-9);
        });
      } else if (r - margin < last) {
        most = kernel.kernel().maximum(std::max(0.0, r - margin), std::min(r + margin, last)) +
               pool.farther_images;
      }
      if (most == 0) continue;
      if (most < faint && s.start[row] <= s.start[target] && term.strength[s.species[row]] > 0) {
        faint_steps += static_cast<std::int64_t>(most / step) + 1;
        continue;
      }
      const Interval distance{std::max(0.0, r - margin) * (1 - 1e-9),
                              pool.farther_images > 0 ? kernel.range() : (r + margin) * (1 + 1e-9)};
      most *= most < faint ? term.strength[s.species[row]]
                           : strength_bound(window, s, term, target, row, distance);
      if (most > 0) rises.push_back({std::max(s.start[target], s.start[row]), level, most});
    }
    if (faint_steps > 0)
      rises.push_back({s.start[target], level, double(faint_steps) * step * term.strongest});
  }
  std::ranges::sort(rises);
  return rises;
}

// The bound up to the tick at which it grows too high; the window then ends there.
DeathBound bound_until_runaway(const Window& window, const Segments& s, StopRequest& stop,
                               Levels& levels, Row row, const std::vector<Rise>& rises) {
  // The bound itself falls as the window shortens, with diffusion or if it varies in time.
  const bool loose = window.rules.diffuses ||
                     (levels.rate.formula && levels.rate.formula->uses(Variable::Kind::time));
  std::vector<double> so_far(levels.count(), 0);
  DeathBound bound{row, 0, 0};
  auto rise = rises.begin();
  for (Tick tick = s.start[row];; tick = rise->from) {
    for (; rise != rises.end() && rise->from == tick; ++rise) so_far[rise->level] += rise->amount;
    const double next = levels.bound(window, s, row, so_far);
    if (next * window.length > kMostTrials) {
      stop.ask(tick, std::max(kMostTrials / 8 / next, loose ? window.length / 8 : 0));
      return bound;
    }
    bound = {row, so_far[0], next};
    if (rise == rises.end()) return bound;
  }
}

// For a batch of rows, at [row][level].
void find_ceilings(const Window& window, const Segments& s, NeighbourSums& sums,
                   const Levels& levels, std::span<const Row> rows, std::vector<double>& ceilings) {
  // Above this share of the kernel's peak, the quick bound on its farther images is too loose.
  constexpr double kNotableImages = 0.01;
  std::array<SumQuery, kScanQueries> queries{};
  for (std::size_t i = 0; i < rows.size(); ++i)
    queries[i] = {rows[i], kNever, s.position_of(rows[i])};
  ceilings.assign(rows.size() * levels.count(), 0);
  for (const auto& [term, level] : levels.terms) {
    const SumPool& pool = window.rules.pools[term->pool];
    std::array<double, kScanQueries> part{};
    // A strength that varies is bounded pair by pair, too.
    if (term->formula != nullptr ||
        pool.farther_images > kNotableImages * pool.kernel->typical_peak()) {
      part.fill(INFINITY);
    } else {
      sums.add_ceilings(*term, {queries.data(), rows.size()}, part.data());
    }
    for (std::size_t i = 0; i < rows.size(); ++i) ceilings[i * levels.count() + level] += part[i];
  }
}

}  // namespace

std::vector<DeathBound> bound_raised_deaths(const Window& window, const Segments& s,
                                            NeighbourSums& sums, StopRequest& stop) {
  std::vector<DeathBound> bounds;
  std::vector<double> ceilings;
  Column<Row> rows;
  for (std::size_t species = 0; species < window.rules.species.size(); ++species) {
    const RateRule& rate = window.rules.species[species].death;
    if (rate.method != RateRule::Method::raised) continue;
    Levels levels(window.rules, rate);
    std::vector<std::uint8_t> wanted(window.rules.species.size());
    wanted[species] = 1;
    select_rows(s, {0, s.size()}, wanted.data(), Role::resident, rows);
    if (bounds.empty()) bounds.reserve(rows.size());
    for (std::size_t done = 0; done < rows.size(); done += kScanQueries) {
      const auto batch =
          std::span<const Row>(rows).subspan(done, std::min(kScanQueries, rows.size() - done));
      find_ceilings(window, s, sums, levels, batch, ceilings);
      for (std::size_t i = 0; i < batch.size(); ++i) {
        const auto own = std::span(ceilings).subspan(i * levels.count(), levels.count());
        const bool finite =
            std::ranges::all_of(own, [](double level) { return std::isfinite(level); });
        const DeathBound quick{batch[i], own[0],
                               finite ? levels.bound(window, s, batch[i], own) : INFINITY};
        bounds.push_back(quick.rate * window.length <= kMostTrials
                             ? quick
                             : bound_until_runaway(window, s, stop, levels, batch[i],
                                                   find_rises(window, s, sums, levels, batch[i])));
      }
    }
  }
  return bounds;
}

void propose_raised_deaths(const Window& window, std::span<const DeathBound> bounds, Segments& s,
                           Questions& questions) {
  static thread_local struct {
    Batch<std::uint64_t> streams, of_events, first, second, third;
    Batch<double> means, minus_logs;
    Batch<std::uint32_t> counts;
    Expansion events;
  } b;
  const RandomKey count_key = window.key.derive(Purpose::raised_death, 0);
  const RandomKey event_key = window.key.derive(Purpose::raised_death, 1);
  const RandomKey trial_key = window.key.derive(Purpose::trial);
  const auto rate_of = [&](Row row) -> const RateRule& {
    return window.rules.species[s.species[row]].death;
  };
  for (; !bounds.empty(); bounds = bounds.subspan(std::min(kBatch, bounds.size()))) {
    const std::size_t n = std::min(kBatch, bounds.size());
    for (std::size_t i = 0; i < n; ++i) {
      b.streams[i] = s.stream[bounds[i].row];
      b.means[i] = bounds[i].rate * window.open_ticks(s, bounds[i].row) * window.tick_length();
      if (!rate_of(bounds[i].row).guards_arrows) continue;
      questions.death_bounds.resize(s.size());
      questions.death_bounds[bounds[i].row] = bounds[i].rate;
    }
    draw_bits(count_key, b.streams.data(), nullptr, n, b.first.data(), b.second.data());
    to_poisson(count_key, b.streams.data(), b.first.data(), b.means.data(), n, b.counts.data());
    b.events.run(b.counts.data(), n, [&](std::size_t events) {
      for (std::size_t e = 0; e < events; ++e) b.of_events[e] = b.streams[b.events.item[e]];
      draw_bits(event_key, b.of_events.data(), b.events.ordinal.data(), events, b.first.data(),
                b.second.data());
      draw_bits(trial_key, b.first.data(), nullptr, events, b.third.data(), b.of_events.data());
      to_exponential(b.third.data(), events, b.minus_logs.data());
      for (std::size_t e = 0; e < events; ++e) {
        const auto [row, x, bound] = bounds[b.events.item[e]];
        const Tick tick = tick_within(s.start[row], window.open_ticks(s, row), b.second[e]);
        const Row gate = add_gate(s, {b.first[e], row, kNoRow, tick, kDeath});
        questions.events.push_back({gate, false, true, false});
        // A rate that does not vary keeps it with the chance exp(sum - x).
        const RateRule& rate = rate_of(row);
        const double u = to_uniform(b.third[e]);
        questions.trials.push_back(
            {gate, row, tick, 0, &rate,
             rate.varies ? Hurdle{1 - u, u * bound} : Hurdle{1, x - b.minus_logs[e]}});
      }
    });
  }
}

}  // namespace sward::engine
