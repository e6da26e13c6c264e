#pragma once

#include <functional>
#include <memory>

#include "parallel/communicator.hpp"
#include "simulation/rules/motion.hpp"
#include "simulation/rules/rules.hpp"
#include "simulation/space/team.hpp"

namespace sward::engine {

// Whose individuals they are.
struct Setting {
  const Rules& rules;
  const World& world;
  Team& ranks;
};

// The population at one moment, whichever engine made it.
struct Census {
  double time = 0;
  std::span<const std::uint64_t> population;  // by species, on all ranks
  std::span<const std::uint64_t> events;      // so far, by slot
  std::function<IndividualSource()> alive;  // on this rank; those who diffuse may have left its box
  std::function<std::span<const double>()> absent_since{};  // by species; collective
};

// The rows for which `lives` holds, where they are at a tick. `motion` is null if nobody diffuses.
template <class Lives>
IndividualSource individuals_at(const Model& model, const Population& s, const Motion* motion,
                                Tick tick, Lives lives) {
  std::uint64_t count = 0;
  for (Row row = 0; row < s.size(); ++row) count += lives(row) ? 1 : 0;
  const auto paths = motion != nullptr ? std::make_shared<Paths>() : nullptr;
  const auto read_next = [&s, motion, tick, lives, paths, next = Row{0}](Individuals& out) mutable {
    for (std::size_t done = 0; done < out.size(); done += kBatch) {
      const std::size_t n = std::min(kBatch, out.size() - done);
      std::array<Row, kBatch> rows{};
      for (std::size_t i = 0; i < n; i += lives(next++) ? 1 : 0) rows[i] = next;
      for (std::size_t i = 0; i < n; ++i) s.copy_out(rows[i], s.ids()[rows[i]], out, done + i);
      if (!paths) continue;
      for (std::size_t i = 0; i < n; ++i) paths->ask(i, *motion, s, rows[i], tick);
      paths->trace(*motion, n, Paths::depth_for(tick));
      for (std::size_t i = 0; i < n; ++i) {
        Individual one = out[done + i];
        one.position = paths->place(motion->world.torus, i, one.position);
        out.set(done + i, one);
      }
    }
  };
  return {count, Individuals(model), read_next};
}

// Collective: how many rows each species has.
std::vector<std::uint64_t> count_species(const Model& model, const Communicator& group,
                                         const Population& population);

// All rows, with their streams as ids.
IndividualSource individuals_of(const Model& model, const Population& population);

// Collective: a hash of everyone's species, position and traits, in any order.
std::uint64_t fingerprint(const Communicator& group, const IndividualSource& source);

}  // namespace sward::engine
