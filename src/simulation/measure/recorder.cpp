#include "simulation/measure/recorder.hpp"

#include <limits>

#include "model/schedule.hpp"
#include "simulation/measure/census.hpp"
#include "simulation/measure/crowding.hpp"
#include "simulation/measure/pairs.hpp"
#include "simulation/measure/totals.hpp"
#include "simulation/plan/headcounts.hpp"

namespace sward::engine {
namespace {

struct IndexRange {
  std::size_t first, end;
};

// The times in (clock.time, end], and for the first window also 0.
IndexRange times_due(const std::vector<double>& times, const RealizationClock& clock, double end) {
  const auto up_to = [&](double time) {
    return static_cast<std::size_t>(std::upper_bound(times.begin(), times.end(), time) -
                                    times.begin());
  };
  return {clock.window == 0 ? 0 : up_to(clock.time), up_to(end)};
}

std::span<double> row_of(std::vector<double>& table, std::size_t row, std::size_t rows) {
  return std::span(table).subspan(row * (table.size() / rows), table.size() / rows);
}

}  // namespace

Recorder::Recorder(const Window& window, const Segments& segments, Ranks& ranks)
    : window_(window),
      segments_(segments),
      ranks_(ranks),
      model_(window.rules.model),
      tally_(model_, segments, ranks.group()),
      sample_times_(sample_times(model_)),
      pair_times_(pair_times(model_)),
      snapshot_times_(snapshot_times(model_)) {}

bool Recorder::copies_pattern(const RealizationClock& clock, double end) const {
  const IndexRange due = times_due(pair_times_, clock, end);
  return model_.output.pairs && due.first < due.end;
}

std::uint64_t Recorder::record_window(double end, RealizationClock& clock,
                                      std::vector<std::uint64_t>& population,
                                      RealizationRecord& record, const SnapshotSink& snapshots) {
  const auto tick_at = [&](double time) {
    return static_cast<Tick>(
        std::min((time - clock.time) / window_.tick_length(), double(window_.horizon)));
  };
  const IndexRange samples = times_due(sample_times_, clock, end),
                   pairs = times_due(pair_times_, clock, end);
  ticks_.assign(1, window_.horizon);
  for (std::size_t k = samples.first; k < samples.end; ++k)
    ticks_.push_back(tick_at(sample_times_[k]));
  for (std::size_t k = pairs.first; k < pairs.end; ++k) ticks_.push_back(tick_at(pair_times_[k]));
  std::sort(ticks_.begin(), ticks_.end());
  ticks_.erase(std::unique(ticks_.begin(), ticks_.end()), ticks_.end());
  const auto index_at = [&](double time) {
    return std::lower_bound(ticks_.begin(), ticks_.end(), tick_at(time)) - ticks_.begin();
  };
  tally_.count(ticks_, population);

  for (std::size_t k = samples.first; k < samples.end; ++k) {
    const double time = sample_times_[k];
    record_counts(k, index_at(time), clock, record);
    if (record.totals.empty()) continue;
    measure_totals(window_, ranks_, alive_at(window_, segments_, tick_at(time)), time,
                   tally_.population(index_at(time)),
                   row_of(record.totals, k, sample_times_.size()));
  }
  for (std::size_t k = pairs.first; k < pairs.end; ++k) {
    record_pattern(k, tick_at(pair_times_[k]), tally_.population(index_at(pair_times_[k])), record);
  }
  const IndexRange pictures = times_due(snapshot_times_, clock, end);
  for (std::size_t k = pictures.first; snapshots && k < pictures.end; ++k) {
    snapshots(k, alive_at(window_, segments_, tick_at(snapshot_times_[k])));
  }

  const std::size_t last = ticks_.size() - 1;
  std::copy_n(tally_.population(last).begin(), population.size(), population.begin());
  for (std::size_t i = 0; i < clock.counts.size(); ++i) clock.counts[i] += tally_.events(last)[i];
  if (end < model_.time.end) return tally_.events_on_this_rank(last);
  record.fingerprint =
      fingerprint(ranks_.group(), alive_at(window_, segments_, tick_at(model_.time.end)));
  return tally_.events_on_this_rank(index_at(model_.time.end));
}

void Recorder::record_counts(std::size_t sample, std::size_t tally_index,
                             const RealizationClock& clock, RealizationRecord& record) const {
  const auto so_far = [&](Cause cause, std::size_t species) {
    const std::size_t slot = tally_.slots().of(cause, species);
    return double(clock.counts[slot] + tally_.events(tally_index)[slot]);
  };
  for (std::size_t s = 0; s < model_.species.size(); ++s) {
    const std::size_t at = sample * model_.species.size() + s;
    record.density[at] = double(tally_.population(tally_index)[s]) / model_.domain.volume();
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
  for (const KernelTable* kernel : window_.rules.kernels) {
    if (kernel->is_global()) continue;
    const double share =
        ball_volume(model_.domain.dimension, kernel->range()) / model_.domain.volume();
    pairs = std::max(pairs, share * double(individuals) * double(individuals));
  }
  return !model_.interactions.empty() && std::max(pairs, double(individuals)) <= kMostPairsUnasked;
}

void Recorder::record_pattern(std::size_t sample, Tick tick,
                              std::span<const std::uint64_t> population,
                              RealizationRecord& record) {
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
    measure_histogram(model_, ranks_.group(), alive_at(window_, segments_, tick), histogram,
                      tables.subspan(sample * width, width));
    tables = tables.subspan(pair_times_.size() * width);
  }
  if (!measures_pattern(individuals)) return;

  // The cells do not depend on the pair bins, so neither does the rounding of the crowding.
  double reach = pairs ? pairs->bins.r_max : 0, shortest = std::numeric_limits<double>::infinity();
  for (const KernelTable* kernel : window_.rules.kernels) {
    if (kernel->is_global()) continue;
    reach = std::max(reach, kernel->range());
    shortest = std::min(shortest, kernel->range());
  }
  Sample pattern(window_, ranks_, alive_at(window_, segments_, tick), individuals, reach,
                 std::min(shortest, reach) / 3);
  if (!model_.interactions.empty()) {
    measure_crowding(window_, ranks_.group(), pattern, population, row(record.crowding),
                     row(record.triplet_term));
  }
  if (pairs) measure_pair_density(model_, ranks_.group(), pattern, row(record.pair_density));
}

}  // namespace sward::engine
