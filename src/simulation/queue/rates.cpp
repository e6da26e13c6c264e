#include "simulation/queue/rates.hpp"

#include <fmt/format.h>

#include "simulation/engine.hpp"

namespace sward::engine {

Scope Rates::present(Row row, bool reads_place) const {
  const Position place = reads_place ? epoch_.locate(row) : epoch_.agents.position_of(row);
  return {epoch_.world,
          {epoch_.now, epoch_.now},
          box_around(epoch_.world.torus, place),
          {epoch_.agents, row},
          {},
          {0, 0},
          named_.data()};
}

// Every response rises with its base and with its sum.
template <class SumOf>
Interval Rates::range(const Law& law, const Scope& scope, bool is_exact, SumOf sum_of) {
  const Rate& rate = *law.rate;
  Interval base{rate.base, rate.base};
  if (rate.formula) {
    epoch_.toil += rate.formula->operations();
    for (const QueueSum* sum : law.named) named_[sum->name] = sum_of(*sum);
    if (is_exact || (law.named.empty() && !law.changes)) {
      base.low = base.high = scope.rate(*rate.formula);
    } else {
      const Bounds found = scope.bounds(*rate.formula);
      // One that may be no number is followed to the end, where that is an error.
      const bool is_sure = !found.may_be_nan && found.high < INFINITY;
      base = {is_sure ? std::max(0.0, found.low) : 0, std::clamp(found.high, 0.0, rate.base)};
      base.low = std::min(base.low, base.high);
    }
  }
  if (law.response == nullptr) return base;
  const Interval x = sum_of(*law.response);
  return {quick_response(rate.response, base.low, x.low),
          quick_response(rate.response, base.high, x.high)};
}

double Rates::bound(Row row, double from, double until) {
  const Habits& habits = epoch_.habits(row);
  if (habits.actions.empty()) return 0;
  Scope scope = present(row, false);
  scope.times = epoch_.world.times_between(from, until);
  if (habits.wanders && until >= epoch_.end) {
    scope.box = epoch_.haunts(row);
  } else if (habits.wanders) {
    const Tick ticks = epoch_.tick_at(std::max(from, time_before(until))) - epoch_.tick();
    const double deviation = epoch_.motion.deviation[epoch_.agents.species[row]];
    scope.box = box_around(epoch_.world.torus, epoch_.locate(row),
                           kSureDeviations * deviation * std::sqrt(ticks));
  }
  double total = 0;
  for (const Action& action : habits.actions) {
    total += range(action.rate, scope, false, [&](const QueueSum& sum) {
               return sums_.held(sum, row, scope);
             }).high;
  }
  constexpr std::uint64_t kWork = 24;
  epoch_.work += kWork * habits.actions.size();
  return total < kHighest ? total : kHighest;
}

double Rates::time_to_step(Row row) const {
  double least = INFINITY;
  for (const auto& [gap, slope] : epoch_.habits(row).steps) {
    const double wait = -present(row, false).bounds(gap).low / slope;
    if (wait > 0) least = std::min(least, wait);
  }
  return least;
}

template <class SumOf>
bool Rates::decide_by(const Scope& scope, std::span<const Action> actions, double height,
                      double bound, bool is_exact, SumOf sum_of, Decision& decision) {
  // The actions lie on top of each other, and the candidate is the one at its height.
  Interval below{0, 0};
  for (const Action& action : actions) {
    const Interval rate = range(action.rate, scope, is_exact || action.rate.named.empty(), sum_of);
    const Interval top{below.low + rate.low, below.high + rate.high};
    if (top.low > bound * (1 + 1e-9)) {
      refuse_overflow(bound < kHighest ? 1 : 0, epoch_.now);
      if (action.rate.rate->formula) check_bound(*action.rate.rate->formula, top.low, bound);
      throw RunError(fmt::format("at time {:g} a rate of {:g} is above its bound of {:g}",
                                 epoch_.now, top.low, bound));
    }
    if (height < top.high) {
      decision.action = &action;
      return height < top.low;
    }
    below = top;
  }
  decision.action = nullptr;
  return true;
}

template <class Judge>
void Rates::look_until(std::size_t glances, const Scope& scope, Asker asker, Judge is_decided) {
  const auto look = [&](Sight sight) {
    seen_.clear();
    return is_decided(sight == Sight::exact, [&](const QueueSum& sum) {
      const auto known = std::ranges::find(seen_, &sum, &decltype(seen_)::value_type::first);
      return known != seen_.end()
                 ? known->second
                 : seen_.emplace_back(&sum, sums_.seen(sum, asker, scope, sight)).second;
    });
  };
  for (auto sight = Sight::first_glance;; sight = Sight(int(sight) + 1)) {
    if (stage_of(sight) == glances) sight = Sight::rough;
    if (sight == Sight::rough && !epoch_.plan.rules.diffuses) sight = Sight::exact;
    if (look(sight) || sight == Sight::exact) return;
  }
}

void Rates::decide_by_looking(const Scope& scope, std::span<const Action> actions, Row row,
                              double height, double bound, Decision& decision) {
  std::size_t glances = 0;
  for (const Action& action : actions)
    glances = std::max(glances, sums_.pairs.glances(action.rate));
  look_until(glances, scope, {row, row}, [&](bool is_exact, auto sum_of) {
    return decide_by(scope, actions, height, bound, is_exact, sum_of, decision);
  });
}

Rates::Decision Rates::decide(Row row, double height, double bound) {
  const Habits& habits = epoch_.habits(row);
  const Scope scope = present(row, habits.wanders);
  Decision decision;
  const auto known = [&](const QueueSum& sum) { return sums_.known(sum, row, scope); };
  decision.has_looked = !decide_by(scope, habits.actions, height, bound, false, known, decision);
  if (decision.has_looked) decide_by_looking(scope, habits.actions, row, height, bound, decision);
  return decision;
}

Interval Rates::shared_range(const Action& action, double from, double until) {
  const Scope scope{.world = epoch_.world,
                    .times = epoch_.world.times_between(from, until),
                    .sums = named_.data()};
  const auto [low, high] = range(action.rate, scope, false, [](const QueueSum& sum) {
    return sum.free_range(sum.self.range);
  });
  return {std::min(low, kHighest), high < kHighest ? high : kHighest};
}

bool Rates::passes(const Action& action, Row row, double height, double bound) {
  bool reads_place = false;
  action.rate.for_each_sum([&](const QueueSum& sum) {
    for (const QueueTerm& term : sum.terms)
      reads_place |= term.factor != nullptr && term.factor->reads_place();
  });
  Decision decision;
  decide_by_looking(present(row, reads_place), {&action, 1}, row, height, bound, decision);
  return decision.action != nullptr;
}

bool Rates::exceeds(const Law& law, Asker asker, double height) {
  const Scope scope = present(asker.row, true);
  Interval found{};
  look_until(sums_.pairs.glances(law), scope, asker, [&](bool is_exact, auto sum_of) {
    found = range(law, scope, is_exact || law.named.empty(), sum_of);
    return height < found.low || height >= found.high;
  });
  return height < found.high;
}

double Rates::value(const QueueSum& sum, Asker asker) {
  return sums_.seen(sum, asker, present(asker.row, true), Sight::exact).high;
}

double Rates::value(const QueueTerm& term, Asker asker) {
  return sums_.seen(term, asker, present(asker.row, true), Sight::exact).high;
}

double Rates::own_part(const Law& law, Row row) {
  const Scope scope = present(row, true);
  return range(law, scope, true,
               [&](const QueueSum& sum) {
                 return &sum == law.response ? sum.self.range_in(scope)
                                             : sums_.seen(sum, {row, row}, scope, Sight::exact);
               })
      .high;
}

}  // namespace sward::engine
