#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "model/kernel/kernel_spec.hpp"

namespace sward {

// One shape in one dimension: uncut, of unit integral, with x in units of the kernel's length.
// It works in long double because the C library picks its double exp, log and pow by processor,
// and trajectories must not depend on that.
class KernelProfile {
 public:
  using Real = long double;

  explicit KernelProfile(int dimension) : dimension_(dimension) {}
  virtual ~KernelProfile() = default;

  // For x in [0, support()]. Both masses keep their relative accuracy when small.
  virtual Real value(Real x) const = 0;
  virtual Real within(Real x) const = 0;
  virtual Real beyond(Real x) const = 0;
  // As the manual's table writes it, for a length of 1.
  virtual Real written(Real x) const = 0;

  // The rest is optional.
  virtual Real support() const { return std::numeric_limits<Real>::infinity(); }
  // Where the slope jumps. The profile is monotonic between them.
  virtual std::vector<double> kinks() const { return {}; }
  // Without a closed form the transform is found by quadrature.
  virtual std::optional<double> transform(double /*q*/) const { return std::nullopt; }
  // The x that has these masses, which add up to 1, on either side. Newton's method by default.
  virtual Real radius(Real inside, Real outside) const { return refine(1, inside, outside); }

  int dimension() const { return dimension_; }
  Real ball(Real x) const;
  Real sphere(Real x) const;

 protected:
  Real refine(Real guess, Real inside, Real outside) const;

 private:
  int dimension_;
};

// Any shape but `global`. A new shape is a class in kernel_shapes.cpp and a line in this function.
std::unique_ptr<const KernelProfile> make_profile(const KernelSpec& spec, int dimension);
std::unique_ptr<const KernelProfile> make_table_profile(const KernelSpec& spec, int dimension);

}  // namespace sward
