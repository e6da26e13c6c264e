#include "simulation/windows/propose/raised_death.hpp"

#include "simulation/space/images.hpp"
#include "simulation/windows/plan/window_length.hpp"
#include "simulation/windows/propose/nursery.hpp"
#include "simulation/windows/propose/varying_clocks.hpp"
#include "simulation/windows/rows/select.hpp"

namespace sward::engine {
namespace {

// The parts of a death rate that neighbours can raise. Level 0 is the exponent, and each named sum
// has one for its positive terms and one for its negative ones.
struct Levels {
  Levels(const WindowRules& rules, const RateRule& of_rate)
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

  double bound(Scope scope, std::span<const double> levels) {
    for (const int k : rate.sums) {
      const Interval self = named[k].self.range_in(scope);
      ranges[k] = {settled(self.low - levels[2 * k + 2]), settled(self.high + levels[2 * k + 1])};
    }
    scope.sums = ranges.data();
    const double own = rate.varies ? own_rate_bound(rate, scope) : rate.clock;
    return levels[0] == 0 ? own : quick_response(Response::exponential, own, levels[0]);
  }

  const RateRule& rate;
  const std::vector<NamedSum>& named;
  std::vector<Interval> ranges;
  std::vector<std::pair<const SumTerm*, std::size_t>> terms;  // with their levels
};

// A source that may count in one of the Levels' terms.
struct Neighbour : Onset {
  std::size_t term;
};

// Bounds a death rate by the neighbours who have started so far, until that grows too high. None
// adds more than NeighbourSums::add_ceilings counts for it, so a row that passes that quick test
// could not have ended the window here.
class RisingDeath {
 public:
  RisingDeath(const Opening& opening, const Onset& target)
      : opening_(opening),
        position_(target.position),
        scope_(opening.scope_of(target)),
        levels_(opening.rules, opening.rules.species[target.species].death),
        so_far_(levels_.count()) {
    for (const auto& term : levels_.terms)
      images_.emplace_back(opening.torus, term.first->kernel->range());
  }

  void see(const Neighbour& source) {
    const auto& [term, level] = levels_.terms[source.term];
    const SumPool& pool = opening_.rules.pools[term->pool];
    const KernelTable& kernel = *pool.kernel;
    const double margin = kSureDeviations * std::sqrt(2 * pool.diffusion() * opening_.length);
    const double last = std::nextafter(kernel.range(), 0.0);
    const Point offset = offset_between(opening_.torus, position_, source.position);
    const double r = std::sqrt(squared_length(offset));
    double most = 0, strength = term->strength[source.species];
    if (margin == 0) {
      images_[source.term].for_each(offset, [&](double r2) {
        most += term->formula != nullptr ? kernel.bounds(r2).upper : kernel.close_bounds(r2).upper;
      });
    } else if (r - margin < last) {
      most = kernel.kernel().maximum(std::max(0.0, r - margin), std::min(r + margin, last)) +
             pool.farther_images;
    }
    // The far tail is not worth a formula for each pair.
    if (term->formula != nullptr && most * strength > kFaint * std::abs(so_far_[level])) {
      Scope pair = scope_;
      pair.source = source.traits;
      pair.distance = {std::max(0.0, r - margin) * (1 - 1e-9),
                       pool.farther_images > 0 ? kernel.range() : (r + margin) * (1 + 1e-9)};
      strength = pair.strengths(*term->formula, term->bound()).high;
    }
    so_far_[level] += most * strength;
  }

  Verdict verdict() {
    const double rate = levels_.bound(scope_, so_far_);
    if (rate * opening_.length <= kMostTrials) {
      bound = {0, so_far_[0], rate};
      return {};
    }
    // The bound itself falls as the window shortens, with diffusion or if it varies in time.
    const auto reads_time = [](const Formula* formula) {
      return formula != nullptr && formula->uses(Variable::Kind::time);
    };
    bool loose =
        opening_.rules.diffuses || (levels_.rate.formula && reads_time(&*levels_.rate.formula));
    for (const auto& term : levels_.terms) loose |= reads_time(term.first->formula);
    return std::max(kMostTrials / 8 / rate, loose ? opening_.length / 8 : 0);
  }

  DeathBound bound{0, 0, 0};  // up to the verdict

 private:
  static constexpr double kFaint = 1e-3;

  const Opening& opening_;
  Position position_;
  Scope scope_;
  Levels levels_;
  std::vector<double> so_far_;
  std::vector<Images> images_;  // by term
};

DeathBound bound_by_neighbours(const Segments& s, NeighbourSums& sums, Horizon& horizon,
                               const Levels& levels, Row target) {
  static thread_local std::vector<Neighbour> neighbours;
  neighbours.clear();
  for (std::size_t k = 0; k < levels.terms.size(); ++k) {
    const SumTerm& term = *levels.terms[k].first;
    for (const Row row : sums.possible_sources(term, target)) {
      if (s.ids()[row] == s.ids()[target] || term.strength[s.species[row]] == 0) continue;
      neighbours.push_back({Onset(s, row), k});
      neighbours.back().order += k;
    }
  }
  DeathBound bound = horizon.follow<RisingDeath>(std::span(neighbours), Onset(s, target)).bound;
  bound.row = target;
  return bound;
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
                                            NeighbourSums& sums, Horizon& horizon) {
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
        const DeathBound quick{
            batch[i], own[0],
            finite ? levels.bound(window.scope_of(Onset(s, batch[i])), own) : INFINITY};
        bounds.push_back(quick.rate * window.length <= kMostTrials
                             ? quick
                             : bound_by_neighbours(s, sums, horizon, levels, batch[i]));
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
