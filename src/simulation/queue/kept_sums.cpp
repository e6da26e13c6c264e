#include "simulation/queue/kept_sums.hpp"

#include <algorithm>

namespace sward::engine {
namespace {

// Far more than one addition can lose, relative to its terms.
constexpr double kRounding = 0x1p-49;

Interval with_sign(const Term& term, Interval part) {
  return term.raises ? part : Interval{-part.high, -part.low};
}

Interval operator+(Interval a, Interval b) { return {a.low + b.low, a.high + b.high}; }

}  // namespace

void KeptSums::fill() {
  pairs.fill();
  totals.fill();
  kept_.resize(epoch_.agents.size() * epoch_.plan.most_kept);
  strays.clear();
}

void KeptSums::enter(Row row) {
  kept_.resize(epoch_.agents.size() * epoch_.plan.most_kept);
  pairs.insert(row);
  totals.count(row, 1);
  tell_targets(row, true);
}

void KeptSums::leave(Row row) {
  tell_targets(row, false);
  totals.count(row, -1);
  pairs.erase(row);
}

void KeptSums::tell_targets(Row source, bool comes) {
  const std::uint16_t* species = epoch_.agents.species.data();
  const std::size_t width = epoch_.plan.most_kept;
  Kept* const all = kept_.data();
  for (const Reach& reach : epoch_.habits(source).reaches) {
    const Parts parts = pairs.of_targets(reach, source);
    const bool raises = reach.like->raises;
    const double sign = raises == comes ? 1 : -1;
    for (std::size_t i = 0; i < parts.rows.size(); ++i) {
      const double high = parts.high(i), low = parts.low(i);
      if (high == 0) continue;
      const Row target = parts.rows[i];
      Kept& sum = all[target * width + reach.slot[species[target]]];
      const double error = kRounding * (high + std::max(-sum.now.low, sum.now.high));
      sum.now.low += sign * (raises ? low : high) - error;
      sum.now.high += sign * (raises ? high : low) + error;
      if (sum.now.low < sum.held.low || sum.now.high > sum.held.high) strays.push_back(target);
    }
  }
}

void KeptSums::make(Row row) {
  for (const QueueSum* sum : epoch_.habits(row).kept) {
    Interval now{0, 0};
    for (const QueueTerm& term : sum->terms) {
      if (term.pool < 0) continue;
      const Parts parts = pairs.of_sources(term, {row, row}, Sight::epoch);
      const Interval part = parts.sum();
      const double error = (kRounding + 0x1p-53 * double(parts.rows.size())) * part.high;
      now = now + with_sign(term, {part.low - error, part.high + error});
    }
    kept(row, sum->slot).now = now;
  }
}

void KeptSums::hold(Row row, double slack) {
  for (const QueueSum* sum : epoch_.habits(row).kept) {
    auto& [now, held] = kept(row, sum->slot);
    // Every response rises with its sum, so a fall leaves the bound good.
    held = {sum->name < 0 ? -INFINITY : now.low - slack * std::abs(now.low),
            now.high + slack * std::abs(now.high)};
  }
}

bool KeptSums::has_left(Row row) const {
  return std::ranges::any_of(epoch_.habits(row).kept, [&](const QueueSum* sum) {
    const auto& [now, held] = kept(row, sum->slot);
    return now.low < held.low || now.high > held.high;
  });
}

template <class TotalOf>
Interval KeptSums::complete(const QueueSum& sum, Interval of_pairs, const Scope& scope,
                            TotalOf total_of) const {
  Interval all{std::max(of_pairs.low, sum.signs.low), std::min(of_pairs.high, sum.signs.high)};
  for (const QueueTerm& term : sum.terms) {
    if (term.total < 0) continue;
    const Interval total = total_of(term.total);
    const Interval factor = factor_of_total(term, epoch_.world, scope.times);
    all = all + with_sign(term, {total.low * factor.low, total.high * factor.high});
  }
  all = all + sum.self.range_in(scope);
  return sum.name < 0 ? all : Interval{settled(all.low), settled(all.high)};
}

Interval KeptSums::held(const QueueSum& sum, Row row, const Scope& scope) const {
  return complete(sum, kept(row, sum.slot).held, scope,
                  [&](int total) { return totals.held(total, row); });
}

Interval KeptSums::known(const QueueSum& sum, Row row, const Scope& scope) {
  return complete(sum, kept(row, sum.slot).now, scope, [&](int total) {
    const double value = totals.value(total, row);
    return Interval{value, value};
  });
}

Interval KeptSums::seen(const QueueSum& sum, Asker asker, const Scope& scope, Sight sight) {
  Interval of_pairs{0, 0};
  for (const QueueTerm& term : sum.terms) {
    if (term.pool >= 0)
      of_pairs = of_pairs + with_sign(term, pairs.of_sources(term, asker, sight).sum());
  }
  return complete(sum, of_pairs, scope, [&](int total) {
    const double value = totals.value(total, asker.self);
    return Interval{value, value};
  });
}

double KeptSums::value_of(const QueueTerm& term, Asker asker) {
  if (term.pool >= 0) return pairs.of_sources(term, asker, Sight::exact).sum().high;
  return totals.value(term.total, asker.self) *
         factor_of_total(term, epoch_.world, {epoch_.now, epoch_.now}).high;
}

}  // namespace sward::engine
