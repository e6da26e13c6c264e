#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <bit>
#include <cmath>
#include <vector>

#include "simulation/realization.hpp"

namespace sward::test {

inline constexpr std::uint64_t kTestMemory = std::uint64_t{1} << 30;

// A normal variable is this far out with probability 2e-9, so a test may compare hundreds of
// numbers and still raise a false alarm less than once in a million runs.
inline constexpr double kFarOut = 6;

inline constexpr std::array kEngines{EngineKind::windows, EngineKind::queue};

inline std::string name_of(EngineKind engine) { return kEngineNames.at(int(engine)); }

// So that `auto` cannot move a test.
inline Model on_engine(EngineKind engine, Model model) {
  if (!model.simulation) model.simulation.emplace();
  model.simulation->engine = engine;
  return model;
}

inline bool takes(EngineKind engine, const Model& model) {
  try {
    return choose_engine(on_engine(engine, model)).engine == engine;
  } catch (const InputError&) {
    return false;
  }
}

// The model on each engine that takes it, which its title then names.
inline std::vector<Model> on_each_engine(const Model& model) {
  std::vector<Model> models;
  for (const EngineKind engine : kEngines) {
    if (!takes(engine, model)) continue;
    models.push_back(on_engine(engine, model));
    models.back().title += "." + name_of(engine);
  }
  return models;
}

inline std::vector<Model> on_each_engine(const std::vector<Model>& given) {
  std::vector<Model> models;
  for (const Model& model : given)
    std::ranges::move(on_each_engine(model), std::back_inserter(models));
  return models;
}

inline RealizationRecord simulate_once(const Model& model,
                                       const Communicator& group = Communicator::self(),
                                       std::uint64_t realization = 0) {
  Simulator simulator(model, 0, group, kTestMemory);
  simulator.start(realization);
  while (!simulator.finished()) simulator.advance();
  return simulator.record();
}

// An individual with its carried columns, of which the founder is the first.
struct Member : Individual {
  std::vector<std::uint64_t> carried;
  std::uint64_t founder() const { return carried.front(); }
};

inline std::vector<Member> read_individuals(const IndividualSource& source) {
  std::vector<Member> members;
  source.read_all([&](const Individuals& portion) {
    for (std::size_t i = 0; i < portion.size(); ++i) {
      const std::uint64_t* first = &portion.row(i)[portion.width() - 1 - portion.columns()];
      members.push_back({portion[i], {first, first + portion.columns()}});
    }
  });
  return members;
}

inline IndividualSource source_of(const Model& model, const std::vector<Member>& members) {
  return {members.size(), Individuals(model), [next = members.begin()](Individuals& out) mutable {
            for (std::size_t i = 0; i < out.size(); ++i, ++next) {
              out.set(i, *next);
              for (std::size_t c = 0; c < out.columns(); ++c) out.carried(i, c) = next->carried[c];
            }
          }};
}

struct History {
  RealizationRecord record;
  std::vector<Member> first, last;
};

// With everyone at the start and at the end.
inline History simulate_with_snapshots(Model model) {
  model.output.snapshots = OutputSettings::Snapshots{.every = model.time.end};
  Simulator simulator(model, 0, Communicator::self(), kTestMemory);
  History history;
  simulator.start(0);
  while (!simulator.finished()) {
    simulator.advance([&](std::size_t index, const IndividualSource& source) {
      (index == 0 ? history.first : history.last) = read_individuals(source);
    });
  }
  history.record = simulator.record();
  return history;
}

inline Point shortest_offset(const Domain& domain, const Individual& from, const Individual& to) {
  Point offset{};
  for (int axis = 0; axis < domain.dimension; ++axis) {
    offset[axis] =
        double(std::int64_t(to.position[axis] - from.position[axis])) * 0x1p-64 * domain.size[axis];
  }
  return offset;
}

// Every number of a record as its bits, so that NaN equals NaN.
inline std::vector<std::uint64_t> record_bits(const RealizationRecord& r) {
  std::vector<std::uint64_t> bits{r.fingerprint};
  for (const Measurement& one : kMeasurements) {
    for (const double value : r.*one.table) bits.push_back(std::bit_cast<std::uint64_t>(value));
  }
  return bits;
}

template <class Body>
void on_every_vector_target(Body body) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    SCOPED_TRACE(hwy::TargetName(target));
    body();
  }
  hwy::SetSupportedTargetsForTest(0);
}

// Models with enough individuals for the paths that small ones never take: sources fetched from
// afar, squeezed cells, moving borders and rows sorted along strips. Each names its engine.
std::vector<Model> populous_models();

}  // namespace sward::test
