#include "simulation/population/segments.hpp"

#include "model/errors.hpp"

namespace sward::engine {

Segments::Segments(const Rules& rules)
    : Points(rules.model.domain.dimension),
      species_count(rules.species.size()),
      has_labels(rules.continues),
      has_depths(rules.productive),
      traits(rules.model.traits.size()) {
  const std::vector<CarriedColumn> columns = carried_columns(rules.model);
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (columns[c].is_used) carried.push_back({columns[c], c});
  }
}

std::size_t Segments::bytes_per_row() const {
  std::size_t bytes = 0;
  for_each_column(*this, [&](const auto& column) { bytes += sizeof column[0]; });
  return bytes;
}

void Segments::resize(std::size_t rows) {
  if (rows > INT32_MAX) throw RunError("one rank would hold over 2e9 individuals: use more ranks");
  for_each_column(*this, [&](auto& column) { column.resize(rows); });
}

void Segments::add(const Individuals& individuals) {
  const Row first = append(individuals.size());
  for (Row i = 0, row = first; row < size(); ++i, ++row) {
    const Individual one = individuals[i];
    set_position(row, one.position);
    stream[row] = one.id;
    species[row] = one.species;
    for (Carried& column : carried) column.words[row] = individuals.carried(i, column.index);
  }
}

void Segments::originate(Row row) {
  for (Carried& column : carried) {
    if (column.spec.at_origin == nullptr) continue;
    column.words[row] = column.spec.at_origin({position_of(row), stream[row], species[row]});
  }
}

void Segments::copy_out(Row row, std::uint64_t id, Individuals& to, std::size_t i) const {
  to.set(i, {position_of(row), id, species[row]});
  for (const Carried& column : carried) to.carried(i, column.index) = column.words[row];
}

// By real loads: in the benchmark, prefetch instructions left many of these lines unfetched.
void Segments::prefetch_ahead(Row first, Row count) const {
  constexpr Row kAhead = 4096, kWordsPerCacheLine = 8;
  std::uint64_t sum = 0;
  for (Row row = first + kAhead; row < std::min(first + kAhead + count, size());
       row += kWordsPerCacheLine) {
    for (int axis = 0; axis < dimension; ++axis) sum += position[axis][row];
    sum += ids()[row] + fate[row].maybe + start[row];
  }
  [[maybe_unused]] volatile const std::uint64_t used = sum;
}

}  // namespace sward::engine
