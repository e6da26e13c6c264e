#include "simulation/rules/kernel_table.hpp"

#include <cmath>

#include "model/portable.hpp"
#include "simulation/numerics/column.hpp"
#include "simulation/numerics/vector_random.hpp"

namespace sward::engine {
namespace {

// Every case of a sweep needs these anew, and in long double they cost as much as a small run.
std::vector<double> values_at_edges(const Kernel& kernel, std::vector<double> radii) {
  const std::size_t count = radii.size();
  if (kernel.spec().shape != KernelShape::gaussian) {
    for (double& r : radii) r = kernel.value(r);
    return radii;
  }
  for (double& r : radii) r *= r;
  radii.resize(count + Column<double>::kSlack);
  gaussian_values(kernel.value(0), kernel.spec().length, INFINITY, radii.data(), count,
                  radii.data());
  radii.resize(count);
  return radii;
}

}  // namespace

KernelTable::KernelTable(const KernelSpec& spec, const Domain& domain)
    : kernel_(spec, domain, KernelUse::interaction), shells_{kernel_.range()} {
  at_zero_ = kernel_.value(0);
  is_flat_ = spec.shape == KernelShape::tophat || kernel_.is_global();
  if (kernel_.is_global()) {
    typical_peak_ = at_zero_;
    scale_ = *std::max_element(domain.size.begin(), domain.size.begin() + domain.dimension);
    bounds_ = {{typical_peak_, typical_peak_}};
    radii_ = {{0, INFINITY}};
    return;
  }
  range2_ = range() * range() * (1 - 1e-10);
  inverse_range2_ = 1 / range2_;
  breakpoints_ = kernel_.breakpoints();
  scale_ = kernel_.radius_within(0.5);
  typical_peak_ = kernel_.maximum(kernel_.radius_within(0.1), range());
  for (const double left_out : {3e-5, 3e-4, 3e-3, 3e-2}) {
    const double radius = kernel_.radius_beyond(left_out);
    if (1.15 * radius < shells_.front()) shells_.insert(shells_.begin(), radius);
  }
  const double innermost = kernel_.radius_within(1e-4);
  first_bin_ = Bins::bin(innermost * innermost * inverse_range2_) - 1;
  last_entry_ = Bins::bin(1) - first_bin_;
  std::vector<double> edge_radii{0};
  for (std::int64_t entry = 0; entry < last_entry_; ++entry) edge_radii.push_back(radius(entry, 1));
  edges_ = values_at_edges(kernel_, edge_radii);
  tabulate_bounds();
  tabulate_radii(edge_radii);
}

double KernelTable::exact(double r2) const {
  return r2 < range2_ ? kernel_.value(std::sqrt(r2)) : 0;
}

double KernelTable::value(double r2) const {
  const double x = r2 * inverse_range2_;
  const auto piece = static_cast<std::size_t>(PieceBins::bin(1) - 1 - PieceBins::bin(x));
  return piece < pieces_.size() && pieces_[piece].state == PolynomialPiece::State::fitted
             ? std::max(0.0, pieces_[piece].at(PieceBins::fraction(x)))
             : slow_value(r2);
}

double KernelTable::slow_value(double r2) const {
  if (r2 == 0 || is_global()) return at_zero_;
  const std::int64_t bin = PieceBins::bin(r2 * inverse_range2_),
                     index = PieceBins::bin(1) - 1 - bin;
  if (index < 0 || index >= kPieces) return exact(r2);
  pieces_.resize(kPieces);
  PolynomialPiece& piece = pieces_[index];
  if (piece.state == PolynomialPiece::State::unfit) return portable(exact(r2));
  const auto r = [&](double fraction) { return std::sqrt(range2_ * PieceBins::at(bin, fraction)); };
  piece = PolynomialPiece::through([&](double at) { return portable(kernel_.value(r(at))); });
  for (const double breakpoint : breakpoints_) {
    if (r(0) < breakpoint && breakpoint < r(1)) piece.state = PolynomialPiece::State::unfit;
  }
  return value(r2);
}

void KernelTable::values(const double* r2, std::size_t n, double* results) const {
  const KernelSpec& spec = kernel_.spec();
  if (spec.shape == KernelShape::gaussian)
    return gaussian_values(portable(at_zero_), spec.length, range2_, r2, n, results);
  if (is_flat_) {
    for (std::size_t i = 0; i < n; ++i) results[i] = r2[i] < range2_ ? at_zero_ : 0;
    return;
  }
  for (std::size_t i = 0; i < n; ++i) results[i] = value(r2[i]);
}

KernelTable::Bounds KernelTable::close_bounds(double r2) const {
  // The error must fall with the tail, whose sources are many.
  const double near = value(r2), upper = bounds(r2).upper, error = 1e-7 * upper;
  return {std::max(0.0, near - error), std::min(near + error, upper)};
}

KernelTable::Bounds KernelTable::sharp_bounds(double nearest, double farthest) const {
  const double from = nearest * nearest, to = farthest * farthest;
  const auto next = std::ranges::lower_bound(breakpoints_, nearest);
  if (to >= range2_ || (next != breakpoints_.end() && *next <= farthest))
    return widened(bounds(to).lower, bounds(from).upper);
  const auto [lower, upper] = std::minmax({value(from), value(to)});
  return widened(lower, upper);
}

double KernelTable::radius(std::int64_t entry, double fraction) const {
  const double r = range() * std::sqrt(Bins::at(first_bin_ + entry, fraction));
  return r < range() ? r : std::nextafter(range(), 0.0);
}

void KernelTable::tabulate_bounds() {
  constexpr double kRoundingMargin = 1e-9;
  bounds_.assign(last_entry_ + 1, {0, 0});
  auto breakpoint = breakpoints_.begin();
  double lowest = edges_[0];
  for (std::int64_t entry = 0; entry < last_entry_; ++entry) {
    double highest = std::max(edges_[entry], edges_[entry + 1]);
    // Between breakpoints every shape is monotonic.
    for (; breakpoint != breakpoints_.end() && *breakpoint <= radius(entry, 1); ++breakpoint) {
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

void KernelTable::tabulate_radii(const std::vector<double>& edge_radii) {
  constexpr int kOctaves = 24;
  top_bin_ = Bins::bin(bounds_.front().upper) + 1;
  radii_.reserve(kOctaves * Bins::kPerOctave);
  std::int64_t above = 0, reached = 0;
  for (std::int64_t k = 0; k < kOctaves * Bins::kPerOctave; ++k) {
    while (above < last_entry_ && bounds_[above].lower >= Bins::lower_edge(top_bin_ - k + 1))
      ++above;
    while (reached < last_entry_ && bounds_[reached].upper > Bins::lower_edge(top_bin_ - k))
      ++reached;
    radii_.push_back({edge_radii[above] * (1 - 1e-9), edge_radii[reached] * (1 + 1e-9)});
  }
  radii_.back().upper = range() * (1 + 1e-9);
}

}  // namespace sward::engine
