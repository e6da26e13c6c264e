#include "simulation/plan/kernel_table.hpp"

#include <cmath>

namespace sward::engine {

constexpr double kParabolaTolerance = 4e-7;

KernelTable::KernelTable(const KernelSpec& spec, const Domain& domain)
    : kernel_(spec, domain, KernelUse::interaction), shells_{kernel_.range()} {
  if (kernel_.is_global()) {
    typical_peak_ = kernel_.value(0);
    scale_ = *std::max_element(domain.size.begin(), domain.size.begin() + domain.dimension);
    bounds_ = {{typical_peak_, typical_peak_}};
    parabolas_ = {{{typical_peak_, 0, 0}, 0}};
    radii_ = {{0, INFINITY}};
    return;
  }
  inverse_range2_ = 1 / (range() * range());
  scale_ = kernel_.radius_within(0.5);
  typical_peak_ = kernel_.maximum(kernel_.radius_within(0.1), range());
  for (const double left_out : {3e-5, 3e-4, 3e-3, 3e-2}) {
    const double radius = kernel_.radius_beyond(left_out);
    if (1.15 * radius < shells_.front()) shells_.insert(shells_.begin(), radius);
  }
  const double innermost = kernel_.radius_within(1e-4);
  first_bin_ = Bins::bin(innermost * innermost * inverse_range2_) - 1;
  last_entry_ = Bins::bin(1) - first_bin_;
  edges_ = {kernel_.value(0)};
  for (std::int64_t entry = 0; entry < last_entry_; ++entry)
    edges_.push_back(kernel_.value(radius(entry, 1)));
  tabulate_bounds();
  tabulate_radii();
}

double KernelTable::exact(double r2) const { return kernel_.value(std::sqrt(r2)); }

void KernelTable::interpolate(std::span<double> r2) const {
  if (parabolas_.empty()) tabulate_parabolas();
  const double inverse_range2 = inverse_range2_;
  for (double& entry : r2) {
    const double x = entry * inverse_range2, t = Bins::fraction(x);
    const auto& c = parabolas_[index(x)].terms;
    const double value = c[0] + t * (c[1] + t * c[2]);
    entry = value >= 0 ? value : exact(entry);
  }
}

KernelTable::Bounds KernelTable::close_bounds(double r2) const {
  double value = r2;
  interpolate({&value, 1});
  // Ten times the error where that peaks. It must fall with the tail, whose sources are many.
  const double error = 10 * std::max(parabolas_[index(r2 * inverse_range2_)].error,
                                     kParabolaTolerance * bounds(r2).upper);
  return {std::max(0.0, value - error), std::min(value + error, bounds(r2).upper)};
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
  double lowest = edges_[0];
  for (std::int64_t entry = 0; entry < last_entry_; ++entry) {
    double highest = std::max(edges_[entry], edges_[entry + 1]);
    // Between breakpoints every shape is monotonic.
    for (; breakpoint != breakpoints.end() && *breakpoint <= radius(entry, 1); ++breakpoint) {
      const double value = kernel_.value(*breakpoint);
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
    lowest = std::min(lowest, edges_[entry + 1]);
    bounds_[entry] = {lowest * (1 - kRoundingMargin), highest * (1 + kRoundingMargin)};
  }
  for (std::int64_t entry = last_entry_; entry > 0; --entry) {
    bounds_[entry - 1].upper = std::max(bounds_[entry - 1].upper, bounds_[entry].upper);
  }
}

void KernelTable::tabulate_radii() {
  constexpr int kOctaves = 24;
  top_bin_ = Bins::bin(bounds_.front().upper) + 1;
  const auto inner_edge = [&](std::int64_t entry) { return entry == 0 ? 0 : radius(entry, 0); };
  std::int64_t above = 0, reached = 0;
  for (std::int64_t k = 0; k < kOctaves * Bins::kPerOctave; ++k) {
    while (above < last_entry_ && bounds_[above].lower >= Bins::lower_edge(top_bin_ - k + 1))
      ++above;
    while (reached < last_entry_ && bounds_[reached].upper > Bins::lower_edge(top_bin_ - k))
      ++reached;
    radii_.push_back({inner_edge(above) * (1 - 1e-9), inner_edge(reached) * (1 + 1e-9)});
  }
  radii_.back().upper = range() * (1 + 1e-9);
}

void KernelTable::tabulate_parabolas() const {
  parabolas_.assign(last_entry_ + 1, {{-1, 0, 0}, 0});
  parabolas_.back() = {};
  const std::vector<double> breakpoints = kernel_.breakpoints();
  for (std::int64_t entry = 1; entry < last_entry_; ++entry) {
    const auto next = std::upper_bound(breakpoints.begin(), breakpoints.end(), radius(entry, 0));
    if (next != breakpoints.end() && *next < radius(entry, 1)) continue;
    const auto value = [&](double t) { return kernel_.value(radius(entry, t)); };
    const double low = edges_[entry], middle = value(0.5), high = edges_[entry + 1];
    const std::array<double, 3> c{low, 4 * middle - 3 * low - high, 2 * (low - 2 * middle + high)};
    // The error peaks near t = 0.2. In the tails it is weighed against the bulk of the kernel.
    const double error = std::abs(c[0] + 0.2 * (c[1] + 0.2 * c[2]) - value(0.2));
    if (error <= kParabolaTolerance * std::max(low, bounds(scale_ * scale_).upper))
      parabolas_[entry] = {c, error};
  }
}

}  // namespace sward::engine
