// The part of TrialJudge for rates that vary. Every response rises with its base and with its sum,
// so brackets of those give one of the rate.
#include "simulation/windows/resolve/trials.hpp"

namespace sward::engine {

void TrialJudge::note_gap(std::size_t i) {
  const double top = raised_[i].high + lowered_[i].high;
  if (top == 0) return;
  gaps_[i] += (raised_[i].high - raised_[i].low + lowered_[i].high - lowered_[i].low) / top;
  open_gaps_[i] += (raised_[i].open + lowered_[i].open) / top;
}

void TrialJudge::bracket_named_sums(const RateRule& rate, const RowsAtTicks& subjects,
                                    std::span<const SumQuery> queries, int stage) {
  const std::size_t count = window_.rules.model.sums.size();
  named_.resize(queries.size() * count);
  for (const int k : rate.sums) {
    const NamedSum& sum = window_.rules.species[rate.species].sums[k];
    add_terms(sum.terms, queries, stage);
    reader_.self_values(sum.self, subjects, selves_.data());
    for (std::size_t i = 0; i < queries.size(); ++i) {
      named_[i * count + k] = {settled(selves_[i] + (raised_[i].low - lowered_[i].high)),
                               settled(selves_[i] + (raised_[i].high - lowered_[i].low))};
      note_gap(i);
    }
  }
}

Interval TrialJudge::base_of(const RateRule& rate, std::size_t i, bool is_final) {
  if (rate.sums.empty()) return {bases_[i], bases_[i]};
  const std::size_t count = window_.rules.model.sums.size();
  const std::span<const Interval> box =
      reader_.box(*rate.formula, i, std::span(named_).subspan(i * count, count));
  if (is_final) {
    std::array<double, Formula::kMostInputs> values{};
    std::ranges::transform(box, values.begin(), &Interval::low);
    const double value = rate.formula->rate({values.data(), box.size()});
    return {value, value};
  }
  // One that may be no number is followed to the end, where that is an error.
  const Bounds bounds = rate.formula->bounds(box);
  if (bounds.may_be_nan || bounds.high == INFINITY) return {0, INFINITY};
  return {std::max(0.0, bounds.low), std::max(0.0, bounds.high)};
}

void TrialJudge::try_formula(std::span<const Trial> trials, std::span<const SumQuery> queries,
                             int stage, Outcome* outcomes) {
  const RateRule& rate = *trials[0].rate;
  const std::size_t n = trials.size();
  for (std::size_t i = 0; i < n; ++i) {
    actors_[i] = trials[i].actor;
    ticks_[i] = trials[i].tick;
    gaps_[i] = open_gaps_[i] = 0;
  }
  const RowsAtTicks subjects{n, actors_.data(), ticks_.data()};
  bracket_named_sums(rate, subjects, queries, stage);
  add_terms(rate.terms, queries, stage);
  reader_.self_values(rate.own, subjects, selves_.data());
  if (!rate.formula) {
    std::fill_n(bases_.data(), n, rate.base);
  } else if (rate.sums.empty()) {
    reader_.rates(*rate.formula, reader_.subjects(subjects, *rate.formula), bases_.data());
  } else {
    reader_.read(*rate.formula, reader_.subjects(subjects, *rate.formula));
  }

  const bool is_exact = stage == NeighbourSums::kExactStage;
  for (std::size_t i = 0; i < n; ++i) {
    const Interval base = base_of(rate, i, is_exact && open_gaps_[i] == 0);
    note_gap(i);
    // Linear: u (drawn_at + raised) < rate, as its arrows are candidates too.
    const auto [rest, threshold] = trials[i].hurdle;
    const double weight = rate.is_linear() ? rest : 1;
    const double low = quick_response(rate.response, base.low,
                                      selves_[i] + weight * raised_[i].low - lowered_[i].high);
    const double high = quick_response(rate.response, base.high,
                                       selves_[i] + weight * raised_[i].high - lowered_[i].low);
    if (rate.formula && rate.kind != Affects::establishment && !rate.guards_arrows)
      check_bound(*rate.formula, low, threshold / (1 - rest));
    const bool waits = is_exact || 2 * open_gaps_[i] > gaps_[i];
    outcomes[i] = low > threshold     ? Outcome::passes
                  : high <= threshold ? Outcome::fails
                  : waits             ? Outcome::waits
                                      : Outcome::unclear;
  }
}

}  // namespace sward::engine
