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
      rows_(section_.dataset("done").shape()),
      file_(std::move(file)),
      due_(process_seconds() + kCommitSeconds) {}

ResultWriter::Batch& ResultWriter::batch_for(const ResultRow& row) {
  const auto place = row.index.size() == 1 ? row.index[0] : row.index[0] * rows_[1] + row.index[1];
  if (batches_.empty() || batches_.back().done != row.done ||
      batches_.back().first + batches_.back().count != place) {
    batches_.push_back({place, 0, row.done});
    batches_.back().columns.resize(row.values.size());
  }
  ++batches_.back().count;
  return batches_.back();
}

// As the end of a case, whole cases, and the start of one.
template <class T>
void ResultWriter::write(const h5::Dataset& dataset, const Batch& batch,
                         std::span<const T> values) const {
  if (rows_.size() == 1) return dataset.write({{batch.first}, {batch.count}}, values);
  const std::uint64_t members = rows_[1], width = values.size() / batch.count,
                      end = batch.first + batch.count;
  for (std::uint64_t row = batch.first; row < end;) {
    const auto along = std::min(members - row % members, end - row);
    const auto cases = along == members ? (end - row) / members : 1;
    dataset.write({{row / members, row % members}, {cases, along}},
                  values.subspan((row - batch.first) * width, cases * along * width));
    row += cases * along;
  }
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
      if (datasets_[column]) write<double>(*datasets_[column], batch, batch.columns[column]);
    }
    if (!batch.fingerprints.empty()) {
      write<std::uint64_t>(section_.dataset("fingerprint"), batch, batch.fingerprints);
    }
  }
  sync_file(file_, Sync::after_first_second);
  const auto done = section_.dataset("done");
  for (const auto& batch : batches) {
    if (batch.done) write<std::uint64_t>(done, batch, std::vector<std::uint64_t>(batch.count, 1));
  }
  const double now = process_seconds();
  due_ = now + std::clamp((now - start) / kLargestShareOfTimeInCommits, kCommitSeconds, 30.0);
}

}  // namespace sward
