// The solvers on any number of ranks, and stopped on one number and resumed on another.
#include <cmath>

#include "field_models.hpp"
#include "io/model_file/model_file.hpp"
#include "moment_models.hpp"
#include "moments/field/field_solver.hpp"
#include "moments/moment_solver.hpp"
#include "support/ranks.hpp"

namespace sward::test {
namespace {

// With split cells, stiff and plain covariances, and given points.
Model awkward_model(int dimension) {
  Model model = every_term_model(dimension);
  model.interactions[0].kernel = tophat_of(0.4);
  model.species[2].initial = {.kind = InitialPattern::Kind::lattice, .spacing = 0.4};
  model.time = {0.3, 0.1};
  model.moments->tolerance = 1e-2;
  model.output.pairs = {{0.5, 3}, {}, true};
  return model;
}

void expect_same_values(const std::vector<double>& found, const std::vector<double>& expected) {
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t k = 0; k < found.size(); ++k) {
    if (std::isnan(expected[k]) && std::isnan(found[k])) continue;
    EXPECT_NEAR(found[k], expected[k], 1e-10 * std::abs(expected[k])) << "entry " << k;
  }
}

void expect_same_record(const MomentRecord& found, const MomentRecord& expected) {
  EXPECT_EQ(found.grid, expected.grid);
  EXPECT_EQ(found.density, expected.density);
  expect_same_values(found.crowding, expected.crowding);
  expect_same_values(found.pair_density, expected.pair_density);
  expect_same_values(found.triplet_term, expected.triplet_term);
  expect_same_values(found.steady_density, expected.steady_density);
  EXPECT_EQ(found.warnings, expected.warnings);
}

TEST(ParallelMoments, AreTheSameOnAnyNumberOfRanks) {
  std::vector models{awkward_model(1), awkward_model(2), awkward_model(3),
                     plant_model(2, bessel_of(4), bessel_of(4))};
  models[2].moments->points = {{12, 10, 8}};
  models[3].moments = {.solver = MomentSettings::Solver::radial, .tolerance = 1e-2};
  models[3].time = {1, 1};
  for (const Model& model : models) {
    const auto expected = solve_moments(model, closure_411());
    for (const int ranks : {2, 3, 4, 8}) {
      on_ranks(ranks, [&](const Communicator& group) {
        expect_same_record(solve_moments(model, closure_411(), group), expected);
      });
    }
  }
}

// Runs a solver `steps` at a time on changing numbers of ranks, through nothing but its saved
// state. Returns how often it was stopped.
template <class Make, class Check>
int run_in_pieces(int steps, Make make, Check check) {
  const auto world = Communicator::world();
  std::string header;
  std::vector<double> saved;
  int stops = 0;
  for (bool done = false; !done; ++stops) {
    on_ranks(std::array{3, 1, 4, 2}[stops % 4], [&](const Communicator& group) {
      const auto solver = make(group);
      if (stops > 0) {
        solver->resume(header, [&](std::uint64_t offset, std::span<double> values) {
          std::copy_n(saved.data() + offset, values.size(), values.begin());
        });
      }
      for (int step = 0; step < steps && !solver->finished(); ++step) solver->advance();
      done = solver->finished();
      if (done) check(solver->record());
      const SolverState state = solver->state();
      header = state.header;
      saved.assign(state.size, 0);
      for (const auto& piece : state.pieces) {
        std::copy(piece.values.begin(), piece.values.end(), saved.data() + piece.offset);
      }
      group.sum_each(std::span(saved));
    });
    done = world.any(done);
    world.broadcast(header);
    world.broadcast(saved);
  }
  return stops;
}

TEST(ParallelMoments, ResumeOnOtherRanksInTheMiddleOfRefinement) {
  Model steady = plant_model(2, gaussian_of(0.3), gaussian_of(0.3));
  steady.time = {1, 1};
  steady.moments = {.extent = {{3, 2, 1}}, .tolerance = 1e-3, .steady = true};
  for (const Model& model : {awkward_model(2), steady}) {
    const auto expected = solve_moments(model, closure_411());
    const int stops = run_in_pieces(
        model.moments->steady ? 1 : 3,
        [&](const Communicator& group) {
          return std::make_unique<MomentSolver>(model, closure_411(), group);
        },
        [&](const MomentRecord& record) { expect_same_record(record, expected); });
    EXPECT_GT(stops, 4);
  }
}

TEST(ParallelMoments, ClassesAndSumsResumeOnOtherRanks) {
  const Model model = parse_study(R"(
domain: {size: [3, 2]}
traits: {u: {range: [0, 1], initial: uniform(), at_birth: u + 0.3 * normal()}}
species:
  a: {birth: 1 + u, death: 0.2 + 0.01 * crowd^2, initial: {density: 5},
      dispersal: &near {shape: gaussian, sigma: 0.4}}
interactions: [{name: crowd, target: a, source: a, strength: 1 + source.u, kernel: *near}]
time: {end: 0.4, every: 0.2}
moments: {classes: {u: 5}, nonlinear: variance, points: [8, 6], tolerance: 1.0e-2}
field: {classes: {u: 5}, points: [8, 6]}
output: {totals: {crowd: crowd * u}})")
                          .cases.at(0);
  const auto expect_same_pieces = [](const auto& make) {
    const auto alone = make(Communicator::self());
    while (!alone->finished()) alone->advance();
    const auto check = [&](const auto& record) {
      EXPECT_EQ(record.density, alone->record().density);
      EXPECT_EQ(record.totals, alone->record().totals);
      EXPECT_EQ(record.error_estimate, alone->record().error_estimate);
    };
    EXPECT_GT(run_in_pieces(3, make, check), 4);
  };
  expect_same_pieces([&](const Communicator& group) {
    return std::make_unique<MomentSolver>(model, closure_411(), group);
  });
  expect_same_pieces(
      [&](const Communicator& group) { return std::make_unique<FieldSolver>(model, group); });
}

TEST(ParallelMoments, TheFieldIsTheSameWhenResumedOnOtherRanks) {
  for (const int dimension : {1, 2, 3}) {
    Model model = awkward_model(dimension);
    model.species[1].initial.within = {{0.2, 0.3, 0.1}, 0.4};
    model.field = {.points = {{15, 12, 7}}};
    const auto make = [&](const Communicator& group) {
      return std::make_unique<FieldSolver>(model, group);
    };
    const auto alone = make(Communicator::self());
    while (!alone->finished()) alone->advance();
    EXPECT_GT(run_in_pieces(4, make,
                            [&](const FieldRecord& record) {
                              EXPECT_EQ(record.density, alone->record().density);
                            }),
              2);
  }
}

// Something of everything that needs rows from other ranks.
constexpr const char* kWindySpecies = R"(
species:
  a:
    birth: 1 + 0.5 * sin(9 * t) * (x < 0.4)
    death: 0.1 + crowd^2 / 100
    diffusion: 0.01
    dispersal: {shape: gaussian, sigma: 0.2, shift: SHIFT, stretch: 1 + x / 4}
    initial: {count: 5}
  b: {immigration: x, initial: {lattice: {spacing: 0.5}}}
transitions:
  roam: {from: b, rate: 1, kernel: {shape: tophat, radius: 0.3, shift: SHIFT}, accept: x}
interactions:
  - {name: crowd, target: a, source: all, kernel: {shape: tophat, radius: 0.3}}
  - {target: b, source: a, affects: birth, strength: 0.1 * x, consumes: true, kernel: {shape: global}}
time: {end: 0.1, every: 0.05}
)";

TEST(ParallelMoments, AFieldWithWallsAndFormulasIsTheSameOnAnyRanks) {
  for (const auto& [space, shift] : std::vector<std::pair<std::string, std::string>>{
           {"domain: {size: [1], edges: absorbing}\nfield: {points: [20]}", "[0.1]"},
           {"domain: {size: [1, 1], edges: [reflecting, absorbing]}\nfield: {points: [9, 7]}",
            "[0.1, -0.2]"},
           {"domain: {size: [1, 1, 1], edges: [periodic, absorbing, reflecting]}\n"
            "field: {points: [5, 3, 3]}",
            "[0.1, 0, 0.2]"}}) {
    std::string text = space + kWindySpecies;
    while (text.find("SHIFT") != text.npos) text.replace(text.find("SHIFT"), 5, shift);
    const Model model = field_model(text);
    const SolvedField alone = solve_field(model);
    on_ranks(5, [&](const Communicator& group) {
      EXPECT_EQ(solve_field(model, group).last, alone.last) << space;
    });
    const auto make = [&](const Communicator& group) {
      return std::make_unique<FieldSolver>(model, group);
    };
    const auto check = [&](const FieldRecord& record) {
      EXPECT_EQ(record.density, alone.record.density) << space;
    };
    EXPECT_GT(run_in_pieces(3, make, check), 2);
  }
}

TEST(ParallelMoments, SlabsOfALagFieldCoverItOnce) {
  Model model = plant_model(2, gaussian_of(0.3), gaussian_of(0.3));
  model.time = {1, 1};
  model.moments = {.extent = {{3, 2, 1}}, .points = {{20, 12, 1}}, .tolerance = 1e-2};
  model.output.lag_fields = true;
  const auto gathered = [&](const Communicator& group) {
    std::vector<double> whole(240);
    MomentSolver solver(model, closure_411(), group);
    while (!solver.finished()) {
      solver.advance([&](std::size_t, int, int, const Slab& slab) {
        for (std::size_t k = 0; k < slab.rows * 12; ++k)
          whole.at(slab.first_row * 12 + k) += slab.values[k];
      });
    }
    group.sum_each(std::span(whole));
    return whole;
  };
  const auto expected = gathered(Communicator::self());
  EXPECT_GT(*std::min_element(expected.begin(), expected.end()), 200);
  for (const int ranks : {3, 8}) {
    on_ranks(ranks, [&](const Communicator& group) { EXPECT_EQ(gathered(group), expected); });
  }
}

}  // namespace
}  // namespace sward::test
