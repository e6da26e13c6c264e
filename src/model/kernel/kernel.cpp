#include "model/kernel/kernel.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <mutex>

#include "model/errors.hpp"
#include "model/kernel/kernel_profile.hpp"
#include "model/kernel/kernel_transform.hpp"

namespace sward {

// A profile, stretched by `length`, flattened inside `core`, ended at `cut` and scaled again.
struct Kernel::State {
  using Real = KernelProfile::Real;

  State(const KernelSpec& given, const Domain& domain, KernelUse use)
      : spec(given), dimension(domain.dimension) {
    if (spec.shape == KernelShape::global) {
      scale = 1 / Real{domain.volume()};
      return;
    }
    profile = make_profile(spec, dimension);
    length = spec.shape == KernelShape::table ? 1 : spec.length;
    singular = std::isinf(profile->value(0));
    find_end(use);
    if (singular && use == KernelUse::interaction) flatten_core();
    if (!(kept > 0)) throw InputError("a kernel has no mass inside its cutoff");
    scale = 1 / kept;
    for (int axis = 0; axis < dimension; ++axis) scale /= length;
    if (core > 0) breakpoints.push_back(radius(core));
    for (const double kink : profile->kinks()) {
      if (kink < cut) breakpoints.push_back(radius(kink));
    }
  }

  void find_end(KernelUse use) {
    cut = profile->support();
    has_cutoff = spec.cutoff && *spec.cutoff / length < cut;
    if (has_cutoff) {
      cut = *spec.cutoff / length;
    } else if (std::isinf(cut) && use == KernelUse::interaction) {
      cut = profile->radius(1 - Real{kNeglectedMass}, kNeglectedMass);
    }
    if (std::isinf(cut)) return;
    range = has_cutoff ? *spec.cutoff : radius(cut);
    if (cut == profile->support()) return;
    kept = profile->within(cut);
    left_out = profile->beyond(cut);
  }

  void flatten_core() {
    core = profile->radius(kCoreMass * kept, 1 - kCoreMass * kept);
    core_mass = profile->value(core) * profile->ball(core);
    shaved = profile->within(core) - core_mass;
    kept -= shaved;
  }

  // The fattest tails reach beyond what a double holds.
  double radius(Real x) const { return static_cast<double>(std::min(x * length, Real{1e300})); }

  // Also the limit from inside at the cut.
  double height(double r) const {
    return static_cast<double>(scale * profile->value(std::clamp(r / length, core, cut)));
  }

  // These three are in the profile's units, in which the whole is `kept`.
  Real within(Real x) const {
    if (x >= core) return profile->within(x) - shaved;
    return core_mass * profile->ball(x) / profile->ball(core);
  }
  Real beyond(Real x) const {
    if (x > cut * (1 - 1e-7L) && left_out > 0) {  // a difference would lose its digits
      const Real middle = (x + cut) / 2;
      return (cut - x) * profile->sphere(middle) * profile->value(middle);
    }
    return x < core || kept < left_out ? kept - within(x) : profile->beyond(x) - left_out;
  }
  double radius_between(Real inside, Real outside) const {
    if (inside <= 0) return 0;
    if (outside <= 0) return range;
    if (inside < core_mass) return radius(core * std::pow(inside / core_mass, Real{1} / dimension));
    return std::min(range, radius(profile->radius(inside + shaved, outside + left_out)));
  }

  KernelSpec spec;
  int dimension;
  std::unique_ptr<const KernelProfile> profile;
  bool singular = false;
  bool has_cutoff = false;
  double range = std::numeric_limits<double>::infinity();
  std::vector<double> breakpoints;
  Real length = 1, scale = 1;
  Real core = 0, cut = 0;
  Real kept = 1, left_out = 0, core_mass = 0, shaved = 0;

  mutable std::mutex transform_lock;
  mutable std::optional<NumericalTransform> numerical_transform;
};

Kernel::Kernel(const KernelSpec& spec, const Domain& domain, KernelUse use)
    : state_(std::make_shared<State>(spec, domain, use)) {}

const KernelSpec& Kernel::spec() const { return state_->spec; }
bool Kernel::is_global() const { return !state_->profile; }
bool Kernel::is_singular() const { return state_->singular; }
double Kernel::core_radius() const { return state_->radius(state_->core); }
double Kernel::range() const { return state_->range; }
std::vector<double> Kernel::breakpoints() const { return state_->breakpoints; }

double Kernel::value(double r) const {
  if (is_global()) return static_cast<double>(state_->scale);
  return r < range() ? state_->height(r) : 0;
}

double Kernel::maximum(double from, double to) const {
  if (is_global() || from >= range()) return value(from);
  double largest = state_->height(from);
  const auto& kinks = state_->breakpoints;
  if (std::isinf(range())) return largest;  // only a table can rise, and it ends
  for (auto kink = std::upper_bound(kinks.begin(), kinks.end(), from);
       kink != kinks.end() && *kink < to; ++kink) {
    largest = std::max(largest, state_->height(*kink));
  }
  return std::max(largest, state_->height(to));
}

double Kernel::mass_within(double r) const {
  if (r <= 0 || is_global()) return 0;
  if (r >= range()) return 1;
  return static_cast<double>(state_->within(r / state_->length) / state_->kept);
}

double Kernel::mass_beyond(double r) const {
  if (r <= 0 || is_global()) return 1;
  if (r >= range()) return 0;
  return static_cast<double>(state_->beyond(r / state_->length) / state_->kept);
}

double Kernel::radius_within(double mass) const {
  if (is_global()) return range();
  return state_->radius_between(mass * state_->kept, (1.0L - mass) * state_->kept);
}

double Kernel::radius_beyond(double mass) const {
  if (is_global()) return range();
  return state_->radius_between((1.0L - mass) * state_->kept, mass * state_->kept);
}

double Kernel::transform(double q) const {
  if (q == 0) return 1;
  if (is_global()) return 0;
  q = std::abs(q);
  if (!state_->has_cutoff) {
    const auto exact = state_->profile->transform(q * static_cast<double>(state_->length));
    if (exact) return *exact;
  }
  const std::lock_guard lock(state_->transform_lock);
  auto& numerical = state_->numerical_transform;
  if (!numerical) numerical.emplace(*this, state_->dimension);
  return numerical->at(q);
}

double Kernel::mass_as_written() const {
  const State& k = *state_;
  if (is_global()) return static_cast<double>(1 / k.scale);
  // A table may be 0 at any one distance.
  State::Real x = 0;
  for (double mass = 0.5; x == 0 || !(k.profile->value(x) > 0); mass *= 0.9)
    x = radius_within(mass) / k.length;
  const bool has_unit_lengths = k.spec.shape == KernelShape::half_normal ||
                                (k.spec.shape == KernelShape::bessel && k.dimension == 3);
  // Those are written over powers of r, and not of r / length.
  const State::Real unit =
      has_unit_lengths
          ? std::pow(k.length, k.spec.shape == KernelShape::bessel ? 1 : k.dimension - 1)
          : 1;
  return static_cast<double>(k.profile->written(x) / unit / (k.scale * k.profile->value(x)));
}

bool is_singular(const KernelSpec& spec, int dimension) {
  // A table is finite everywhere, and may not have been read yet.
  if (spec.shape == KernelShape::global || spec.shape == KernelShape::table) return false;
  return std::isinf(make_profile(spec, dimension)->value(0));
}

}  // namespace sward
