#pragma once

#include <memory>
#include <vector>

#include "model/domain.hpp"
#include "model/kernel/kernel_spec.hpp"

namespace sward {

enum class KernelUse { displacement, interaction };

// Without a cutoff, an interaction ends where this much mass is left out.
inline constexpr double kNeglectedMass = 1e-6;
// An interaction that is infinite at 0 is constant inside the radius that holds this much mass.
inline constexpr double kCoreMass = 1e-6;

// An isotropic kernel of unit integral in unbounded space; callers sum over periodic images.
// Cheap to copy. Of a `global` kernel only is_global(), value() and range() mean anything.
class Kernel {
 public:
  Kernel(const KernelSpec& spec, const Domain& domain, KernelUse use);

  const KernelSpec& spec() const;
  bool is_global() const;
  // Whether the shape is infinite at 0. An interaction is constant inside core_radius().
  bool is_singular() const;
  double core_radius() const;

  // The value is 0 from here on; infinite for `global` and for unbounded displacements.
  double range() const;
  // Radii in (0, range()) where the value or its slope jumps, in increasing order.
  std::vector<double> breakpoints() const;

  double value(double r) const;
  // The largest value in [from, to].
  double maximum(double from, double to) const;
  // Both keep their relative accuracy when small.
  double mass_within(double r) const;
  double mass_beyond(double r) const;
  // Their inverses.
  double radius_within(double mass) const;
  double radius_beyond(double mass) const;
  // The Fourier transform at wavenumber q; 1 at q = 0. Where a shape without `cutoff` has a
  // closed form, it ignores an interaction's end and core, which would move it by up to 4e-6.
  double transform(double q) const;

  // The factor from value() to the shape as the manual's table writes it.
  double mass_as_written() const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

// Whether the shape is infinite at 0 in this dimension.
bool is_singular(const KernelSpec& spec, int dimension);

}  // namespace sward
