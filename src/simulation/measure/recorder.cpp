#include "simulation/measure/recorder.hpp"

#include <iterator>
#include <limits>
#include <optional>

#include "model/schedule.hpp"
#include "simulation/measure/crowding.hpp"
#include "simulation/measure/pairs.hpp"
#include "simulation/measure/survey.hpp"
#include "simulation/measure/totals.hpp"
#include "simulation/space/images.hpp"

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

Recorder::Recorder(const Setting& setting, const RandomKey& key)
    : setting_(setting),
      key_(key),
      sample_times_(sample_times(model_)),
      pair_times_(pair_times(model_)),
      snapshot_times_(snapshot_times(model_)),
      times_(sample_times_) {
  const auto join = [&](const std::vector<double>& more) {
    const std::vector<double> known = std::exchange(times_, {});
    std::ranges::set_union(known, more, std::back_inserter(times_));
  };
  join(pair_times_);
  join(snapshot_times_);
  for (const auto& grid : model_.output.grids)
    join(grid_times_.emplace_back(grid_times(model_, grid)));
}

void Recorder::go_on_from(const RealizationClock& clock) {
  next_ = clock.samples;
  if (next_ == RealizationClock::kUncounted)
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
    if (!record.totals.empty())
      measure_totals(setting_, census, row_of(record.totals, *k, sample_times_.size()));
    if (must_stop(*k, census)) {
      record.stop_time[0] = census.time;
      next_ = times_.size();
    }
  }
  if (const auto k = index_of(census.time, pair_times_)) record_pattern(*k, census, record);
  record_grids(census, record);
  if (const auto k = index_of(census.time, snapshot_times_); k && snapshots)
    hand_out_snapshot(*k, census, snapshots);
  if (times_due().empty()) record_ending(census, record);
}

bool Recorder::must_stop(std::size_t sample, const Census& census) const {
  if (!model_.simulation || !model_.simulation->stop) return false;
  const Formula* stop = &*model_.simulation->stop;
  return Overview(setting_, census, {&stop, 1}).value(*stop, key_.derive(Purpose::stop, sample)) !=
         0;
}

void Recorder::record_ending(const Census& census, RealizationRecord& record) const {
  record.fingerprint = fingerprint(ranks_.group(), census.alive());
  std::ranges::copy(census.absent_since(), record.extinction_time.begin());
  std::vector<const Formula*> formulas;
  formulas.reserve(model_.output.outcomes.size());
  for (const auto& outcome : model_.output.outcomes) formulas.push_back(&outcome.formula);
  const Overview overview(setting_, census, formulas);
  for (std::size_t k = 0; k < formulas.size(); ++k)
    record.outcomes[k] = overview.any_value(*formulas[k], key_.derive(Purpose::outcome, k));
}

void Recorder::record_grids(const Census& census, RealizationRecord& record) const {
  std::size_t first = 0;
  for (std::size_t k = 0; k < grid_times_.size(); ++k) {
    const OutputSettings::Grid& grid = model_.output.grids[k];
    const std::size_t width =
        model_.species.size() * grid.points[0] * grid.points[1] * grid.points[2];
    if (const auto sample = index_of(census.time, grid_times_[k]))
      measure_grid(setting_, census, grid,
                   std::span(record.grids).subspan(first + *sample * width, width));
    first += grid_times_[k].size() * width;
  }
}

void Recorder::hand_out_snapshot(std::size_t index, const Census& census,
                                 const SnapshotSink& snapshots) const {
  const Individuals blank(model_, snapshot_columns(model_).size());
  const std::size_t carried = Individuals(model_).columns();
  if (blank.columns() == carried) return snapshots(index, census.alive());
  WantedSums wanted(rules_);
  for (int name = 0; name < std::ssize(model_.sums); ++name) wanted.add_named(name);
  SampleSums sums(setting_, census, std::move(wanted));
  const auto read_next = [&, row = Row{0}](Individuals& out) mutable {
    for (std::size_t i = 0; i < out.size(); ++i, ++row) {
      sums.sample.copy_out(row, sums.sample.stream[row], out, i);
      for (int name = 0; name < std::ssize(model_.sums); ++name)
        out.carried(i, carried + name) = std::bit_cast<std::uint64_t>(sums.named(name, row));
    }
  };
  snapshots(index, {sums.sample.owned, blank, read_next});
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
  const auto row = [&](std::vector<double>& table) {
    return row_of(table, sample, sample_times_.size());
  };
  const std::span<double> transitions = row(record.transitions);
  std::ranges::fill(transitions, 0);
  for (std::size_t k = 0; k < rules_.changes.size(); ++k) {
    if (!rules_.changes[k].is_refusal)
      transitions[rules_.changes[k].transition] += so_far(kFirstTransition + k, 0);
  }
  std::ranges::copy(census.events.subspan(rules_.slots.first_entry), row(record.scheduled).begin());
  for (std::size_t k = 0; k < model_.environment.size(); ++k) {
    const auto& series = model_.environment[k].series;
    row(record.environment)[k] =
        series ? series->at(census.time) : (*setting_.world.environment)[k];
  }
}

// Sums over all neighbours can outlast the run itself, so dear ones are made only on request.
bool Recorder::measures_crowding(const Census& census) const {
  // In the time that a pair takes.
  constexpr double kMostPairsUnasked = 1e6, kFreePairs = 3e4, kPairsPerEvent = 10, kImageCost = 5;
  if (model_.interactions.empty()) return false;
  const auto& pairs = model_.output.pairs;
  if (pairs && pairs->triplets) return true;
  if (model_.output.crowding || pairs) return model_.output.crowding.value_or(true);
  const auto individuals = double(headcount(census.population));
  double cost = individuals;
  for (const KernelTable* kernel : rules_.kernels) {
    if (kernel->is_global()) continue;
    const double share =
        ball_volume(model_.domain.dimension, kernel->range()) / model_.domain.volume();
    cost = std::max(cost,
                    share * individuals * individuals *
                        (Images(setting_.world.torus, kernel->range()).single() ? 1 : kImageCost));
  }
  return cost <= std::min(kMostPairsUnasked,
                          kFreePairs + kPairsPerEvent * double(headcount(census.events)));
}

void Recorder::record_pattern(std::size_t sample, const Census& census, RealizationRecord& record) {
  const std::span<const std::uint64_t> population = census.population;
  const auto row = [&](std::vector<double>& table) {
    return row_of(table, sample, pair_times_.size());
  };
  std::transform(population.begin(), population.end(), row(record.pair_time_density).begin(),
                 [&](std::uint64_t count) { return double(count) / model_.domain.volume(); });
  const auto& pairs = model_.output.pairs;
  std::span<double> tables = record.histograms;
  for (const auto& histogram : model_.output.histograms) {
    const std::size_t width = population.size() * histogram.bins;
    measure_histogram(model_, ranks_.group(), census.alive(), histogram,
                      tables.subspan(sample * width, width));
    tables = tables.subspan(pair_times_.size() * width);
  }
  const bool with_crowding = measures_crowding(census);
  if (!pairs && !with_crowding) return;

  double reach = pairs ? pairs->bins.r_max : 0, shortest = std::numeric_limits<double>::infinity();
  for (const KernelTable* kernel : rules_.kernels) {
    if (kernel->is_global() || !with_crowding) continue;
    reach = std::max(reach, kernel->range());
    shortest = std::min(shortest, kernel->range());
  }
  Sample pattern(model_, ranks_, census, reach, std::min(shortest, reach) / 3);
  if (with_crowding) {
    measure_crowding(rules_, ranks_.group(), pattern, population, row(record.crowding),
                     row(record.triplet_term));
  }
  if (pairs) measure_pair_density(model_, ranks_.group(), pattern, row(record.pair_density));
}

}  // namespace sward::engine
