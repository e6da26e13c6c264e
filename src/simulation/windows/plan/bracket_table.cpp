#include "simulation/windows/plan/bracket_table.hpp"

#include <cmath>

#include "simulation/space/images.hpp"

namespace sward::engine {
namespace {

// Far more than the rounding of a distance or a value in single precision.
constexpr double kFloatSlack = 2e-6;

// The least and the greatest value from one distance to another.
KernelTable::Bounds extremes_between(const Kernel& kernel, const std::vector<double>& breakpoints,
                                     double from, double to) {
  const double last = std::nextafter(kernel.range(), 0.0);
  from = std::clamp(from, 0.0, last);
  // Between breakpoints every shape is monotonic.
  double lower = std::min(kernel.value(from), to <= last ? kernel.value(to) : 0);
  for (auto r = std::ranges::lower_bound(breakpoints, from); r != breakpoints.end() && *r <= to;
       ++r) {
    lower = std::min(lower, kernel.value(*r));
  }
  return {lower, kernel.maximum(from, std::min(to, last))};
}

}  // namespace

double farther_images(const KernelTable& kernel, const Domain& domain) {
  double sum = 0;
  Images(Torus(domain), kernel.range()).for_each_at_least({}, [&](double r2) {
    if (r2 > 0) sum += kernel.bounds(r2).upper;
  });
  return sum;
}

BracketTable::BracketTable(const KernelTable& table, const Domain& domain, double margin,
                           double end, int pieces) {
  const Kernel& kernel = table.kernel();
  const double range = kernel.range(), images = farther_images(table, domain);
  is_step = table.is_global() || (kernel.spec().shape == KernelShape::tophat && images == 0);
  surely_inside = surely_outside = INFINITY;
  if (table.is_global()) return;
  const double inside = std::max(0.0, 1 - kFloatSlack - margin / range);
  const double outside = 1 + kFloatSlack + margin / range;
  surely_inside = static_cast<float>(inside * inside);
  surely_outside = static_cast<float>(outside * outside);
  if (is_step) return;

  end = std::min(end, (range + margin) * (1 + 4 * kFloatSlack));
  roots = 2;
  double least_gap = fit_pieces(table, domain, margin, end, pieces);
  for (int fewer = 1; pieces == kFewPieces && fewer >= 0; --fewer) {
    BracketTable other = *this;
    other.roots = fewer;
    // A root is dear, so a slightly wider bracket without it is better.
    const double gap = other.fit_pieces(table, domain, margin, end, pieces);
    if (!(gap < 1.25 * least_gap)) break;
    least_gap = std::min(gap, least_gap);
    *this = other;
  }
}

double BracketTable::fit_pieces(const KernelTable& table, const Domain& domain, double margin,
                                double end, int pieces) {
  const Kernel& kernel = table.kernel();
  const double range = kernel.range(), images = farther_images(table, domain);
  double rooted = end / range * end / range;
  for (int k = 0; k < roots; ++k) rooted = std::sqrt(rooted);
  scale = static_cast<float>((pieces - 1) / rooted);
  const auto radius = [&](double s) {
    double x = (s + 0.5) / scale;
    for (int k = 0; k < roots; ++k) x *= x;
    return range * std::sqrt(x);
  };
  const std::vector<double> breakpoints = kernel.breakpoints();
  const auto enclose = [&](double from, double to) {
    const double near = radius(from) * (1 - kFloatSlack) - margin,
                 far = radius(to) * (1 + kFloatSlack) + margin;
    if (near >= range) return KernelTable::Bounds{0, 0};
    const auto [least, most] = extremes_between(kernel, breakpoints, near, far);
    return KernelTable::Bounds{std::min(least / table.typical_peak(), 1e25),
                               std::clamp((most + images) / table.typical_peak(), 1e-30, 1e25)};
  };

  slope.assign(pieces, 0);
  lower = upper = slope;
  upper.back() = static_cast<float>(enclose(pieces - 1.5, INFINITY).upper * (1 + kFloatSlack));
  const int steps = pieces == kFewPieces ? 48 : 1;
  const auto at = [&](int piece, int step) { return piece - 0.5 + double(step) / steps; };
  std::vector<KernelTable::Bounds> parts(steps);
  double gap = 0;
  for (int piece = 0; piece + 1 < pieces; ++piece) {
    for (int k = 0; k < steps; ++k) parts[k] = enclose(at(piece, k), at(piece, k + 1));
    double rise =
        steps == 1
            ? 0
            : static_cast<float>((parts.back().lower - parts.front().lower) * steps / (steps - 1));
    double least = 0, most = 0;
    const auto fit_line = [&] {
      least = INFINITY;
      most = -INFINITY;
      for (int k = 0; k < steps; ++k) {
        const double first = rise * at(piece, k), second = rise * at(piece, k + 1);
        least = std::min(least, parts[k].lower - std::max(first, second));
        most = std::max(most, parts[k].upper - std::min(first, second));
      }
    };
    fit_line();
    // Sums allow for rounding in proportion to their size, which needs terms of one sign.
    const double lowest = least + std::min(rise * at(piece, 0), rise * at(piece, steps));
    if (lowest < 4 * kFloatSlack * std::abs(rise) * (piece + 1)) {
      rise = 0;
      fit_line();
    }
    slope[piece] = static_cast<float>(rise);
    const double slack = kFloatSlack * std::abs(rise) * (piece + 1);
    lower[piece] = static_cast<float>(least - slack - kFloatSlack * std::abs(least));
    upper[piece] = static_cast<float>(most + slack + kFloatSlack * std::abs(most));
    gap += (most - least) * (ball_volume(domain.dimension, radius(piece + 0.5)) -
                             ball_volume(domain.dimension, radius(piece - 0.5)));
  }
  return gap;
}

}  // namespace sward::engine
