#include "simulation/neighbours/bracket_table.hpp"

#include <algorithm>
#include <array>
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
                           double end, Pieces pieces) {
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
  if (pieces == Pieces::many) {
    constexpr int kBits = 8, kMostOctaves = 20;
    // The first octave ends well within the kernel's scale.
    const double ratio = 3 * end / table.scale();
    const int octaves = std::clamp(std::ilogb(ratio * ratio) + 1, 4, kMostOctaves);
    fit_pieces(table, domain, margin, end, (octaves << kBits) + 1, kBits, 1);
    return;
  }
  constexpr int kTrialSteps = 4, kSteps = 48;
  std::array<double, 5> gaps{};
  for (int bits = 0; bits < std::ssize(gaps); ++bits)
    gaps[bits] = fit_pieces(table, domain, margin, end, kFewPieces, bits, kTrialSteps);
  fit_pieces(table, domain, margin, end, kFewPieces,
             int(std::ranges::min_element(gaps) - gaps.begin()), kSteps);
}

double BracketTable::fit_pieces(const KernelTable& table, const Domain& domain, double margin,
                                double end, int pieces, int bits, int steps) {
  const Kernel& kernel = table.kernel();
  const double range = kernel.range(), images = farther_images(table, domain);
  shift = 23 - bits;
  const auto start_of = [&](int piece) {
    return std::ldexp(1 + std::ldexp(piece % (1 << bits), -bits), piece >> bits);
  };
  scale = static_cast<float>((start_of(pieces - 1) - 1) * (range / end) * (range / end));
  // Of the squares in a piece, with all that rounding may bring there.
  const auto at = [&](int piece, int step) {
    const double from = start_of(piece) * (1 - kFloatSlack),
                 to = start_of(piece + 1) * (1 + kFloatSlack);
    return std::max(0.0, from + (to - from) * step / steps - 1) / scale;
  };
  const auto radius = [&](double square) { return range * std::sqrt(square); };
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
  upper.back() = static_cast<float>(enclose(at(pieces - 1, 0), INFINITY).upper * (1 + kFloatSlack));
  std::vector<KernelTable::Bounds> parts(steps);
  double mean_gap = 0;
  for (int piece = 0; piece + 1 < pieces; ++piece) {
    for (int k = 0; k < steps; ++k) parts[k] = enclose(at(piece, k), at(piece, k + 1));
    const double last = at(piece, steps);
    double rise =
        steps == 1
            ? 0
            : static_cast<float>(std::clamp(
                  (parts.back().lower - parts.front().lower) / (last - at(piece, 1)), -1e30, 1e30));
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
    const double lowest = least + std::min(rise * at(piece, 0), rise * last);
    if (lowest < 4 * kFloatSlack * std::abs(rise) * last) {
      rise = 0;
      fit_line();
    }
    slope[piece] = static_cast<float>(rise);
    const double slack = kFloatSlack * std::abs(rise) * last;
    lower[piece] = static_cast<float>(least - slack - kFloatSlack * std::abs(least));
    upper[piece] = static_cast<float>(most + slack + kFloatSlack * std::abs(most));
    // Beyond that, a close neighbour spoils a bracket whatever its gap.
    constexpr double kWidestGap = 30;
    mean_gap +=
        std::min(most - least, kWidestGap) * (ball_volume(domain.dimension, radius(last)) -
                                              ball_volume(domain.dimension, radius(at(piece, 0))));
  }
  gap.resize(pieces);
  for (int piece = 0; piece < pieces; ++piece)
    gap[piece] = static_cast<float>((double{upper[piece]} - lower[piece]) * (1 + kFloatSlack));
  return mean_gap;
}

}  // namespace sward::engine
