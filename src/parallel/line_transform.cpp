#include "parallel/line_transform.hpp"

#include <fftw3.h>

#include <algorithm>
#include <array>
#include <new>

#include "model/errors.hpp"

namespace sward {
namespace {

// Sixteen strided lines fill two cache lines.
constexpr std::size_t kLinePairsInBatch = 8;

}  // namespace

void FftwDeleter::operator()(fftw_plan_s* plan) const { fftw_destroy_plan(plan); }
void FftwDeleter::operator()(double* memory) const { fftw_free(memory); }

FftwArray allocate_for_fftw(std::size_t count) {
  FftwArray array(fftw_alloc_real(std::max<std::size_t>(count, 1)));
  if (!array) throw std::bad_alloc();
  std::fill_n(array.get(), count, 0.0);
  return array;
}

struct LineTransform::Batch {
  Batch(const LineLayout& layout, std::size_t first, std::size_t lines, std::size_t inner)
      : count(lines), stride(layout.stride) {
    std::size_t a = first / inner;
    std::size_t b = first % inner;
    for (std::size_t line = 0; line < count; ++line) {
      start[line] = a * layout.outer_stride + b * layout.inner_stride;
      if (++b == inner) b = 0, ++a;
    }
    side_by_side = count == start.size() && start.back() - start.front() == count - 1;
  }

  std::array<std::size_t, 2 * kLinePairsInBatch> start{};
  std::size_t count;
  std::size_t stride;
  bool side_by_side = false;
};

LineTransform::LineTransform(Symmetry symmetry, std::size_t length, bool single_line)
    : symmetry_(symmetry),
      length_(length),
      period_(symmetry == Symmetry::even ? 2 * (length - 1) : length),
      pairs_(single_line ? 1 : kLinePairsInBatch),
      pitch_((2 * period_ + 15) / 8 * 8),  // aligned, and no power of two, which caches dislike
      input_(allocate_for_fftw(pairs_ * pitch_)),
      output_(allocate_for_fftw(pairs_ * pitch_)) {
  // A measured plan would make the last bits differ from run to run.
  plan_.reset(fftw_plan_dft_1d(
      static_cast<int>(period_), reinterpret_cast<fftw_complex*>(input_.get()),
      reinterpret_cast<fftw_complex*>(output_.get()), FFTW_FORWARD, FFTW_ESTIMATE));
  if (!plan_) throw RunError("FFTW could not plan a transform");
}

void LineTransform::apply(std::size_t outer, std::size_t inner, const double* in,
                          const LineLayout& from, double* out, const LineLayout& to, double scale) {
  const std::size_t lines = outer * inner;
  for (std::size_t first = 0; first < lines; first += 2 * pairs_) {
    const std::size_t count = std::min(2 * pairs_, lines - first);
    load(Batch(from, first, count, inner), in);
    for (std::size_t pair = 0; 2 * pair < count; ++pair) {
      double* line = input_.get() + pair * pitch_;
      for (std::size_t k = length_; k < period_; ++k) {
        std::copy_n(line + 2 * (period_ - k), 2, line + 2 * k);
      }
      fftw_execute_dft(plan_.get(), reinterpret_cast<fftw_complex*>(line),
                       reinterpret_cast<fftw_complex*>(output_.get() + pair * pitch_));
    }
    if (symmetry_ == Symmetry::periodic) fold_hartley();
    store(Batch(to, first, count, inner), out, scale);
  }
}

void LineTransform::load(const Batch& batch, const double* in) {
  double* lines = input_.get();
  if (batch.side_by_side) {
    for (std::size_t k = 0; k < length_; ++k) {
      const double* row = in + batch.start[0] + k * batch.stride;
      for (std::size_t pair = 0; pair < kLinePairsInBatch; ++pair) {
        std::copy_n(row + 2 * pair, 2, lines + pair * pitch_ + 2 * k);
      }
    }
    return;
  }
  for (std::size_t pair = 0; 2 * pair < batch.count; ++pair) {
    const bool alone = 2 * pair + 1 == batch.count;
    const double* real = in + batch.start[2 * pair];
    const double* imaginary = in + batch.start[2 * pair + (alone ? 0 : 1)];
    double* line = lines + pair * pitch_;
    for (std::size_t k = 0; k < length_; ++k) {
      line[2 * k] = real[k * batch.stride];
      line[2 * k + 1] = imaginary[k * batch.stride];
    }
  }
}

// From Z = FFT(x + i y), the Hartley transforms Re X - Im X and Re Y - Im Y.
void LineTransform::fold_hartley() {
  for (std::size_t pair = 0; pair < pairs_; ++pair) {
    double* line = output_.get() + pair * pitch_;
    for (std::size_t k = 1; 2 * k < period_; ++k) {
      double* up = line + 2 * k;
      double* down = line + 2 * (period_ - k);
      const std::array sum{(up[0] + down[0]) / 2, (up[1] + down[1]) / 2};
      const std::array gap{(up[0] - down[0]) / 2, (up[1] - down[1]) / 2};
      up[0] = sum[0] - gap[1];
      up[1] = sum[1] + gap[0];
      down[0] = sum[0] + gap[1];
      down[1] = sum[1] - gap[0];
    }
  }
}

void LineTransform::store(const Batch& batch, double* out, double scale) const {
  const double* lines = output_.get();
  if (batch.side_by_side) {
    for (std::size_t k = 0; k < length_; ++k) {
      double* row = out + batch.start[0] + k * batch.stride;
      for (std::size_t pair = 0; pair < kLinePairsInBatch; ++pair) {
        const double* value = lines + pair * pitch_ + 2 * k;
        const std::array scaled{scale * value[0], scale * value[1]};
        std::copy_n(scaled.data(), 2, row + 2 * pair);
      }
    }
    return;
  }
  for (std::size_t index = 0; index < batch.count; ++index) {
    const double* line = lines + index / 2 * pitch_ + index % 2;
    double* values = out + batch.start[index];
    for (std::size_t k = 0; k < length_; ++k) values[k * batch.stride] = scale * line[2 * k];
  }
}

}  // namespace sward
