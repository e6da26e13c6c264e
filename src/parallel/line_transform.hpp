#pragma once

#include <cstddef>
#include <memory>

struct fftw_plan_s;

namespace sward {

// How a stored line of values continues.
enum class Symmetry {
  even,      // n values are half a period of 2 (n - 1): the cosine transform
  periodic,  // n values are a whole period: the Hartley transform
};

// Where a set of lines lies in an array: value k of line (a, b) is at
// a * outer_stride + b * inner_stride + k * stride.
struct LineLayout {
  std::size_t outer_stride = 0;
  std::size_t inner_stride = 0;
  std::size_t stride = 1;
};

struct FftwDeleter {
  void operator()(fftw_plan_s* plan) const;
  void operator()(double* memory) const;
};
using FftwPlan = std::unique_ptr<fftw_plan_s, FftwDeleter>;
using FftwArray = std::unique_ptr<double, FftwDeleter>;
FftwArray allocate_for_fftw(std::size_t count);

// The real transform of many lines; applied twice it multiplies by the period. Two lines ride on
// one complex FFT, which FFTW vectorises while it does not its own real-to-real kinds. A line's
// result depends, to the last bit, only on itself and its partner 2k or 2k + 1.
class LineTransform {
 public:
  LineTransform(Symmetry symmetry, std::size_t length, bool single_line);

  // Transforms outer * inner lines. `in` and `out` may be the same if their layouts are.
  void apply(std::size_t outer, std::size_t inner, const double* in, const LineLayout& from,
             double* out, const LineLayout& to, double scale);

 private:
  struct Batch;
  void load(const Batch& batch, const double* in);
  void fold_hartley();
  void store(const Batch& batch, double* out, double scale) const;

  Symmetry symmetry_;
  std::size_t length_;
  std::size_t period_;
  std::size_t pairs_;  // complex lines in one batch
  std::size_t pitch_;  // doubles from one of them to the next
  FftwArray input_;
  FftwArray output_;
  FftwPlan plan_;
};

}  // namespace sward
