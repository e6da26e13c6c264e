#include "simulation/measure/census.hpp"

#include "simulation/window/paths.hpp"

namespace sward::engine {

IndividualSource alive_at(const Window& window, const Segments& s, Tick tick) {
  std::uint64_t count = 0;
  for (Row row = 0; row < s.size(); ++row) count += s.alive_after(row, tick) ? 1 : 0;
  const auto paths = window.rules.diffuses ? std::make_shared<Paths>() : nullptr;
  const auto read_next = [&window, &s, tick, paths, next = Row{0}](Individuals& out) mutable {
    for (std::size_t done = 0; done < out.size(); done += kBatch) {
      const std::size_t n = std::min(kBatch, out.size() - done);
      std::array<Row, kBatch> rows{};
      for (std::size_t i = 0; i < n; i += s.alive_after(next++, tick) ? 1 : 0) rows[i] = next;
      for (std::size_t i = 0; i < n; ++i) s.copy_out(rows[i], s.ids()[rows[i]], out, done + i);
      if (!paths) continue;
      for (std::size_t i = 0; i < n; ++i) paths->ask(i, window, s, rows[i], tick);
      paths->trace(window, n, Paths::depth_for(tick));
      for (std::size_t i = 0; i < n; ++i) {
        Individual one = out[done + i];
        for (int axis = 0; axis < s.dimension; ++axis) {
          one.position[axis] = paths->moved(window.torus, i, axis, one.position[axis]);
        }
        out.set(done + i, one);
      }
    }
  };
  return {count, Individuals(window.rules.model), read_next};
}

IndividualSource individuals_of(const Model& model, const Segments& s) {
  return {s.size(), Individuals(model), [&s, next = Row{0}](Individuals& out) mutable {
            for (std::size_t i = 0; i < out.size(); ++i, ++next)
              s.copy_out(next, s.stream[next], out, i);
          }};
}

std::uint64_t fingerprint(const Communicator& group, const IndividualSource& source) {
  std::uint64_t sum = 0;
  source.read_all([&](const Individuals& individuals) {
    for (std::size_t i = 0; i < individuals.size(); ++i) {
      const Individual one = individuals[i];
      std::uint64_t hash = scramble(one.species + 1);
      for (const std::uint64_t x : one.position) hash = scramble(hash + x);
      for (std::size_t k = 0; k < individuals.traits(); ++k) {
        hash = scramble(hash + individuals.carried(i, kFirstTraitColumn + k));
      }
      sum += hash;
    }
  });
  // In halves, since MPI need not let a sum wrap around.
  std::array<std::uint64_t, 2> halves{sum & UINT32_MAX, sum >> 32};
  group.sum_each(std::span<std::uint64_t>(halves));
  return halves[0] + (halves[1] << 32);
}

}  // namespace sward::engine
