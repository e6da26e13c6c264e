#include "simulation/queue/sums/glance_plan.hpp"

#include <algorithm>

#include "simulation/neighbours/bracket_table.hpp"
#include "simulation/neighbours/neighbour_cells.hpp"
#include "simulation/space/images.hpp"

namespace sward::engine {
namespace {

// Work, by measurement.
constexpr double kSweepWork = 44, kLineWork = 2, kFormulaWork = 24;
constexpr double kCoarseLaneWork = 0.08, kFineLaneWork = 0.22, kExactLaneWork = 0.15;
// The widths of the tables' brackets, as shares of a sum.
constexpr double kBellGap = 0.02, kCoarseGap = 0.08, kFineGap = 0.005, kMostUnlisted = 0.25;

// That a bracket leaves a candidate open. However wide it is, one of its ends decides many.
double chance_open(double gap) { return gap / (3 + 1.4 * gap); }

double work_of_sweep(const Torus& torus, double radius, const Throng& throng, double lane_work) {
  const auto [lines, members] = NeighbourCells::effort(torus, radius, throng.density);
  return kSweepWork + kLineWork * lines +
         lane_work * (std::min(members, throng.individuals) + 8 * lines);
}

double work_of_formula(const Throng& throng, double entries) {
  return throng.operations == 0 ? 0
                                : kFormulaWork + entries * (0.3 + 0.04 * double(throng.operations));
}

double work_of_sum_within(double radius, const KernelTable& kernel, const Domain& domain,
                          const Throng& throng) {
  const KernelShape shape = kernel.kernel().spec().shape;
  const bool has_lanes = shape == KernelShape::gaussian || shape == KernelShape::tophat;
  const double entries = std::min(throng.density * ball_volume(domain.dimension, radius),
                                  throng.individuals * periodic_images(domain, radius));
  return work_of_sweep(Torus(domain), radius, throng, kExactLaneWork) +
         entries * (has_lanes ? 0.4 : 1.5) + work_of_formula(throng, entries);
}

double gap_of_table(const KernelTable& kernel, Glance::Kind kind) {
  const KernelShape shape = kernel.kernel().spec().shape;
  if (shape == KernelShape::tophat) return 0;
  if (kind == Glance::Kind::fine) return kFineGap;
  return shape == KernelShape::gaussian || shape == KernelShape::polynomial ? kBellGap : kCoarseGap;
}

struct Rung {
  double radius;
  double mass = 0;   // of the kernel beyond it
  double drop = 0;   // of its bound from the rung before
  double lumps = 0;  // that the ball meets
};

// The last is at the range. Plain products, as the plan must be the same on any processor.
std::vector<Rung> ladder_of(const KernelTable& kernel, int dimension, const Lumps& lumps) {
  constexpr std::size_t kCloseRungs = 64;
  std::vector<Rung> rungs{{kernel.scale()}};
  while (rungs.back().radius < kernel.range()) {
    const double ratio = rungs.size() < kCloseRungs ? 1.08 : 2;
    rungs.push_back({std::min(rungs.back().radius * ratio, kernel.range())});
  }
  double beyond = 0;
  for (std::size_t k = rungs.size() - 1; k-- > 0;) {
    const double inner = rungs[k].radius, outer = rungs[k + 1].radius;
    const double upper = kernel.bounds(inner * inner).upper;
    rungs[k + 1].drop = upper - beyond;
    rungs[k + 1].lumps = lumps.met_by_ball(outer);
    rungs[k].mass =
        rungs[k + 1].mass +
        (upper + beyond) / 2 * (ball_volume(dimension, outer) - ball_volume(dimension, inner));
    beyond = upper;
  }
  return rungs;
}

// As in Glance: beyond the ball of the first rung, or beyond the cube around that.
double tail_of(std::span<const Rung> rungs, const Lumps& lumps, bool of_cube) {
  const double inner = rungs.front().radius;
  double tail = 0;
  for (const Rung& rung : rungs.subspan(1)) {
    const bool is_close = of_cube && rung.radius < 2 * inner;
    tail += rung.drop *
            (is_close ? std::min(rung.lumps, lumps.met_by_caps(rung.radius, inner)) : rung.lumps);
  }
  return tail;
}

struct Option {
  Glance glance;
  double work, open;  // the chance that it leaves a candidate so
};

std::vector<Option> options_of(const KernelTable& kernel, const Domain& domain,
                               const Throng& throng, const Lumps& lumps) {
  const Torus torus(domain);
  const std::vector<Rung> rungs = ladder_of(kernel, domain.dimension, lumps);
  // The first rung holds half of it.
  const double mass = 2 * rungs.front().mass;
  std::vector<Option> options;
  const double gap_of_tail = lumps.most(0) / (throng.density * mass);
  // A table adds this much for each source, as it knows only the nearest image.
  const double gap_of_images = farther_images(kernel, domain) / (throng.density * mass);
  for (const Rung& rung : rungs) {
    const std::span outward(&rung, std::to_address(rungs.end()));
    if (rung.radius < kernel.range() && Images(torus, rung.radius * (1 + 1e-6)).single()) {
      const double tail = tail_of(outward, lumps, false);
      options.push_back({{Glance::Kind::precise, rung.radius, rung.radius, tail},
                         work_of_sum_within(rung.radius, kernel, domain, throng),
                         chance_open(tail * gap_of_tail)});
    }
    const double tail = tail_of(outward, lumps, true);
    const double scanned = std::min(
        NeighbourCells::effort(torus, rung.radius, throng.density).members, throng.individuals);
    for (const Glance::Kind kind : {Glance::Kind::coarse, Glance::Kind::fine}) {
      double gap = gap_of_table(kernel, kind) + 4 * NeighbourCells::blur(torus) / kernel.scale() +
                   tail * gap_of_tail + scanned * gap_of_images;
      const Rung* listed = &rung;
      while (listed > rungs.data() && (listed - 1)->mass <= std::min(gap, kMostUnlisted) * mass)
        --listed;
      if (throng.operations > 0) gap += listed->mass / mass;
      const double entries = std::min(
          throng.density * ball_volume(domain.dimension, listed->radius), throng.individuals);
      options.push_back(
          {{kind, rung.radius, listed->radius, tail},
           work_of_sweep(torus, rung.radius, throng,
                         kind == Glance::Kind::fine ? kFineLaneWork : kCoarseLaneWork) +
               work_of_formula(throng, entries),
           chance_open(gap)});
    }
  }
  return options;
}

}  // namespace

double work_of_exact_sum(const KernelTable& kernel, const Domain& domain, const Throng& throng) {
  return work_of_sum_within(kernel.range(), kernel, domain, throng);
}

// From the last glance to the first: each round puts one more ahead of the best so far.
GlancePlan plan_glances(const KernelTable& kernel, const Domain& domain, const Throng& throng,
                        const Lumps& lumps) {
  const double exact = work_of_exact_sum(kernel, domain, throng);
  const std::vector<Option> options = options_of(kernel, domain, throng, lumps);
  struct Sequel {
    double work;  // of all that follows an option
    std::vector<Glance> glances{};
  };
  const auto best_after = [&](double open, const std::vector<Sequel>& sequels) {
    double least = open * exact;
    std::size_t best = options.size();
    for (std::size_t k = 0; k < sequels.size(); ++k) {
      const double work = open * options[k].work + sequels[k].work;
      if (work >= least || options[k].open >= open) continue;
      least = work;
      best = k;
    }
    if (best == options.size()) return Sequel{least};
    Sequel sequel{least, sequels[best].glances};
    sequel.glances.insert(sequel.glances.begin(), options[best].glance);
    return sequel;
  };
  std::vector<Sequel> sequels;
  for (std::size_t round = 0; round < GlancePlan::kMostGlances; ++round) {
    std::vector<Sequel> longer;
    longer.reserve(options.size());
    for (const Option& option : options) longer.push_back(best_after(option.open, sequels));
    sequels = std::move(longer);
  }
  Sequel all = best_after(1, sequels);
  return {std::move(all.glances), all.work, exact};
}

}  // namespace sward::engine
