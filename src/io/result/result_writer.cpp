#include "io/result/result_writer.hpp"

#include <algorithm>

#include "io/files.hpp"
#include "parallel/process_clock.hpp"

namespace sward {
namespace {

constexpr double kCommitSeconds = 0.5;
constexpr double kLargestShareOfTimeInCommits = 0.02;
constexpr std::size_t kMostHeldValues = 1 << 20;

}  // namespace

ResultWriter::ResultWriter(h5::Group section, std::filesystem::path file)
    : section_(std::move(section)),
      file_(std::move(file)),
      due_(process_seconds() + kCommitSeconds) {}

ResultWriter::Batch& ResultWriter::batch_for(const ResultRow& row) {
  if (!batches_.empty() && batches_.back().done == row.done) {
    auto& rows = batches_.back().rows;
    if (std::equal(row.index.begin(), row.index.end() - 1, rows.start.begin()) &&
        row.index.back() == rows.start.back() + rows.count.back()) {
      ++rows.count.back();
      return batches_.back();
    }
  }
  batches_.push_back({h5::Selection::at(row.index), {}, {}, row.done});
  batches_.back().columns.resize(row.values.size());
  return batches_.back();
}

void ResultWriter::add(const ResultRow& row) {
  while (datasets_.size() < row.values.size()) {
    const char* name = row.values[datasets_.size()].first;
    datasets_.push_back(section_.has(name) ? std::optional(section_.dataset(name)) : std::nullopt);
  }
  Batch& batch = batch_for(row);
  for (std::size_t column = 0; column < datasets_.size(); ++column) {
    if (!datasets_[column]) continue;
    const auto values = row.values[column].second;
    batch.columns[column].insert(batch.columns[column].end(), values.begin(), values.end());
    held_values_ += values.size();
  }
  if (row.fingerprint) batch.fingerprints.push_back(*row.fingerprint);
  if (held_values_ > kMostHeldValues) commit();
}

void ResultWriter::commit() {
  if (batches_.empty()) return;
  const double start = process_seconds();
  const auto batches = std::exchange(batches_, {});
  held_values_ = 0;
  for (const auto& batch : batches) {
    for (std::size_t column = 0; column < datasets_.size(); ++column) {
      if (datasets_[column]) datasets_[column]->write(batch.rows, batch.columns[column]);
    }
    if (!batch.fingerprints.empty()) {
      section_.dataset("fingerprint").write(batch.rows, batch.fingerprints);
    }
  }
  sync_file(file_, Sync::after_first_second);
  const auto done = section_.dataset("done");
  for (const auto& batch : batches) {
    if (batch.done) done.write(batch.rows, std::vector<std::uint64_t>(batch.rows.count.back(), 1));
  }
  const double now = process_seconds();
  due_ = now + std::clamp((now - start) / kLargestShareOfTimeInCommits, kCommitSeconds, 30.0);
}

}  // namespace sward
