#include "simulation/windows/resolve/trials.hpp"

namespace sward::engine {

bool TrialJudge::decide(Column<Trial>& trials) {
  Fate* fates = segments_.fate.data();
  const std::size_t before = trials.size();
  sums_.update_fates();
  passed_.clear();
  std::size_t kept = 0;
  for (std::size_t next = 0; next < before;) {
    // A trial whose actor may be gone waits, since it may never be needed.
    std::size_t n = 0;
    for (; next < before && n < kBatch; ++next) {
      const Trial trial = ready_[n] = trials[kept] = trials[next];
      const bool needed = fates[trial.subject].maybe != 0;
      const bool waits =
          int{trial.actor != trial.subject} & int{trial.tick > fates[trial.actor].sure};
      n += int{needed} & int{!waits};
      kept += int{needed} & int{waits};
    }
    // Those of one rate are tried together.
    const auto by_rate = [](const Trial& a, const Trial& b) { return std::less()(a.rate, b.rate); };
    if (!std::is_sorted(&ready_[0], &ready_[n], by_rate))
      std::stable_sort(&ready_[0], &ready_[n], by_rate);
    locate_actors(n);
    for (std::size_t first = 0, count = 0; first < n; first += count) {
      for (count = 1; first + count < n && ready_[first + count].rate == ready_[first].rate;)
        ++count;
      try_all_stages(first, first + count);
    }
    std::size_t passed = passed_.size();
    passed_.resize(passed + n);
    for (std::size_t i = 0; i < n; ++i) {
      const Row subject = passed_[passed] = ready_[i].subject;
      fates[subject].maybe *= outcomes_[i] == Outcome::fails ? 0 : 1;
      passed += outcomes_[i] == Outcome::passes ? 1 : 0;
      if (outcomes_[i] == Outcome::waits) trials[kept++] = ready_[i];
    }
    passed_.resize(passed);
  }
  trials.resize(kept);
  for (const Row row : passed_) fates[row].sure = fates[row].maybe;
  return kept < before;
}

void TrialJudge::locate_actors(std::size_t n) {
  for (int axis = 0; axis < segments_.dimension; ++axis) {
    for (std::size_t i = 0; i < n; ++i)
      places_[axis][i] = segments_.position[axis][ready_[i].actor];
  }
  if (window_.rules.diffuses && n > 0) {
    for (std::size_t i = 0; i < n; ++i)
      paths_.ask(i, window_.motion, segments_, ready_[i].actor, ready_[i].tick);
    paths_.trace(window_.motion, n, sums_.actor_depth());
    for (int axis = 0; axis < segments_.dimension; ++axis)
      paths_.move(window_.torus, axis, n, places_[axis].data());
  }
  for (std::size_t i = 0; i < n; ++i)
    queries_[i] = {ready_[i].actor, ready_[i].tick, {places_[0][i], places_[1][i], places_[2][i]}};
}

void TrialJudge::try_all_stages(std::size_t first, std::size_t end) {
  for (std::size_t i = first; i < end; i += kScanQueries) {
    const std::size_t n = std::min(kScanQueries, end - i);
    try_stage({&ready_[i], n}, {&queries_[i], n}, 0, &outcomes_[i]);
  }
  for (int stage = sums_.next_stage(0); stage <= NeighbourSums::kExactStage;
       stage = sums_.next_stage(stage)) {
    std::size_t count = 0;
    for (std::size_t i = first; i < end; ++i) {
      unclear_[count] = i;
      count += outcomes_[i] == Outcome::unclear ? 1 : 0;
    }
    if (count == 0) return;
    const auto* due = std::remove_if(unclear_.data(), unclear_.data() + count,
                                     [&](std::uint32_t i) { return ready_[i].stage > stage; });
    count = due - unclear_.data();
    for (std::size_t done = 0; done < count; done += kScanQueries)
      try_again({&unclear_[done], std::min(kScanQueries, count - done)}, stage);
  }
}

void TrialJudge::try_again(std::span<const std::uint32_t> numbers, int stage) {
  const std::size_t n = numbers.size();
  for (std::size_t k = 0; k < n; ++k) {
    ready_[numbers[k]].stage = stage;
    again_.trials[k] = ready_[numbers[k]];
    again_.queries[k] = queries_[numbers[k]];
  }
  try_stage({again_.trials.data(), n}, {again_.queries.data(), n}, stage, again_.outcomes.data());
  for (std::size_t k = 0; k < n; ++k) outcomes_[numbers[k]] = again_.outcomes[k];
}

void TrialJudge::try_stage(std::span<const Trial> trials, std::span<const SumQuery> queries,
                           int stage, Outcome* outcomes) {
  if (trials[0].rate->varies) return try_formula(trials, queries, stage, outcomes);
  add_terms(trials[0].rate->terms, queries, stage);
  for (std::size_t i = 0; i < trials.size(); ++i) {
    const Bracket &raised = raised_[i], &lowered = lowered_[i];
    const auto [weight, threshold] = trials[i].hurdle;
    const double low = weight * raised.low - lowered.high,
                 high = weight * raised.high - lowered.low;
    // Where open fates make most of the gap, a finer sum would hardly help.
    const bool waits = int{2 * (weight * raised.open + lowered.open) > high - low} |
                       int{stage == NeighbourSums::kExactStage};
    const std::array<Outcome, 4> cases{waits ? Outcome::waits : Outcome::unclear, Outcome::passes,
                                       Outcome::fails, Outcome::fails};
    outcomes[i] = cases[int{low > threshold} + 2 * int{high <= threshold}];
  }
}

// Into raised_ and lowered_.
void TrialJudge::add_terms(const std::vector<SumTerm>& terms, std::span<const SumQuery> queries,
                           int stage) {
  std::fill_n(raised_.data(), queries.size(), Bracket{});
  std::fill_n(lowered_.data(), queries.size(), Bracket{});
  for (const SumTerm& term : terms)
    sums_.add(term, queries, stage, term.raises ? raised_.data() : lowered_.data());
}

}  // namespace sward::engine
