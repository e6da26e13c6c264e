#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "io/hdf5/hdf5.hpp"
#include "model/columns.hpp"
#include "model/domain.hpp"

// Reading results, on the calling rank alone. docs/output.md lists what they hold:
//   open_result(path).dataset("summary/density").read(h5::Selection::at({case_index}))
namespace sward {

inline constexpr std::uint64_t kResultFormatVersion = 1;

// Throws InputError unless the file is a result that this version reads. It may be unfinished.
// Its model is parse_study(result.text("input"), name, {}, Tables::skip).
h5::File open_result(const std::filesystem::path& path);

struct SnapshotKey {
  std::uint64_t case_index = 0;
  std::uint64_t realization = 0;
  std::uint64_t index = 0;

  // "snapshots/CASE/REALIZATION/INDEX"
  std::string path() const;
  auto operator<=>(const SnapshotKey&) const = default;
};

// In increasing order.
std::vector<SnapshotKey> list_snapshots(const h5::File& result);

struct SnapshotPiece {
  std::array<std::vector<double>, 3> position;  // empty beyond the dimension
  std::vector<std::uint64_t> species;           // indices into SnapshotReader::species
  std::vector<std::uint64_t> id;
};

class SnapshotReader {
 public:
  // Throws InputError if the result has no such snapshot.
  SnapshotReader(const std::filesystem::path& result, const SnapshotKey& key);

  // Individuals [first, first + number).
  SnapshotPiece read(std::uint64_t first, std::uint64_t number) const;
  // The words of one of their columns; zeros, or NaN if real, where the snapshot lacks it,
  // as it does every one that is not shown.
  std::vector<std::uint64_t> read(const CarriedColumn& column, const h5::Selection& rows) const;

  double time = 0;
  Domain domain;
  std::vector<std::string> species;
  std::uint64_t count = 0;

 private:
  h5::File result_;
  h5::Group group_;
};

}  // namespace sward
