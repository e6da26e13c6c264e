#include "simulation/queue/epoch_start.hpp"

#include <algorithm>
#include <bit>

#include "simulation/measure/census.hpp"

namespace sward::engine {

// Into the column `start`, which is not otherwise needed here.
void EpochStart::sort_living(const Agents& agents) {
  const auto living = std::size_t(std::ranges::count(agents.is_alive, 1));
  // Strips along the first axis, each about as wide as a few dozen individuals are long.
  const int bits = std::max<int>(1, std::bit_width(living / 32) / agents.dimension);
  const auto key_of = [&](Row row) {
    std::uint64_t key = agents.position[0][row];
    for (int axis = 1; axis < agents.dimension; ++axis)
      key = key >> bits | agents.position[axis][row] >> (64 - bits) << (64 - bits);
    return key;
  };
  // The keys' first bits leave only a few to be compared.
  const int shift = 64 - std::max<int>(1, std::bit_width(living / 8));
  std::vector<Row> ends((UINT64_MAX >> shift) + 1);
  for (Row row = 0; row < agents.size(); ++row)
    ends[key_of(row) >> shift] += agents.lives(row) ? 1 : 0;
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), Row{0});
  everyone_.resize(living);
  Row* const rows = everyone_.start.data();
  for (Row row = 0; row < agents.size(); ++row) {
    if (agents.lives(row)) rows[ends[key_of(row) >> shift]++] = row;
  }
  std::vector<std::pair<std::uint64_t, Row>> few;
  for (Row first = 0; const Row end : ends) {
    few.clear();
    for (Row k = first; k < end; ++k) few.emplace_back(key_of(rows[k]), rows[k]);
    std::ranges::sort(few, [&](const auto& a, const auto& b) {
      return a.first != b.first ? a.first < b.first
                                : agents.label[a.second] < agents.label[b.second];
    });
    for (const auto& one : few) rows[first++] = one.second;
  }
}

void EpochStart::take(const Agents& agents) {
  sort_living(agents);
  const auto copy = [&](const auto& from, auto& to) {
    for (std::size_t i = 0; i < to.size(); ++i) to[i] = from[everyone_.start[i]];
  };
  for (int axis = 0; axis < agents.dimension; ++axis)
    copy(agents.position[axis], everyone_.position[axis]);
  copy(agents.label, everyone_.stream);
  copy(agents.species, everyone_.species);
  for (std::size_t k = 0; k < agents.carried.size(); ++k)
    copy(agents.carried[k].words, everyone_.carried[k].words);
}

void EpochStart::give(Population& population) const {
  population.resize(everyone_.size());
  for (int axis = 0; axis < population.dimension; ++axis)
    std::ranges::copy(everyone_.position[axis], population.position[axis].begin());
  std::ranges::copy(everyone_.stream, population.stream.begin());
  std::ranges::copy(everyone_.species, population.species.begin());
  for (std::size_t k = 0; k < population.carried.size(); ++k)
    std::ranges::copy(everyone_.carried[k].words, population.carried[k].words.begin());
}

IndividualSource EpochStart::individuals() const { return individuals_of(model_, everyone_); }

}  // namespace sward::engine
