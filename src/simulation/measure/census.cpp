#include "simulation/measure/census.hpp"

#include "simulation/window/paths.hpp"

namespace sward::engine {
namespace {

Individual individual_in(const Segments& s, Row row, const Column<std::uint64_t>& ids) {
  return {s.position_of(row), ids[row], s.has_founders ? s.founder[row] : 0, s.species[row]};
}

// A bijection in which every bit of the input reaches every bit of the output.
std::uint64_t scramble(std::uint64_t x) {
  constexpr std::uint64_t kOdd = 0x9e3779b97f4a7c15;  // 2^64 over the golden ratio
  x = (x ^ x >> 32) * kOdd;
  x = (x ^ x >> 29) * kOdd;
  return x ^ x >> 32;
}

}  // namespace

IndividualSource alive_at(const Window& window, Tick tick) {
  const Segments& s = window.segments;
  std::uint64_t count = 0;
  for (Row row = 0; row < s.size(); ++row) count += s.alive_after(row, tick) ? 1 : 0;
  const auto paths = window.rules.diffuses ? std::make_shared<Paths>() : nullptr;
  return {count, [&window, &s, tick, paths, next = Row{0}](std::span<Individual> out) mutable {
            for (std::size_t done = 0; done < out.size(); done += kBatch) {
              const std::size_t n = std::min(kBatch, out.size() - done);
              std::array<Row, kBatch> rows{};
              for (std::size_t i = 0; i < n; i += s.alive_after(next++, tick) ? 1 : 0)
                rows[i] = next;
              for (std::size_t i = 0; i < n; ++i)
                out[done + i] = individual_in(s, rows[i], s.ids());
              if (!paths) continue;
              for (std::size_t i = 0; i < n; ++i) paths->ask(i, window, rows[i], tick);
              paths->trace(window, n, Paths::depth_for(tick));
              for (int axis = 0; axis < s.dimension; ++axis) {
                for (std::size_t i = 0; i < n; ++i) {
                  out[done + i].position[axis] += window.torus.step(axis, paths->offset(i, axis));
                }
              }
            }
          }};
}

IndividualSource individuals_of(const Segments& segments) {
  return {segments.size(), [&segments, next = Row{0}](std::span<Individual> out) mutable {
            for (Individual& individual : out)
              individual = individual_in(segments, next++, segments.stream);
          }};
}

void read_all(const IndividualSource& source,
              const std::function<void(std::span<Individual>)>& visit) {
  constexpr std::uint64_t kPortion = 16 * kBatch;
  std::vector<Individual> portion;
  for (std::uint64_t done = 0; done < source.count; done += portion.size()) {
    portion.resize(std::min(kPortion, source.count - done));
    source.read_next(portion);
    visit(portion);
  }
}

std::uint64_t fingerprint(const Communicator& group, const IndividualSource& source) {
  std::uint64_t sum = 0;
  read_all(source, [&](std::span<Individual> individuals) {
    for (const Individual& individual : individuals) {
      std::uint64_t hash = scramble(individual.species + 1);
      for (const std::uint64_t x : individual.position) hash = scramble(hash + x);
      sum += hash;
    }
  });
  // In halves, since MPI need not let a sum wrap around.
  std::array<std::uint64_t, 2> halves{sum & UINT32_MAX, sum >> 32};
  group.sum_each(std::span<std::uint64_t>(halves));
  return halves[0] + (halves[1] << 32);
}

}  // namespace sward::engine
