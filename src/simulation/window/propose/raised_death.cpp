#include "simulation/window/propose/raised_death.hpp"

#include "simulation/plan/window_length.hpp"
#include "simulation/population/select.hpp"
#include "simulation/space/images.hpp"
#include "simulation/window/propose/nursery.hpp"

namespace sward::engine {
namespace {

// The most that one neighbour can add to x, from a tick on.
struct Rise {
  Tick from;
  double amount;

  auto operator<=>(const Rise&) const = default;
};

// None is above what NeighbourSums::ceiling counts for it, so that a row which passes that quick
// test could not have stopped the window here.
std::vector<Rise> find_rises(const Window& window, const Segments& s, NeighbourSums& sums,
                             const RateRule& rate, Row target) {
  std::vector<Rise> rises;
  for (const SumTerm& term : rate.terms) {
    if (!term.raises) continue;
    const SumPool& pool = window.rules.pools[term.pool];
    const KernelTable& kernel = *pool.kernel;
    const double margin = kSureDeviations * std::sqrt(2 * pool.diffusion() * window.length);
    const double last = std::nextafter(kernel.range(), 0.0);
    const Images images(window.torus, kernel.range());
    for (const Row row : sums.possible_sources(term, target)) {
      if (s.ids()[row] == s.ids()[target]) continue;
      const Point offset = offset_between(window.torus, s.position_of(target), s.position_of(row));
      const double r =
          std::sqrt(offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2]);
      double most = 0;
      if (margin == 0) {
        images.for_each(offset, [&](double r2) { most += kernel.exact(r2) * (1 + 1e-9); });
      } else if (r - margin < last) {
        most = kernel.kernel().maximum(std::max(0.0, r - margin), std::min(r + margin, last)) +
               pool.farther_images;
      }
      rises.push_back(
          {std::max(s.start[target], s.start[row]), term.strength[s.species[row]] * most});
    }
  }
  std::ranges::sort(rises);
  return rises;
}

// The bound on x, up to the tick at which it passes `limit`; the window then ends there.
double bound_until_runaway(const Window& window, StopRequest& stop, const RateRule& rate,
                           double limit, const std::vector<Rise>& rises) {
  double x = rate.self;
  for (auto rise = rises.begin(); rise != rises.end();) {
    const Tick tick = rise->from;
    double next = x;
    for (; rise != rises.end() && rise->from == tick; ++rise) next += rise->amount;
    if (next > limit) {
      const double fitting = kMostTrials / 8 / respond(Response::exponential, rate.base, next);
      // With diffusion the bound itself falls as the window shortens.
      const bool strays = std::ranges::any_of(rate.terms, [&](const SumTerm& term) {
        return window.rules.pools[term.pool].diffusion() > 0;
      });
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
  // Above this share of the kernel's peak, the quick bound on its farther images is too loose.
  constexpr double kNotableImages = 0.01;
  std::vector<DeathBound> bounds;
  Column<Row> rows;
  std::array<SumQuery, kScanQueries> queries{};
  std::array<double, kScanQueries> x{};
  for (std::size_t species = 0; species < window.rules.species.size(); ++species) {
    const RateRule& rate = window.rules.species[species].death;
    if (rate.method != RateRule::Method::raised) continue;
    const auto limit =
        static_cast<double>(std::log(kMostTrials / (1.0L * rate.base * window.length)));
    std::vector<std::uint8_t> wanted(window.rules.species.size());
    wanted[species] = 1;
    select_rows(s, {0, s.size()}, wanted.data(), Role::resident, rows);
    bounds.reserve(bounds.size() + rows.size());
    for (std::size_t done = 0; done < rows.size(); done += kScanQueries) {
      const std::size_t n = std::min(kScanQueries, rows.size() - done);
      for (std::size_t i = 0; i < n; ++i)
        queries[i] = {rows[done + i], kNever, s.position_of(rows[done + i])};
      x.fill(rate.self);
      for (const SumTerm& term : rate.terms) {
        const SumPool& pool = window.rules.pools[term.pool];
        if (term.raises && pool.farther_images > kNotableImages * pool.kernel->typical_peak())
          x.fill(INFINITY);
        if (term.raises) sums.add_ceilings(term, {queries.data(), n}, x.data());
      }
      for (std::size_t i = 0; i < n; ++i) {
        const Row row = rows[done + i];
        if (x[i] > limit)
          x[i] = bound_until_runaway(window, stop, rate, limit,
                                     find_rises(window, s, sums, rate, row));
        bounds.push_back({row, x[i]});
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
      b.means[i] = bounds[i].x;
    }
    exponentiate(b.means.data(), n);
    for (std::size_t i = 0; i < n; ++i) {
      b.means[i] *=
          rate_of(bounds[i].row).base * window.open_ticks(s, bounds[i].row) * window.tick_length();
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
        const auto [row, x] = bounds[b.events.item[e]];
        const Tick tick = tick_within(s.start[row], window.open_ticks(s, row), b.second[e]);
        const Row gate = add_gate(s, questions, {b.first[e], row, kNoRow, tick, kDeath});
        // Kept with the chance exp(sum + self - x).
        const RateRule& rate = rate_of(row);
        questions.trials.push_back(
            {gate, row, tick, 0, &rate, {1, x - rate.self - b.minus_logs[e]}});
      }
    });
  }
}

}  // namespace sward::engine
