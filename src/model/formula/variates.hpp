#pragma once

#include <cstdint>

namespace sward::formula {

// Random numbers whose law has a parameter. Each is a function of that and of one uniform number,
// and is NaN if the parameter is negative.
double gamma_variate(double shape, double uniform);
double poisson_variate(double mean, double uniform);

// As many random numbers as a rejection needs, from the bits of one.
class DrawSequence {
 public:
  explicit DrawSequence(std::uint64_t seed) : state_(seed) {}

  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT64_MAX; }
  result_type operator()();

  double uniform();
  double normal();

 private:
  std::uint64_t state_;
};

}  // namespace sward::formula
