#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "model/kernel/kernel.hpp"
#include "simulation/numerics/octave_bins.hpp"
#include "simulation/numerics/polynomial_piece.hpp"

namespace sward::engine {

// An interaction kernel by squared distance. Cheap bounds settle nearly every comparison with a
// random height, and the kernel itself settles the rest, so the table adds no error to the process.
class KernelTable {
 public:
  struct Bounds {
    double lower;  // holds at this distance and all shorter ones
    double upper;  // holds at this distance and all longer ones
  };

  // All that a comparison needs, small enough for a loop to keep in registers.
  struct View {
    [[gnu::always_inline]] const Bounds& at(double r2) const {
      return bounds[entry_at(r2 * inverse_range2, first_bin, last_entry)];
    }
    [[gnu::always_inline]] bool exceeds(double r2, double height) const {
      const Bounds& known = at(r2);
      const bool surely = height < known.lower, perhaps = height < known.upper;
      if (surely != perhaps) [[unlikely]] {
        return height < table->exact(r2);
      }
      return surely;
    }

    const KernelTable* table;
    const Bounds* bounds;
    double inverse_range2;
    std::int64_t first_bin, last_entry;
  };

  KernelTable(const KernelSpec& spec, const Domain& domain);

  const Kernel& kernel() const { return kernel_; }
  bool is_global() const { return inverse_range2_ == 0; }
  double range() const { return kernel_.range(); }
  // A little less than its square, so that two stems which a table puts exactly that far apart are
  // out of range, however their positions were rounded.
  double range2() const { return range2_; }
  // The radius that holds half the mass; the longest side for `global`.
  double scale() const { return scale_; }
  // The largest value outside the innermost tenth of the mass.
  double typical_peak() const { return typical_peak_; }
  // Radii that leave out ever less mass, the last none; only one for kernels with short tails.
  const std::vector<double>& shells() const { return shells_; }

  const Bounds& bounds(double r2) const { return bounds_[index(r2 * inverse_range2_)]; }
  View view() const { return {this, bounds_.data(), inverse_range2_, first_bin_, last_entry_}; }
  double exact(double r2) const;
  // The kernel is above a height at all distances below `lower`, and at none from `upper` on.
  const Bounds& radii(double height) const {
    return radii_[std::clamp<std::int64_t>(top_bin_ - Bins::bin(height), 0,
                                           std::ssize(radii_) - 1)];
  }
  // For this distance alone, and mostly within 1e-7 of each other.
  Bounds close_bounds(double r2) const;
  // On values(), within a blur of this distance. They close in as the blur vanishes, and a
  // top-hat's are exact, so that a count of neighbours can rest on a threshold.
  Bounds bounds_around(double r2, double blur) const {
    const double r = std::sqrt(r2), gap = r - blur;
    const double nearest = 0.5 * (gap + std::abs(gap)), farthest = r + blur;
    if (is_flat_)
      return {farthest * farthest < range2_ ? at_zero_ : 0,
              nearest * nearest < range2_ ? at_zero_ : 0};
    if (is_sharp(blur)) return sharp_bounds(nearest, farthest);
    return widened(bounds(farthest * farthest).lower, bounds(nearest * nearest).upper);
  }
  // Whether it is finer than the table.
  bool is_sharp(double blur) const { return 512 * blur < scale_; }
  static constexpr double kErrorOfValues = 1e-8;
  // As exact(), to a relative 1e-9. Both arrays are Columns.
  double value(double r2) const;
  void values(const double* r2, std::size_t n, double* results) const;

 private:
  using Bins = OctaveBins<6>;
  using PieceBins = OctaveBins<4>;
  static constexpr std::int64_t kPieces = 40 * PieceBins::kPerOctave;

  // The first entry reaches down to 0, and the last is everything out of range.
  static std::size_t entry_at(double x, std::int64_t first_bin, std::int64_t last_entry) {
    return std::clamp<std::int64_t>(Bins::bin(x) - first_bin, 0, last_entry);
  }
  std::size_t index(double x) const { return entry_at(x, first_bin_, last_entry_); }
  double radius(std::int64_t entry, double fraction) const;
  void tabulate_bounds();
  void tabulate_radii(const std::vector<double>& edge_radii);
  double slow_value(double r2) const;
  Bounds sharp_bounds(double nearest, double farthest) const;
  static Bounds widened(double lower, double upper) {
    return {lower * (1 - kErrorOfValues), upper * (1 + kErrorOfValues)};
  }

  Kernel kernel_;
  double range2_ = INFINITY, inverse_range2_ = 0;
  double at_zero_ = 0;
  bool is_flat_ = false;
  std::vector<double> breakpoints_;
  double scale_ = 0;
  double typical_peak_ = 0;
  std::int64_t first_bin_ = 0;
  std::int64_t last_entry_ = 0;
  std::vector<double> shells_;
  std::vector<double> edges_;  // the kernel where the entries begin
  std::vector<Bounds> bounds_;
  std::int64_t top_bin_ = 0;
  std::vector<Bounds> radii_;                    // by falling height
  mutable std::vector<PolynomialPiece> pieces_;  // inwards from the range, made when first needed
};

}  // namespace sward::engine
