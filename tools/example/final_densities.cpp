// Simulates a model, and prints each species' mean density at the end of its first case:
//   mpirun -n 2 final_densities MODEL.yaml RESULT.h5 [KEY=VALUE...]
#include <iostream>
#include <sward/sward.hpp>

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  return sward::with_mpi([&](int rank) {
    if (argc < 3) throw sward::InputError("usage: final_densities MODEL RESULT [KEY=VALUE...]");
    const sward::RunOptions options{.output = argv[2],
                                    .overrides = {argv + 3, argv + argc},
                                    .only = "simulation",
                                    .resume = true,
                                    .quiet = true};
    if (sward::run(argv[1], options) == sward::RunStatus::stopped) return 75;
    if (rank != 0) return 0;

    const auto species = sward::read_labels(options.output, "summary/species");
    const auto density = sward::read_array(options.output, "summary/density");
    const auto last_time = density.shape[1] - 1;
    for (std::size_t index = 0; index < species.size(); ++index) {
      std::cout << species[index] << ' ' << density.at({0, last_time, index}) << '\n';
    }
    return 0;
  });
}
