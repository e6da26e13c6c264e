#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "io/hdf5/hdf5.hpp"

namespace sward {

// What one job measured.
struct ResultRow {
  h5::Shape index;  // such as {case, realization}
  // By dataset, in the same order for every row. Those that the file lacks are passed over.
  std::vector<std::pair<const char*, std::span<const double>>> values;
  std::optional<std::uint64_t> fingerprint{};
  bool done = false;
};

// Writes the rows of one rank into a section, without waiting for any other rank. Rows are held
// back and written together, as a realization may take less time than a write.
class ResultWriter {
 public:
  ResultWriter(h5::Group section, std::filesystem::path file);

  void add(const ResultRow& row);
  void commit_if_due(double now) {
    if (now >= due_ && !batches_.empty()) commit();
  }
  // The values reach the disk before `done` says so.
  void commit();

 private:
  // Rows that follow each other along the last axis of the index.
  struct Batch {
    h5::Selection rows;
    std::vector<std::vector<double>> columns;
    std::vector<std::uint64_t> fingerprints;
    bool done = false;
  };

  Batch& batch_for(const ResultRow& row);

  h5::Group section_;
  std::filesystem::path file_;
  std::vector<std::optional<h5::Dataset>> datasets_;
  std::vector<Batch> batches_;
  std::size_t held_values_ = 0;
  double due_;
};

}  // namespace sward
