#include "simulation/measure/census.hpp"

namespace sward::engine {

std::vector<std::uint64_t> count_species(const Model& model, const Communicator& group,
                                         const Population& population) {
  std::vector<std::uint64_t> counts(model.species.size());
  for (const std::uint16_t species : population.species) ++counts[species];
  group.sum_each(std::span(counts));
  return counts;
}

IndividualSource individuals_of(const Model& model, const Population& s) {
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
