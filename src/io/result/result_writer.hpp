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
  // Rows that follow each other in the file.
  struct Batch {
    std::uint64_t first = 0, count = 0;
    bool done = false;
    std::vector<std::vector<double>> columns{};
    std::vector<std::uint64_t> fingerprints{};
  };

  Batch& batch_for(const ResultRow& row);
  template <class T>
  void write(const h5::Dataset& dataset, const Batch& batch, std::span<const T> values) const;

  h5::Group section_;
  h5::Shape rows_;  // the lengths of the axes of an index
  std::filesystem::path file_;
  std::vector<std::optional<h5::Dataset>> datasets_;
  std::vector<Batch> batches_;
  std::size_t held_values_ = 0;
  double due_;
};

}  // namespace sward
