#include "simulation/plan/kernel_table.hpp"

#include <cmath>

namespace sward::engine {

KernelTable::KernelTable(const KernelSpec& spec, const Domain& domain)
    : kernel_(spec, domain, KernelUse::interaction), shells_{kernel_.range()} {
  if (kernel_.is_global()) {
    typical_peak_ = kernel_.value(0);
    scale_ = *std::max_element(domain.size.begin(), domain.size.begin() + domain.dimension);
    bounds_ = {{typical_peak_, typical_peak_}};
    parabolas_ = {{typical_peak_, 0, 0}};
    return;
  }
  inverse_range2_ = 1 / (range() * range());
  scale_ = kernel_.radius_within(0.5);
  typical_peak_ = kernel_.maximum(kernel_.radius_within(0.1), range());
  const double bulk = kernel_.radius_beyond(1e-3);
  if (range() > 1.5 * bulk) shells_ = {bulk, kernel_.radius_beyond(3e-5), range()};
  const double innermost = kernel_.radius_within(1e-4);
  first_bin_ = Bins::bin(innermost * innermost * inverse_range2_) - 1;
  last_entry_ = Bins::bin(1) - first_bin_;
  tabulate_bounds();
  tabulate_parabolas();
}

double KernelTable::exact(double r2) const { return kernel_.value(std::sqrt(r2)); }

void KernelTable::interpolate(std::span<double> r2) const {
  const double inverse_range2 = inverse_range2_;
  for (double& entry : r2) {
    const double x = entry * inverse_range2, t = Bins::fraction(x);
    const auto& c = parabolas_[index(x)];
    const double value = c[0] + t * (c[1] + t * c[2]);
    entry = value >= 0 ? value : exact(entry);
  }
}

double KernelTable::radius(std::int64_t entry, double fraction) const {
  const double r = range() * std::sqrt(Bins::at(first_bin_ + entry, fraction));
  return std::min(r, std::nextafter(range(), 0.0));
}

void KernelTable::tabulate_bounds() {
  constexpr double kRoundingMargin = 1e-9;
  bounds_.assign(last_entry_ + 1, {0, 0});
  const std::vector<double> breakpoints = kernel_.breakpoints();
  auto breakpoint = breakpoints.begin();
  double lowest = kernel_.value(0), from = 0;
  for (std::int64_t entry = 0; entry < last_entry_; ++entry) {
    const double to = radius(entry, 1);
    // Between breakpoints every shape is monotonic.
    for (; breakpoint != breakpoints.end() && *breakpoint <= to; ++breakpoint) {
      lowest = std::min(lowest, kernel_.value(*breakpoint));
    }
    lowest = std::min(lowest, kernel_.value(to));
    bounds_[entry] = {lowest * (1 - kRoundingMargin),
                      kernel_.maximum(from, to) * (1 + kRoundingMargin)};
    from = to;
  }
  for (std::int64_t entry = last_entry_; entry > 0; --entry) {
    bounds_[entry - 1].upper = std::max(bounds_[entry - 1].upper, bounds_[entry].upper);
  }
}

void KernelTable::tabulate_parabolas() {
  constexpr double kTolerance = 4e-7;
  parabolas_.assign(last_entry_ + 1, {-1, 0, 0});
  parabolas_.back() = {0, 0, 0};
  const std::vector<double> breakpoints = kernel_.breakpoints();
  for (std::int64_t entry = 1; entry < last_entry_; ++entry) {
    const auto next = std::upper_bound(breakpoints.begin(), breakpoints.end(), radius(entry, 0));
    if (next != breakpoints.end() && *next < radius(entry, 1)) continue;
    const auto value = [&](double t) { return kernel_.value(radius(entry, t)); };
    const double low = value(0), middle = value(0.5), high = value(1);
    const std::array<double, 3> c{low, 4 * middle - 3 * low - high, 2 * (low - 2 * middle + high)};
    // The error peaks near t = 0.2. In the tails it is weighed against the bulk of the kernel.
    const double error = std::abs(c[0] + 0.2 * (c[1] + 0.2 * c[2]) - value(0.2));
    if (error <= kTolerance * std::max(low, bounds(scale_ * scale_).upper)) parabolas_[entry] = c;
  }
}

}  // namespace sward::engine
