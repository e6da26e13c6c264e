#include "run/results/finished_rows.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/result/result_layout.hpp"

namespace sward {

void RunningMeans::add(std::size_t index, double value) {
  if (std::isnan(value)) return;
  Cell& cell = cells_[index];
  const double step = value - cell.mean;
  // An infinite mean stays so, and the step to it is no number.
  cell.mean += std::isinf(cell.mean) && cell.mean != -value ? 0 : step / (cell.count + 1);
  cell.squares += step * (value - cell.mean);
  ++cell.count;
}

void RunningMeans::add(std::span<const double> values) {
  for (std::size_t index = 0; index < values.size(); ++index) add(index, values[index]);
}

Estimate RunningMeans::estimate() const {
  Estimate result;
  for (auto* values : {&result.mean, &result.sem, &result.count}) values->reserve(cells_.size());
  for (const Cell& cell : cells_) {
    result.mean.push_back(cell.count > 0 ? cell.mean : NAN);
    result.sem.push_back(cell.count > 1 ? std::sqrt(cell.squares / (cell.count - 1) / cell.count)
                                        : NAN);
    result.count.push_back(cell.count);
  }
  return result;
}

h5::Selection Slice::within(h5::Shape row) const {
  const std::size_t first_axis = row.size();
  if (times > 0) row.push_back(0);
  row.insert(row.end(), index.begin(), index.end());
  auto box = h5::Selection::at(row);
  if (times > 0) box.count[first_axis] = times;
  if (!index.empty()) box.count.back() = run;
  return box;
}

FinishedRows::Source& FinishedRows::source(const std::string& name) {
  if (const auto known = sources_.find(name); known != sources_.end()) return known->second;
  Source made{group_.dataset(name), {}, {}};
  made.shape.assign(made.dataset.shape().begin() + 2, made.dataset.shape().end());
  if (!made.shape.empty()) made.times = times_along(group_, made.dataset.dimensions()[2]);
  return sources_.emplace(name, std::move(made)).first->second;
}

FinishedRows::Row FinishedRows::read(const Slice& slice, std::uint64_t first,
                                     std::uint64_t number) {
  Source& from = source(slice.name);
  const std::uint64_t row = h5::element_count(from.shape),
                      at_once = kValuesAtOnce / 4 / (row * members_);
  if (slice.axes() > 0 || at_once == 0) {
    auto box = slice.within({case_index_, first});
    box.count[1] = number;
    from.cases = 0;
    return from.block = from.dataset.read(box);
  }
  if (case_index_ - from.first_case >= from.cases) {
    from.first_case = case_index_;
    from.cases = std::min(at_once, from.dataset.shape()[0] - case_index_);
    from.block = from.dataset.read({{from.first_case}, {from.cases}});
  }
  return Row(from.block)
      .subspan(((case_index_ - from.first_case) * members_ + first) * row, number * row);
}

void FinishedRows::turn_to(std::uint64_t case_index) {
  case_index_ = case_index;
  done_ = read({"done"}, 0, members_);
  stop_times_.clear();
  first_stop_ = NAN;
  if (!has_stop_) return;
  for_each({Slice{"stop_time"}}, [&](const std::vector<Row>& rows) {
    stop_times_.push_back(rows[0][0]);
    first_stop_ = std::fmin(first_stop_, rows[0][0]);
  });
}

std::uint64_t FinishedRows::count() const { return std::ranges::count(done_, 1); }

bool FinishedRows::stopped_early() { return is_after_stop(times("density").back(), first_stop_); }

std::size_t FinishedRows::width(const Slice& slice) {
  const auto& all = shape(slice.name);
  return std::max<std::uint64_t>(slice.times, 1) * slice.run *
         h5::element_count({all.begin() + slice.axes(), all.end()});
}

std::vector<Slice> FinishedRows::slices(const std::string& name, bool in_runs) {
  std::vector<Slice> cut{{name}};
  const auto& lengths = shape(name);
  for (std::size_t axis = 0; axis < 2 && axis + 1 < lengths.size(); ++axis) {
    const std::uint64_t values = width(cut[0]);
    if (values <= kValuesAtOnce) break;
    const auto run =
        in_runs ? std::max<std::uint64_t>(kValuesAtOnce / (values / lengths[axis]), 1) : 1;
    for (const Slice& whole : std::exchange(cut, {})) {
      for (std::uint64_t k = 0; k < lengths[axis]; k += run) {
        cut.emplace_back(whole).index.push_back(k);
        cut.back().run = std::min(run, lengths[axis] - k);
      }
    }
  }
  return cut;
}

void FinishedRows::for_each(const std::vector<Slice>& slices,
                            const std::function<void(const std::vector<Row>&)>& visit) {
  std::size_t widest = 1;
  for (const Slice& slice : slices) widest = std::max(widest, width(slice));
  const auto step = std::max<std::uint64_t>(kValuesAtOnce / widest, 1);
  std::vector<Row> blocks(slices.size()), rows(slices.size());
  for (std::uint64_t first = 0; first < members_; first += step) {
    const auto number = std::min(step, members_ - first);
    if (std::ranges::count(done_.subspan(first, number), 1) == 0) continue;
    for (std::size_t k = 0; k < slices.size(); ++k) blocks[k] = read(slices[k], first, number);
    for (std::uint64_t row = 0; row < number; ++row) {
      for (std::size_t k = 0; k < slices.size(); ++k) {
        const std::size_t cells = blocks[k].size() / number;
        rows[k] = blocks[k].subspan(row * cells, cells);
      }
      if (done_[first + row] == 1) visit(rows);
    }
  }
}

Estimate FinishedRows::mean_of(const Slice& slice, double (*transform)(double)) {
  RunningMeans means(width(slice));
  for_each({slice}, [&](const std::vector<Row>& rows) {
    for (std::size_t cell = 0; cell < rows[0].size(); ++cell)
      means.add(cell, transform ? transform(rows[0][cell]) : rows[0][cell]);
  });
  Estimate estimate = means.estimate();
  Row covered = times(slice.name);
  if (std::isnan(first_stop_) || covered.empty()) return estimate;
  if (slice.times == 0 && !slice.index.empty())
    covered = covered.subspan(slice.index[0], slice.index.size() == 1 ? slice.run : 1);
  const std::size_t per_time = estimate.mean.size() / covered.size();
  for (std::size_t cell = 0; cell < estimate.mean.size(); ++cell) {
    if (is_after_stop(covered[cell / per_time], first_stop_))
      estimate.mean[cell] = estimate.sem[cell] = NAN;
  }
  return estimate;
}

}  // namespace sward
