#include "simulation/queue/sums/kept_sums.hpp"

#include <algorithm>

namespace sward::engine {
namespace {

// Far more than one addition can lose, relative to its terms.
constexpr double kRounding = 0x1p-49;
// More than settled() moves a sum, or than the order of its terms does.
constexpr double kMostSettling = 1e-9;

// Of a term that is given without its factor, and for a total without its kernel.
Interval scaled(const QueueTerm& term, Interval part, const Scope& scope) {
  const double kernel = term.total < 0 ? 1 : term.kernel->typical_peak();
  const Interval factor = term.factor_in(scope);
  return {std::max(0.0, part.low) * kernel * factor.low, part.high * kernel * factor.high};
}

template <class PartOf>
Interval unsettled(const QueueSum& sum, const Scope& scope, PartOf part_of) {
  Interval all = sum.self.range_in(scope);
  for (const QueueTerm& term : sum.terms) {
    const auto [low, high] = part_of(term);
    all = term.raises ? Interval{all.low + low, all.high + high}
                      : Interval{all.low - high, all.high - low};
  }
  return all;
}

template <class PartOf>
Interval whole(const QueueSum& sum, const Scope& scope, PartOf part_of) {
  const Interval all = unsettled(sum, scope, part_of);
  if (sum.name < 0) return all;
  const double low = settled(all.low);
  return {low, all.low == all.high ? low : settled(all.high)};
}

}  // namespace

void KeptSums::fill() {
  pairs.fill();
  totals.fill();
  kept_.resize(epoch_.agents.size() * epoch_.plan.most_kept);
  strays.clear();
}

void KeptSums::enter(Row row, int before) {
  kept_.resize(epoch_.agents.size() * epoch_.plan.most_kept);
  pairs.enter(row, before);
  totals.count(row, 1);
  tell_targets(row, true);
}

void KeptSums::leave(Row row, int after) {
  tell_targets(row, false);
  totals.count(row, -1);
  pairs.leave(row, after);
}

void KeptSums::tell_targets(Row source, bool comes) {
  const std::uint16_t* species = epoch_.agents.species.data();
  const std::size_t width = epoch_.plan.most_kept;
  Kept* const all = kept_.data();
  for (const Reach& reach : epoch_.habits(source).reaches) {
    const Parts parts = pairs.of_targets(reach, source);
    const std::size_t n = parts.rows.size();
    const int* slots = reach.slot.data();
    // Without branches, which would go either way at random.
    entries_.resize(n);
    std::uint32_t* entries = entries_.data();
    std::size_t count = 0;
    for (std::uint32_t i = 0; i < n; ++i) {
      entries[count] = i;
      count += parts.high(i) != 0 ? 1 : 0;
    }
    std::size_t found = strays.size();
    strays.resize(found + count);
    Row* left = strays.data();
    const double sign = comes ? 1 : -1;
    for (std::size_t k = 0; k < count; ++k) {
      const double high = parts.high(entries[k]), low = parts.low(entries[k]);
      const Row target = left[found] = parts.rows[entries[k]];
      Kept& sum = all[target * width + slots[species[target]]];
      const double error = kRounding * (high + sum.now.high);
      const Interval now =
          sum.now = {sum.now.low + (sign * low - error), sum.now.high + (sign * high + error)};
      found += int{now.low < sum.held.low} | int{now.high > sum.held.high};
    }
    strays.resize(found);
  }
}

void KeptSums::make(Row row) {
  for (const KeptTerm& one : epoch_.habits(row).kept) {
    const Parts parts = pairs.of_sources(*one.term, {row, row}, Sight::epoch);
    const auto [low, high] = parts.sum();
    const double error = (kRounding + 0x1p-53 * double(parts.rows.size())) * high;
    kept(row, one.term->slot).now = {low - error, high + error};
  }
}

void KeptSums::hold(Row row, double slack) {
  // Stands for infinity, which a factor of 0 would make NaN.
  constexpr double kAnything = 1e150;
  for (const auto [term, is_response] : epoch_.habits(row).kept) {
    auto& [now, held] = kept(row, term->slot);
    const bool may_fall = (is_response && term->raises) || now.low <= 0;
    held = {may_fall ? -kAnything : now.low * (1 - slack),
            is_response && !term->raises ? kAnything : now.high * (1 + slack)};
  }
}

bool KeptSums::has_left(Row row) const {
  return std::ranges::any_of(epoch_.habits(row).kept, [&](const KeptTerm& one) {
    const auto& [now, held] = kept(row, one.term->slot);
    return now.low < held.low || now.high > held.high;
  });
}

Interval KeptSums::total_without(const QueueTerm& term, Row self) {
  const double value = totals.value(term.total, self);
  return {value, value};
}

Interval KeptSums::of_pairs(const QueueTerm& term, Asker asker, Sight sight) {
  if (!is_glance(sight)) return pairs.of_sources(term, asker, sight).sum();
  if (const std::optional<Interval> bracket = pairs.glance(term, asker, sight)) return *bracket;
  const auto [low, high] =
      pairs.of_sources(term, asker, term.moves ? Sight::rough : Sight::exact).sum();
  return {low * (1 - kMostSettling), high * (1 + kMostSettling)};
}

Interval KeptSums::held(const QueueSum& sum, Row row, const Scope& scope) const {
  if (!sum.is_kept) return sum.free_range(sum.self.range_in(scope));
  return whole(sum, scope, [&](const QueueTerm& term) {
    return scaled(term, term.total < 0 ? kept(row, term.slot).held : totals.held(term.total, row),
                  scope);
  });
}

Interval KeptSums::known(const QueueSum& sum, Row row, const Scope& scope) {
  if (!sum.is_kept) return sum.free_range(sum.self.range_in(scope));
  return whole(sum, scope, [&](const QueueTerm& term) {
    return scaled(term, term.total < 0 ? kept(row, term.slot).now : total_without(term, row),
                  scope);
  });
}

Interval KeptSums::seen(const QueueSum& sum, Asker asker, const Scope& scope, Sight sight) {
  if (sum.has_both_signs && sight == Sight::exact) {
    const double value =
        settled(sum.self.range_in(scope).low + pairs.signed_sum(sum.terms[0], asker));
    return {value, value};
  }
  const auto part_of = [&](const QueueTerm& term) { return seen(term, asker, scope, sight); };
  if (!is_glance(sight)) return whole(sum, scope, part_of);
  const auto [low, high] = unsettled(sum, scope, part_of);
  return {low - kMostSettling * std::abs(low), high + kMostSettling * std::abs(high)};
}

Interval KeptSums::seen(const QueueTerm& term, Asker asker, const Scope& scope, Sight sight) {
  // The scope is a point here. Outside a pulse there is nobody to look for.
  const double factor = term.factor == nullptr ? 1 : scope.value(*term.factor);
  if (factor == 0) return {0, 0};
  const auto [low, high] =
      term.total < 0 ? of_pairs(term, asker, sight) : total_without(term, asker.self);
  const double scale = term.total < 0 ? factor : term.kernel->typical_peak() * factor;
  return {std::max(0.0, low) * scale, high * scale};
}

}  // namespace sward::engine
