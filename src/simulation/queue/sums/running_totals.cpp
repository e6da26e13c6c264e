#include "simulation/queue/sums/running_totals.hpp"

#include <algorithm>

namespace sward::engine {

void RunningTotals::fill() {
  sums_ = FloatSums(epoch_.plan.totals.size());
  for (Row row = 0; row < epoch_.agents.size(); ++row) {
    for (const int total : epoch_.habits(row).totals) sums_.add(total, weight(total, row));
  }
  changed_.clear();
  hold(kUsualSlack);
}

void RunningTotals::count(Row row, double sign) {
  for (const int total : epoch_.habits(row).totals) {
    sums_.add(total, sign * weight(total, row));
    if (epoch_.plan.totals[total].is_kept) changed_.push_back(total);
  }
}

double RunningTotals::value(int total, Row self) {
  const double own = weight(total, self);
  sums_.add(total, -own);
  const double others = sums_.value(total);
  sums_.add(total, own);
  return others;
}

Interval RunningTotals::held(int total, Row self) const {
  const auto [low, high] = held_[total];
  // A total that is one's own weight alone may hide faint others only if weights are formulas.
  const double own = weight(total, self);
  const bool is_alone = high == own && epoch_.plan.totals[total].term->formula == nullptr;
  const double rounding = is_alone ? 0 : 0x1p-50 * high;
  return {std::max(0.0, low - own - rounding), std::max(0.0, high - own) + rounding};
}

void RunningTotals::hold(double slack) {
  slack_ = slack;
  misses_ = 0;
  held_.resize(epoch_.plan.totals.size());
  for (std::size_t total = 0; total < held_.size(); ++total) {
    const double now = sums_.value(total);
    // From 0 no factor leads to the first few sources.
    const double floor = slack > 1 ? slack * epoch_.plan.totals[total].term->strongest : 0;
    held_[total] = {now / (1 + slack), now * (1 + slack) + floor};
  }
}

bool RunningTotals::has_left() {
  const bool left = std::ranges::any_of(changed_, [&](int total) {
    const double now = sums_.value(total);
    return now < held_[total].low || now > held_[total].high;
  });
  changed_.clear();
  if (!left) return false;
  // Wider ranges pay while they waste less than it costs to bound everyone.
  constexpr double kMostSlack = 64;
  const bool was_cheap = 4 * misses_ < epoch_.agents.size();
  hold(std::clamp(was_cheap ? 2 * slack_ : slack_, kUsualSlack, kMostSlack));
  return true;
}

bool RunningTotals::note_miss() {
  if (slack_ == 0 || ++misses_ < epoch_.agents.size() + 16) return false;
  hold(slack_ > kUsualSlack ? kUsualSlack : 0);
  return true;
}

Row RunningTotals::pick(int total, Row self, const std::function<RandomBits()>& bits) {
  const Agents& agents = epoch_.agents;
  const auto weight_of = [&](Row row) {
    return row != self && agents.lives(row) ? weight(total, row) : 0;
  };
  const Term& term = *epoch_.plan.totals[total].term;
  // Common sources are soon found by trial, and rare ones by going through everyone.
  for (Row trial = 0; trial < agents.size() / 8; ++trial) {
    const auto [which, height] = bits();
    const auto row = static_cast<Row>(scale_down(which, agents.size()));
    if (to_uniform(height) * term.strongest < weight_of(row)) return row;
  }
  double rest = to_uniform(bits().first) * value(total, self);
  Row last = kNoRow;
  for (Row row = 0; row < agents.size() && rest >= 0; ++row) {
    const double own = weight_of(row);
    if (own > 0) last = row;
    rest -= own;
  }
  epoch_.toil += agents.size();
  return last;
}

}  // namespace sward::engine
