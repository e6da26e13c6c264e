#include "simulation/windows/rows/segments.hpp"

namespace sward::engine {

Segments::Segments(const WindowRules& rules)
    : Population(rules.model, rules.continues ? Keeps::labels : Keeps::columns),
      species_count(rules.species.size()),
      has_depths(rules.productive),
      has_links(rules.has_links()),
      has_history(rules.model.output.events.has_value()) {}

void Segments::clear_history(RowRange rows) {
  const auto clear = [&](auto& column) { std::fill(&column[rows.first], &column[rows.end], 0); };
  if (has_depths) clear(depth);
  if (has_links) clear(links);
  if (!has_history) return;
  clear(actor_id);
  clear(source_id);
  clear(handover);
}

std::size_t Segments::bytes_per_row() const {
  std::size_t bytes = 0;
  for_each_column(*this, [&](const auto& column) { bytes += sizeof column[0]; });
  return bytes;
}

void Segments::resize(std::size_t rows) {
  refuse_too_many(rows);
  for_each_column(*this, [&](auto& column) { column.resize(rows); });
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
