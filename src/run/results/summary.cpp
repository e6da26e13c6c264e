#include "run/results/summary.hpp"

#include "run/results/closure_gaps.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <utility>

#include "run/results/derived.hpp"

namespace sward {
namespace {

constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();
constexpr std::uint64_t kSummaryValuesAtOnce = 1 << 18;

using Row = std::span<const double>;

// Welford's running mean and squared deviation for each cell. A NaN is no value.
class RunningMeans {
 public:
  explicit RunningMeans(std::size_t cells) : cells_(cells) {}

  void add(std::size_t index, double value) {
    if (std::isnan(value)) return;
    Cell& cell = cells_[index];
    const double step = value - cell.mean;
    cell.mean += step / ++cell.count;
    cell.squares += step * (value - cell.mean);
  }

  void add(Row values) {
    for (std::size_t index = 0; index < values.size(); ++index) add(index, values[index]);
  }

  Estimate estimate() const {
    Estimate result;
    for (const Cell& cell : cells_) {
      result.mean.push_back(cell.count > 0 ? cell.mean : kNoValue);
      result.sem.push_back(cell.count > 1 ? std::sqrt(cell.squares / (cell.count - 1) / cell.count)
                                          : kNoValue);
    }
    return result;
  }

 private:
  struct Cell {
    double count = 0;
    double mean = 0;
    double squares = 0;
  };
  std::vector<Cell> cells_;
};

// Part of one realization's row of a dataset: all that lies under these first indices.
struct Slice {
  std::string name;
  h5::Shape index{};
  std::uint64_t times = 0;  // if not 0, it spans a first axis of this length, and `index` follows

  std::ptrdiff_t axes() const { return std::ssize(index) + (times > 0 ? 1 : 0); }
  h5::Selection within(h5::Shape row) const {
    const std::size_t first_axis = row.size();
    if (times > 0) row.push_back(0);
    row.insert(row.end(), index.begin(), index.end());
    auto box = h5::Selection::at(row);
    if (times > 0) box.count[first_axis] = times;
    return box;
  }
};

// The finished realizations of one case.
class FinishedRows {
 public:
  FinishedRows(const h5::File& result, std::uint64_t case_index)
      : group_(result.group("simulation")),
        case_index_(case_index),
        done_(group_.dataset("done").read<std::uint64_t>(h5::Selection::at({case_index}))) {}

  const h5::Group& group() const { return group_; }
  std::uint64_t count() const { return std::ranges::count(done_, 1); }
  std::size_t length(const std::string& axis) const { return group_.dataset(axis).shape().at(0); }
  h5::Shape shape(const std::string& name) const {
    const auto all = group_.dataset(name).shape();
    return {all.begin() + 2, all.end()};
  }
  std::size_t width(const Slice& slice) const {
    const auto all = shape(slice.name);
    return std::max<std::uint64_t>(slice.times, 1) *
           h5::element_count({all.begin() + slice.axes(), all.end()});
  }

  // The dataset in slices of bounded size, cut along its first two axes at most.
  std::vector<Slice> slices(const std::string& name) const {
    std::vector<Slice> cut{{name}};
    const auto lengths = shape(name);
    for (std::size_t axis = 0; axis < 2 && axis + 2 < lengths.size(); ++axis) {
      if (width(cut[0]) <= kSummaryValuesAtOnce) break;
      for (const Slice& whole : std::exchange(cut, {})) {
        for (std::uint64_t k = 0; k < lengths[axis]; ++k)
          cut.emplace_back(whole).index.push_back(k);
      }
    }
    return cut;
  }

  // Calls `visit` with one row of each slice, for each realization in turn.
  void for_each(const std::vector<Slice>& slices,
                const std::function<void(const std::vector<Row>&)>& visit) const {
    std::size_t widest = 1;
    for (const Slice& slice : slices) widest = std::max(widest, width(slice));
    const auto step = std::max<std::uint64_t>(kSummaryValuesAtOnce / widest, 1);
    std::vector<std::vector<double>> blocks(slices.size());
    std::vector<Row> rows(slices.size());
    for (std::uint64_t first = 0; first < done_.size(); first += step) {
      const auto number = std::min<std::uint64_t>(step, done_.size() - first);
      if (std::ranges::count(std::span(done_).subspan(first, number), 1) == 0) continue;
      for (std::size_t k = 0; k < slices.size(); ++k) {
        auto box = slices[k].within({case_index_, first});
        box.count[1] = number;
        blocks[k] = group_.dataset(slices[k].name).read(box);
      }
      for (std::uint64_t row = 0; row < number; ++row) {
        for (std::size_t k = 0; k < slices.size(); ++k) {
          const std::size_t cells = blocks[k].size() / number;
          rows[k] = Row(blocks[k]).subspan(row * cells, cells);
        }
        if (done_[first + row] == 1) visit(rows);
      }
    }
  }

  template <class Transform = std::identity>
  Estimate mean_of(const Slice& slice, Transform transform = {}) const {
    RunningMeans means(width(slice));
    for_each({slice}, [&](const std::vector<Row>& rows) {
      for (std::size_t cell = 0; cell < rows[0].size(); ++cell) {
        means.add(cell, transform(rows[0][cell]));
      }
    });
    return means.estimate();
  }

 private:
  h5::Group group_;
  std::uint64_t case_index_;
  std::vector<std::uint64_t> done_;
};

// The error comes from the spread of the realizations' own averages, which are independent.
Estimate average_density(const FinishedRows& finished, double from) {
  const auto times = finished.group().dataset("time").read();
  RunningMeans means(finished.length("species"));
  finished.for_each({Slice{"density"}}, [&](const std::vector<Row>& rows) {
    means.add(average_over_time(rows[0], times, from));
  });
  return means.estimate();
}

// g = <C_ij> / (<N_i> <N_j>), as in the moment equations. Its error is that of the mean of each
// realization's first-order effect on it, C_ij / (<N_i> <N_j>) - g (N_i / <N_i> + N_j / <N_j>).
// An average over time is taken within each realization, as its times are not independent.
Estimate pair_correlation(const FinishedRows& finished, const Slice& slice, const Estimate& pairs,
                          std::optional<double> average_from = {}) {
  Slice densities{"pair_time_density"};
  if (slice.times == 0 && !slice.index.empty()) densities.index = {slice.index[0]};
  PairCells cells{finished.length("species"), finished.length("r")};
  if (slice.axes() == 2) cells.only_species = slice.index.back();
  const auto times =
      average_from ? finished.group().dataset("pair_time").read() : std::vector<double>{};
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
std::vector<Slice> pairs_through_time(const FinishedRows& finished) {
  const Slice whole{"pair_density"};
  if (finished.width(whole) <= kSummaryValuesAtOnce) return {whole};
  std::vector<Slice> slices(finished.length("species"));
  for (std::uint64_t species = 0; species < slices.size(); ++species) {
    slices[species] = {whole.name, {species}, finished.length("pair_time")};
  }
  return slices;
}

}  // namespace

CaseSummary summarize_densities(const h5::File& result, std::uint64_t case_index) {
  const FinishedRows finished(result, case_index);
  CaseSummary summary{finished.count(), {{"density", finished.mean_of({"density"})}}};
  if (result.has("summary/average_from")) {
    const auto from = result.dataset("summary/average_from").read(h5::Selection::at({case_index}));
    summary.estimates["average_density"] = average_density(finished, from[0]);
  }
  return summary;
}

void write_summary(const h5::File& result, const Communicator& group) {
  if (!result.has("summary")) return;
  const auto stored = result.group("summary");
  const auto counts = stored.dataset("realizations");
  auto averaged = result.group("simulation").near_datasets();
  std::erase_if(averaged,
                [&](const auto& name) { return name == "density" || !stored.has(name + "_sem"); });
  for (std::uint64_t index = group.rank(); index < counts.shape()[0]; index += group.size()) {
    const auto store = [&](const Slice& place, const Estimate& estimate) {
      stored.dataset(place.name).write(place.within({index}), estimate.mean);
      stored.dataset(place.name + "_sem").write(place.within({index}), estimate.sem);
    };
    const CaseSummary summary = summarize_densities(result, index);
    for (const auto& [name, estimate] : summary.estimates) store({name}, estimate);
    const FinishedRows finished(result, index);
    store({"surviving"}, finished.mean_of({"density"}, [](double n) { return n > 0 ? 1.0 : 0.0; }));
    store({"density_if_surviving"},
          finished.mean_of({"density"}, [](double n) { return n > 0 ? n : kNoValue; }));
    for (const auto& name : averaged) {
      for (const Slice& slice : finished.slices(name)) {
        const Estimate mean = finished.mean_of(slice);
        store(slice, mean);
        if (name != "pair_density") continue;
        store({"pair_correlation", slice.index}, pair_correlation(finished, slice, mean));
      }
    }
    if (stored.has("average_pair_correlation")) {
      const double from = stored.dataset("average_from").read(h5::Selection::at({index}))[0];
      for (const Slice& slice : pairs_through_time(finished)) {
        store({"average_pair_correlation", slice.index},
              pair_correlation(finished, slice, finished.mean_of(slice), from));
      }
    }
    counts.write(h5::Selection::at({index}), std::span(&summary.realizations, 1));
    write_closure_gaps(result, index, summary.estimates.at("density").mean);
  }
}

}  // namespace sward
