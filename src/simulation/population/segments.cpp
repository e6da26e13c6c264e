#include "simulation/population/segments.hpp"

#include "model/errors.hpp"

namespace sward::engine {

void Segments::resize(std::size_t rows) {
  if (rows > INT32_MAX) throw RunError("one rank would hold over 2e9 individuals: use more ranks");
  resize_points(rows);
  start.resize(rows);
  fate.resize(rows);
  role.resize(rows);
  cause.resize(rows);
  parent.resize(rows);
  if (has_labels) label.resize(rows);
  if (has_founders) founder.resize(rows);
  if (has_depths) depth.resize(rows);
}

void Segments::add(std::span<const Individual> individuals) {
  Row row = append(individuals.size());
  for (const Individual& individual : individuals) {
    set_position(row, individual.position);
    stream[row] = individual.id;
    species[row] = individual.species;
    if (has_founders) founder[row] = individual.founder;
    ++row;
  }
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

PackedSegment Segments::pack(Row row, int rank) const {
  return {position_of(row),
          stream[row],
          ids()[row],
          has_founders ? founder[row] : 0,
          start[row],
          fate[row].maybe,
          rank,
          row,
          parent[row],
          species[row],
          cause[row],
          role[row],
          has_depths ? depth[row] : std::uint8_t{0}};
}

Row Segments::unpack(const PackedSegment& packed, Role as) {
  const Row row = append(1);
  set_position(row, packed.position);
  stream[row] = packed.stream;
  species[row] = packed.species;
  start[row] = packed.start;
  const bool decided_here = as == Role::resident || as == Role::gate;
  fate[row] = {decided_here ? packed.end : 0, packed.end};
  role[row] = as;
  cause[row] = packed.cause;
  parent[row] = kNoRow;
  if (has_labels) label[row] = packed.label;
  if (has_founders) founder[row] = packed.founder;
  if (has_depths) depth[row] = packed.depth;
  return row;
}

}  // namespace sward::engine
