#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "io/hdf5/hdf5.hpp"

namespace sward {

// NaN without a value, and for the error without two.
struct Estimate {
  std::vector<double> mean{};
  std::vector<double> sem{};
  std::vector<double> count{};  // of the values
};

// Welford's running mean and squared deviation for each cell. A NaN is no value.
class RunningMeans {
 public:
  explicit RunningMeans(std::size_t cells) : cells_(cells) {}

  void add(std::size_t index, double value);
  void add(std::span<const double> values);
  Estimate estimate() const;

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
  std::uint64_t run = 1;    // it covers so many values of the last index

  std::ptrdiff_t axes() const { return std::ssize(index) + (times > 0 ? 1 : 0); }
  h5::Selection within(h5::Shape row) const;
};

// The finished realizations of one case after another. Small cases are read many at a time.
class FinishedRows {
 public:
  using Row = std::span<const double>;
  static constexpr std::uint64_t kValuesAtOnce = 1 << 18;

  explicit FinishedRows(const h5::File& result) : group_(result.group("simulation")) {}

  void turn_to(std::uint64_t case_index);

  const h5::Group& group() const { return group_; }
  std::uint64_t count() const;
  // Of each finished realization, if the model has a stop.
  const std::vector<double>& stop_times() const { return stop_times_; }
  // Whether any of them lacks the last sample.
  bool stopped_early();

  // Of a dataset, without the case and the realization.
  const h5::Shape& shape(const std::string& name) { return source(name).shape; }
  // Along its first axis; empty if that is no time.
  const std::vector<double>& times(const std::string& name) { return source(name).times; }
  std::size_t width(const Slice& slice);
  // The dataset in slices of bounded size, cut along its first two axes at most.
  std::vector<Slice> slices(const std::string& name, bool in_runs);

  // Calls `visit` with one row of each slice, for each realization in turn.
  void for_each(const std::vector<Slice>& slices,
                const std::function<void(const std::vector<Row>&)>& visit);
  // NaN at the times that not every realization has reached.
  Estimate mean_of(const Slice& slice, double (*transform)(double) = nullptr);

 private:
  struct Source {
    h5::Dataset dataset;
    h5::Shape shape;
    std::vector<double> times;
    std::uint64_t first_case = 0, cases = 0;  // in the block
    std::vector<double> block{};
  };

  Source& source(const std::string& name);
  // The values last until the next call for this dataset.
  Row read(const Slice& slice, std::uint64_t first, std::uint64_t number);

  h5::Group group_;
  std::uint64_t members_ = group_.dataset("done").shape()[1];
  bool has_stop_ = group_.has("stop_time");
  std::map<std::string, Source> sources_;
  std::uint64_t case_index_ = 0;
  Row done_;
  std::vector<double> stop_times_;
  double first_stop_ = 0;  // NaN if none stopped
};

}  // namespace sward
