#include "simulation/measure/recorder.hpp"

#include <iterator>
#include <limits>
#include <optional>

#include "model/schedule.hpp"
#include "simulation/measure/crowding.hpp"
#include "simulation/measure/pairs.hpp"
#include "simulation/measure/totals.hpp"

namespace sward::engine {
namespace {

std::optional<std::size_t> index_of(double time, const std::vector<double>& times) {
  const auto found = std::ranges::lower_bound(times, time);
  if (found == times.end() || *found != time) return std::nullopt;
  return found - times.begin();
}

std::span<double> row_of(std::vector<double>& table, std::size_t row, std::size_t rows) {
  return std::span(table).subspan(row * (table.size() / rows), table.size() / rows);
}

}  // namespace

Recorder::Recorder(const Rules& rules, const World& world, Team& ranks)
    : rules_(rules),
      model_(rules.model),
      world_(world),
      ranks_(ranks),
      sample_times_(sample_times(model_)),
      pair_times_(pair_times(model_)),
      snapshot_times_(snapshot_times(model_)) {
  std::vector<double> others;
  std::ranges::set_union(pair_times_, snapshot_times_, std::back_inserter(others));
  std::ranges::set_union(sample_times_, others, std::back_inserter(times_));
}

void Recorder::go_on_from(const RealizationClock& clock) {
  next_ = clock.window == 0 ? 0 : std::ranges::upper_bound(times_, clock.time) - times_.begin();
}

bool Recorder::copies_pattern(double until) const {
  return model_.output.pairs && *std::ranges::lower_bound(pair_times_, times_[next_]) <= until;
}

void Recorder::record(const Census& census, RealizationRecord& record,
                      const SnapshotSink& snapshots) {
  ++next_;
  if (const auto k = index_of(census.time, sample_times_)) {
    record_counts(*k, census, record);
    if (!record.totals.empty()) {
      measure_totals(rules_, world_, ranks_, census,
                     row_of(record.totals, *k, sample_times_.size()));
    }
  }
  if (const auto k = index_of(census.time, pair_times_)) record_pattern(*k, census, record);
  if (const auto k = index_of(census.time, snapshot_times_); k && snapshots)
    snapshots(*k, census.alive());
  if (times_due().empty()) record.fingerprint = fingerprint(ranks_.group(), census.alive());
}

void Recorder::record_counts(std::size_t sample, const Census& census,
                             RealizationRecord& record) const {
  const auto so_far = [&](Cause cause, std::size_t species) {
    return double(census.events[rules_.slots.of(cause, species)]);
  };
  for (std::size_t s = 0; s < model_.species.size(); ++s) {
    const std::size_t at = sample * model_.species.size() + s;
    record.density[at] = double(census.population[s]) / model_.domain.volume();
    record.births[at] = so_far(kBirth, s);
    record.deaths[at] = so_far(kDeath, s);
    record.immigrations[at] = so_far(kImmigration, s);
    record.jumps[at] = so_far(kJump, s);
  }
  for (std::size_t t = 0; t < model_.transitions.size(); ++t) {
    record.transitions[sample * model_.transitions.size() + t] = so_far(kFirstTransition + t, 0);
  }
}

// Sums over all neighbours can outlast the run itself, so large ones are made only on request.
bool Recorder::measures_pattern(std::uint64_t individuals) const {
  constexpr double kMostPairsUnasked = 1e6;
  if (model_.output.pairs) return true;
  double pairs = 0;
  for (const KernelTable* kernel : rules_.kernels) {
    if (kernel->is_global()) continue;
    const double share =
        ball_volume(model_.domain.dimension, kernel->range()) / model_.domain.volume();
    pairs = std::max(pairs, share * double(individuals) * double(individuals));
  }
  return !model_.interactions.empty() && std::max(pairs, double(individuals)) <= kMostPairsUnasked;
}

void Recorder::record_pattern(std::size_t sample, const Census& census, RealizationRecord& record) {
  const std::span<const std::uint64_t> population = census.population;
  const auto row = [&](std::vector<double>& table) {
    return row_of(table, sample, pair_times_.size());
  };
  std::transform(population.begin(), population.end(), row(record.pair_time_density).begin(),
                 [&](std::uint64_t count) { return double(count) / model_.domain.volume(); });
  const std::uint64_t individuals = headcount(population);
  const auto& pairs = model_.output.pairs;
  std::span<double> tables = record.histograms;
  for (const auto& histogram : model_.output.histograms) {
    const std::size_t width = population.size() * histogram.bins;
    measure_histogram(model_, ranks_.group(), census.alive(), histogram,
                      tables.subspan(sample * width, width));
    tables = tables.subspan(pair_times_.size() * width);
  }
  if (!measures_pattern(individuals)) return;

  double reach = pairs ? pairs->bins.r_max : 0, shortest = std::numeric_limits<double>::infinity();
  for (const KernelTable* kernel : rules_.kernels) {
    if (kernel->is_global()) continue;
    reach = std::max(reach, kernel->range());
    shortest = std::min(shortest, kernel->range());
  }
  Sample pattern(model_, ranks_, census, reach, std::min(shortest, reach) / 3);
  if (!model_.interactions.empty()) {
    measure_crowding(rules_, ranks_.group(), pattern, population, row(record.crowding),
                     row(record.triplet_term));
  }
  if (pairs) measure_pair_density(model_, ranks_.group(), pattern, row(record.pair_density));
}

}  // namespace sward::engine
