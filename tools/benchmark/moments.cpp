// Measures the moment solver for moments.py:
//   benchmark_moments slope POINTS SPECIES   one right-hand side, its bare transforms, and memory
//   benchmark_moments steady KERNEL          a 2D equilibrium, radially and by integrating the grid
#include <fmt/format.h>
#include <sys/resource.h>

#include <chrono>
#include <cmath>
#include <ctime>
#include <string>

#include "moments/equations/initial_moments.hpp"
#include "moments/moment_solver.hpp"
#include "moments/solve/trajectory.hpp"
#include "parallel/mpi_session.hpp"

namespace {

using namespace sward;

// Processor time on one rank, which other programs disturb least, and wall time on several.
double seconds_now(const Communicator& group) {
  if (group.size() == 1) return static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

template <class Work>
double best_seconds(const Communicator& group, int runs, Work work) {
  double best = HUGE_VAL;
  for (int run = 0; run < runs; ++run) {
    group.barrier();
    const double start = seconds_now(group);
    work();
    best = std::min(best, group.max(seconds_now(group) - start));
  }
  return best;
}

double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

// Plants that all compete through one kernel.
Model competitors(int species, const KernelSpec& kernel) {
  Model model;
  model.domain.size = {100, 100, 1};
  for (int i = 0; i < species; ++i) {
    model.species.push_back({.birth = 0.8,
                             .death = 0.4,
                             .dispersal = kernel,
                             .offspring = i,
                             .initial = {.kind = InitialPattern::Kind::poisson, .density = 15}});
    model.species.back().dispersal->length *= 1 + i;
    for (int k = 0; k < species; ++k) {
      model.interactions.push_back(
          {i, k, Affects::death, -1, 0.02 / (1 + std::abs(i - k)), kernel});
    }
  }
  model.moments.emplace();
  return model;
}

void measure_slope(int points, int species, const Communicator& group) {
  const double megabytes_before = peak_megabytes();
  const Model model = competitors(species, {KernelShape::gaussian, 0.3});
  MomentEquations equations(SolverModel(model), {2, {4, 1, 1}},
                            {2, false, {10, 10, 1}, {points, points, 1}}, group);
  Integrator integrator(equations, initial_state(model, equations),
                        starting_clock(equations.processes()), 1e-5);
  const std::uint64_t transforms = equations.transforms();
  integrator.step(1);
  const double megabytes = group.max(peak_megabytes() - megabytes_before);

  Space& space = equations.space();
  const View c = equations.layout().of(integrator.state(), 0);
  Field slope(integrator.state().size());
  Field modes(space.mode_count());
  Field nodes(space.node_count());
  const int runs = points * species > 2000 ? 4 : 20;
  const double whole =
      best_seconds(group, runs, [&] { equations.derivative(integrator.state(), slope); });
  const double bare = best_seconds(group, runs, [&] {
    for (std::uint64_t pair = 0; pair < transforms / 2; ++pair) {
      space.to_modes(c, modes);
      space.to_nodes(modes, nodes);
    }
  });
  if (group.rank() == 0) fmt::print("{} {} {} {}\n", transforms, whole, bare, megabytes);
}

// Both at one tolerance, each with its own error estimate. The grid is integrated for no longer
// than it takes to come that close to rest.
void measure_steady(const std::string& shape) {
  const Closure closure{2, {4, 1, 1}};
  Model model = competitors(1, shape == "bessel" ? KernelSpec{KernelShape::bessel, 0.2}
                                                 : KernelSpec{KernelShape::gaussian, 0.3});
  const auto steady = [&](double tolerance) {
    Model radial = model;
    radial.moments = {.solver = MomentSettings::Solver::radial, .tolerance = tolerance};
    std::shared_ptr<const SteadyGuess> none;
    return solve_steady(radial, closure, none).steady_density[0];
  };
  const double exact = steady(1e-7);
  for (const double tolerance : {1e-4, 1e-5}) {
    model.moments->tolerance = tolerance;
    model.time = {100, 1};
    const Field path = solve_moments(model, closure).density;
    std::size_t end = path.size() - 1;
    while (std::abs(path[end - 1] / path.back() - 1) < tolerance / 2) --end;
    model.time = {double(end), double(end)};
    double radial = 0;
    double grid = 0;
    const auto self = Communicator::self();
    const double radial_seconds = best_seconds(self, 5, [&] { radial = steady(tolerance); });
    const double grid_seconds =
        best_seconds(self, 2, [&] { grid = solve_moments(model, closure).density.back(); });
    fmt::print("{} {} {} {} {}\n", tolerance, radial_seconds, std::abs(radial / exact - 1),
               grid_seconds, std::abs(grid / exact - 1));
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const MpiSession session;
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.at(0) == "slope") {
    measure_slope(std::stoi(words.at(1)), std::stoi(words.at(2)), Communicator::world());
  } else {
    measure_steady(words.at(1));
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "benchmark_moments: %s\n", error.what());
  return 1;
}
