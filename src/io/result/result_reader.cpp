#include "io/result/result_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "model/errors.hpp"

namespace sward {
namespace {

h5::File open_as_input(const std::filesystem::path& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) {
    throw InputError(path.string() + ": is a folder, not a result");
  }
  if (!std::filesystem::exists(path, ignored)) throw InputError(path.string() + ": no such file");
  try {
    return h5::File::read(path);
  } catch (const RunError& error) {
    const std::string cause = error.what();
    if (cause.find("file signature not found") == std::string::npos) throw InputError(cause);
    throw InputError(path.string() + ": is not a sward result, nor any HDF5 file");
  }
}

bool is_marked_as_result(const h5::File& file) {
  try {
    return file.text("format") == "sward-result";
  } catch (const RunError&) {
    return false;
  }
}

std::vector<std::uint64_t> numbered_children(const h5::Group& group) {
  std::vector<std::uint64_t> numbers;
  for (const auto& name : group.children()) numbers.push_back(std::stoull(name));
  std::sort(numbers.begin(), numbers.end());
  return numbers;
}

h5::Group snapshot_group(const h5::File& result, const std::filesystem::path& path,
                         const SnapshotKey& key) {
  if (!result.has(key.path())) {
    throw InputError(fmt::format("{}: has no snapshot {} of case {}, realization {}", path.string(),
                                 key.index, key.case_index, key.realization));
  }
  try {
    return result.group(key.path());
  } catch (const RunError&) {
    throw InputError(
        fmt::format("{}: /{} lies in a linked file that is missing or from another run; keep a "
                    "result together with its .parts folder",
                    path.string(), key.path()));
  }
}

}  // namespace

h5::File open_result(const std::filesystem::path& path) {
  h5::File file = open_as_input(path);
  if (!is_marked_as_result(file)) throw InputError(path.string() + ": is not a sward result");
  if (const auto version = file.integer("format_version"); version > kResultFormatVersion) {
    throw InputError(
        fmt::format("{}: has format {}, and this sward reads up to {}; use a newer one",
                    path.string(), version, kResultFormatVersion));
  }
  return file;
}

std::string SnapshotKey::path() const {
  return fmt::format("snapshots/{}/{}/{}", case_index, realization, index);
}

std::vector<SnapshotKey> list_snapshots(const h5::File& result) {
  std::vector<SnapshotKey> keys;
  if (!result.has("snapshots")) return keys;
  const auto all = result.group("snapshots");
  for (const auto case_index : numbered_children(all)) {
    const auto of_case = all.group(std::to_string(case_index));
    for (const auto realization : numbered_children(of_case)) {
      for (const auto index : numbered_children(of_case.group(std::to_string(realization)))) {
        keys.push_back({case_index, realization, index});
      }
    }
  }
  return keys;
}

SnapshotReader::SnapshotReader(const std::filesystem::path& result, const SnapshotKey& key)
    : result_(open_result(result)), group_(snapshot_group(result_, result, key)) {
  time = group_.number("time");
  species = result_.dataset("simulation/species").read_texts();
  count = group_.dataset("id").shape().at(0);
  const auto size = group_.numbers("domain_size");
  domain.dimension = static_cast<int>(std::min<std::size_t>(size.size(), 3));
  std::copy_n(size.begin(), domain.dimension, domain.size.begin());
}

SnapshotPiece SnapshotReader::read(std::uint64_t first, std::uint64_t number) const {
  const h5::Selection rows{{first}, {number}};
  SnapshotPiece piece;
  piece.species = group_.dataset("species").read<std::uint64_t>(rows);
  piece.id = group_.dataset("id").read<std::uint64_t>(rows);
  const auto position = group_.dataset("position").read(rows);
  for (int axis = 0; axis < domain.dimension; ++axis) {
    piece.position[axis].resize(number);
    for (std::uint64_t row = 0; row < number; ++row) {
      piece.position[axis][row] = position.at(row * domain.dimension + axis);
    }
  }
  for (const auto index : piece.species) {
    if (index >= species.size()) throw InputError("a snapshot names a species that it lacks");
  }
  return piece;
}

std::vector<std::uint64_t> SnapshotReader::read(const CarriedColumn& column,
                                                const h5::Selection& rows) const {
  std::vector<std::uint64_t> words(rows.count.at(0),
                                   column.is_real ? std::bit_cast<std::uint64_t>(double{NAN}) : 0);
  if (!column.is_shown || !group_.has(column.name)) return words;
  if (!column.is_real) return group_.dataset(column.name).read<std::uint64_t>(rows);
  std::memcpy(words.data(), group_.dataset(column.name).read(rows).data(), 8 * words.size());
  return words;
}

}  // namespace sward
