#include "run/results/summary.hpp"

#include "run/results/closure_gaps.hpp"

#include <algorithm>
#include <cmath>

#include <map>
#include <optional>
#include <span>
#include <utility>

#include "io/checkpoint/checkpoint.hpp"
#include "run/results/derived.hpp"

namespace sward {
namespace {

using Row = FinishedRows::Row;

Estimate unless_stopped_early(FinishedRows& finished, Estimate average) {
  if (!finished.stopped_early()) return average;
  std::ranges::fill(average.mean, NAN);
  std::ranges::fill(average.sem, NAN);
  return average;
}

// The error comes from the spread of the realizations' own averages, which are independent.
Estimate average_density(FinishedRows& finished, double from) {
  RunningMeans means(finished.shape("density")[1]);
  finished.for_each({Slice{"density"}}, [&](const std::vector<Row>& rows) {
    means.add(average_over_time(rows[0], finished.times("density"), from));
  });
  return unless_stopped_early(finished, means.estimate());
}

// g = <C_ij> / (<N_i> <N_j>), as in the moment equations. Its error is that of the mean of each
// realization's first-order effect on it, C_ij / (<N_i> <N_j>) - g (N_i / <N_i> + N_j / <N_j>).
// An average over time is taken within each realization, as its times are not independent.
Estimate pair_correlation(FinishedRows& finished, const Slice& slice, const Estimate& pairs,
                          std::optional<double> average_from = {}) {
  Slice densities{"pair_time_density"};
  if (slice.times == 0 && !slice.index.empty()) densities.index = {slice.index[0]};
  PairCells cells{finished.shape("pair_density")[1], finished.shape("pair_density")[3]};
  if (slice.axes() == 2) cells.only_species = slice.index.back();
  const auto& times = finished.times("pair_density");
  const auto reduced = [&](const std::vector<double>& values) {
    return average_from ? average_over_time(values, times, *average_from) : values;
  };
  const auto density = finished.mean_of(densities).mean;
  const auto g = pair_correlation_of(cells, pairs.mean, density);
  const auto mean = reduced(g);
  RunningMeans effects(mean.size());
  std::vector<double> effect(g.size());
  finished.for_each({slice, densities}, [&](const std::vector<Row>& rows) {
    for (std::size_t cell = 0; cell < g.size(); ++cell) {
      const auto [i, j] = cells.ends_of(cell);
      effect[cell] = rows[0][cell] / (density[i] * density[j]) -
                     g[cell] * (rows[1][i] / density[i] + rows[1][j] / density[j]);
    }
    effects.add(reduced(effect));
  });
  return {mean, effects.estimate().sem};
}

// The pair densities in slices that each cover all times: one, or else one for each species.
std::vector<Slice> pairs_through_time(FinishedRows& finished) {
  const Slice whole{"pair_density"};
  if (finished.width(whole) <= FinishedRows::kValuesAtOnce) return {whole};
  std::vector<Slice> slices(finished.shape(whole.name)[1]);
  for (std::uint64_t species = 0; species < slices.size(); ++species) {
    slices[species] = {whole.name, {species}, finished.shape(whole.name)[0]};
  }
  return slices;
}

// Holds the values of small cases back, and writes many at a time.
class SummaryWriter {
 public:
  explicit SummaryWriter(h5::Group summary) : summary_(std::move(summary)) {}

  // Each dataset gets its cases in order.
  void put(const Slice& place, std::uint64_t case_index, const std::vector<double>& values) {
    if (place.axes() > 0)
      return summary_.dataset(place.name).write(place.within({case_index}), values);
    Held& held = held_[place.name];
    if (held.cases++ == 0) held.first = case_index;
    held.values.insert(held.values.end(), values.begin(), values.end());
    if (held.values.size() > FinishedRows::kValuesAtOnce / 4) write(place.name, held);
  }

  void put(Slice place, std::uint64_t case_index, const Estimate& estimate) {
    put(place, case_index, estimate.mean);
    place.name += "_sem";
    put(place, case_index, estimate.sem);
  }

  void flush() {
    for (auto& [name, held] : held_) write(name, held);
  }

 private:
  struct Held {
    std::uint64_t first = 0, cases = 0;
    std::vector<double> values;
  };

  void write(const std::string& name, Held& held) const {
    if (held.cases > 0) summary_.dataset(name).write({{held.first}, {held.cases}}, held.values);
    held = {};
  }

  h5::Group summary_;
  std::map<std::string, Held> held_;
};

double is_not_zero(double value) { return value != 0 ? 1 : 0; }

void summarize_case(FinishedRows& finished, const std::vector<std::string>& averaged,
                    std::optional<double> average_from, std::uint64_t index,
                    SummaryWriter& writer) {
  for (const auto& name : averaged) {
    for (const Slice& slice : finished.slices(name, name != "pair_density")) {
      const auto as = [&](const std::string& other) {
        return Slice{other, slice.index, 0, slice.run};
      };
      const Estimate mean = finished.mean_of(slice);
      writer.put(slice, index, mean);
      if (name == "density") {
        writer.put(as("surviving"), index, finished.mean_of(slice, is_not_zero));
        writer.put(as("density_if_surviving"), index,
                   finished.mean_of(slice, [](double n) { return n > 0 ? n : double{NAN}; }));
      }
      if (name == "pair_density")
        writer.put(as("pair_correlation"), index, pair_correlation(finished, slice, mean));
      if (name.starts_with("grids/"))
        writer.put(as(name + "_present"), index, finished.mean_of(slice, is_not_zero).mean);
    }
  }
  if (average_from)
    writer.put({"average_density"}, index, average_density(finished, *average_from));
}

std::vector<double> starts_of_averages(const h5::File& result) {
  return result.has("summary/average_from") ? result.dataset("summary/average_from").read()
                                            : std::vector<double>{};
}

double median_of_stops(std::vector<double> times) {
  if (times.empty()) return NAN;
  std::ranges::replace_if(
      times, [](double time) { return std::isnan(time); }, INFINITY);
  std::ranges::sort(times);
  return (times[(times.size() - 1) / 2] + times[times.size() / 2]) / 2;
}

}  // namespace

std::vector<CaseSummary> summarize_cases(const h5::File& result) {
  FinishedRows finished(result);
  const auto from = starts_of_averages(result);
  const bool has_outcomes = finished.group().has("outcomes");
  const auto shape = finished.shape("density");
  std::vector<CaseSummary> summaries(finished.group().dataset("case").shape()[0]);
  for (std::uint64_t index = 0; index < summaries.size(); ++index) {
    finished.turn_to(index);
    CaseSummary& summary = summaries[index] = {finished.count()};
    // A slice of its own would take a read for each case.
    const bool is_small = shape[0] * shape[1] <= FinishedRows::kValuesAtOnce / 64;
    Estimate& last = summary.final_density =
        finished.mean_of(is_small ? Slice{"density"} : Slice{"density", {shape[0] - 1}});
    for (auto* values : {&last.mean, &last.sem, &last.count})
      *values = std::vector(values->end() - std::ptrdiff_t(shape[1]), values->end());
    if (!from.empty()) summary.average_density = average_density(finished, from[index]);
    if (has_outcomes) summary.outcomes = finished.mean_of({"outcomes"});
    const auto& stops = finished.stop_times();
    summary.stopped =
        double(std::ranges::count_if(stops, [](double time) { return !std::isnan(time); })) /
        double(stops.size());
    summary.median_stop_time = median_of_stops(stops);
  }
  return summaries;
}

void write_summary(const h5::File& result, const Communicator& group) {
  if (!result.has("summary")) return;
  const auto stored = result.group("summary");
  const auto counts = stored.dataset("realizations");
  auto averaged = result.group("simulation").near_datasets();
  std::erase_if(averaged, [&](const auto& name) { return !stored.has(name + "_sem"); });
  const auto from = starts_of_averages(result);
  const bool averages_pairs = stored.has("average_pair_correlation"),
             has_gaps = result.has(kGapDataset);
  CaseRows solved(result);
  std::vector<double> gaps;
  FinishedRows finished(result);
  SummaryWriter writer(stored);
  const Share share(counts.shape()[0], group);
  std::vector<std::uint64_t> realizations;
  for (std::uint64_t index = share.first; index < share.last; ++index) {
    finished.turn_to(index);
    realizations.push_back(finished.count());
    summarize_case(finished, averaged, from.empty() ? std::nullopt : std::optional(from[index]),
                   index, writer);
    for (const Slice& slice :
         averages_pairs ? pairs_through_time(finished) : std::vector<Slice>{}) {
      const Estimate g = pair_correlation(finished, slice, finished.mean_of(slice), from[index]);
      writer.put({"average_pair_correlation", slice.index}, index,
                 unless_stopped_early(finished, g));
    }
    if (has_gaps)
      std::ranges::copy(closure_gaps(solved, index, finished.mean_of({"density"}).mean),
                        std::back_inserter(gaps));
  }
  writer.flush();
  counts.write({{share.first}, {realizations.size()}}, realizations);
  if (has_gaps) result.dataset(kGapDataset).write({{share.first}, {realizations.size()}}, gaps);
}

}  // namespace sward
