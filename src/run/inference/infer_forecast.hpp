#pragma once

#include "io/infer/infer_file.hpp"

namespace sward {

// Beside what reading takes, with a simulation at the limit of its individuals.
double infer_bytes_per_rank(const InferFile& input, std::size_t statistics);

// The seconds of simulations that are spread over the priors, for about `limit` seconds in all.
std::vector<double> time_simulations(const InferFile& input, double limit);

}  // namespace sward
