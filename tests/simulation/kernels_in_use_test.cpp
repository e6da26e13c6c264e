#include <fmt/format.h>

#include <map>
#include <numbers>

#include "model/kernel/kernel.hpp"
#include "simulation/engine_support.hpp"
#include "simulation/numerics/random.hpp"
#include "simulation/rules/distance_sampler.hpp"
#include "simulation/rules/kernel_table.hpp"

// Every shape in one to three dimensions, as the engine samples it and aims with it.
namespace sward::test {
namespace {

using namespace engine;

std::vector<KernelSpec> every_shape(double length) {
  using Shape = KernelShape;
  KernelSpec ring{Shape::table};
  ring.table_r = {0, length / 2, length, 1.5 * length, 2 * length};
  ring.table_value = {1, 0, 0, 2, 0.5};
  return {{Shape::gaussian, length},
          {Shape::gaussian, length, 0, 1.5 * length},
          {Shape::half_normal, length},
          {Shape::exponential, length / 3},
          {Shape::bessel, length / 3},
          {Shape::tophat, length},
          {Shape::polynomial, length, 1.5},
          {Shape::student, length, 2.5, 5 * length},
          ring,
          {Shape::global}};
}

template <class Body>
void for_every_shape_and_dimension(double length, Body body) {
  for (const int dimension : {1, 2, 3}) {
    for (const KernelSpec& spec : every_shape(length)) {
      SCOPED_TRACE(fmt::format("shape {} of length {} in {}D", int(spec.shape), length, dimension));
      body(spec, Domain{dimension, {1.3, 0.8, 1.1}});
    }
  }
}

// Immortal parents, whose young do nothing.
Model parents_and_young(const Domain& domain, std::uint64_t parents) {
  Model model;
  model.domain = domain;
  model.species = {{.name = "parent",
                    .offspring = 1,
                    .initial = {.kind = InitialPattern::Kind::count, .count = parents}},
                   {.name = "young", .offspring = 1}};
  model.time = {.end = 1, .every = 1};
  return on_engine(EngineKind::windows, model);
}

TEST(KernelsInUse, TheSamplerInvertsTheDistribution) {
  for_every_shape_and_dimension(0.1, [](const KernelSpec& spec, const Domain& domain) {
    if (spec.shape == KernelShape::global) return;
    const DistanceSampler sampler(spec, domain);
    const Kernel kernel(spec, domain, KernelUse::displacement);
    for (int k = 0; k < 24; ++k) {
      const std::uint64_t bits = RandomKey(1).draw(k).first >> (k < 12 ? 0 : 2 * k);
      const double mass = (double(bits >> 1) + 0.5) * 0x1p-64;
      const double expected =
          bits % 2 == 0 ? kernel.radius_within(mass) : kernel.radius_beyond(mass);
      EXPECT_NEAR(sampler.distance(bits) / expected, 1, 3e-9) << "mass " << mass;
    }
  });
}

TEST(KernelsInUse, TheTablesBoundsHold) {
  for_every_shape_and_dimension(0.1, [](const KernelSpec& spec, const Domain& domain) {
    if (spec.shape == KernelShape::global) return;
    const KernelTable table(spec, domain);
    for (int k = 0; k < 4000; ++k) {
      const double r = 1.01 * table.range() * to_uniform(RandomKey(2).draw(k).first);
      for (const auto [lower, upper] : {table.bounds(r * r), table.close_bounds(r * r)}) {
        ASSERT_LE(lower, table.exact(r * r)) << "at " << r;
        ASSERT_GE(upper, table.exact(r * r)) << "at " << r;
      }
    }
  });
}

TEST(KernelsInUse, TheTablesValuesAreRightToNineDigits) {
  for_every_shape_and_dimension(0.1, [](const KernelSpec& spec, const Domain& domain) {
    const KernelTable table(spec, domain);
    Column<double> squares, values;
    for (int k = 0; k < 2000; ++k) {
      const double u = to_uniform(RandomKey(3).draw(k).first);
      squares.push_back(std::pow(1.01 * std::min(table.range(), 1.0) * std::pow(u, 1 + k % 4), 2));
    }
    values.resize(squares.size());
    table.values(squares.data(), squares.size(), values.data());
    for (std::size_t i = 0; i < squares.size(); ++i) {
      // Where a kernel falls to 0, that is of the values nearby.
      ASSERT_NEAR(values[i], table.exact(squares[i]), 3e-9 * table.bounds(0.9 * squares[i]).upper)
          << "at " << std::sqrt(squares[i]);
    }
  });
}

// Otherwise a sum over a fat tail's many sources would stay unclear, and need their exact values.
TEST(KernelsInUse, CloseBoundsAreCloseInATailToo) {
  const KernelTable table({KernelShape::student, 0.1, 2}, Domain{2, {10, 10, 1}});
  const double r2 = std::pow(0.7 * table.range(), 2);
  const auto [lower, upper] = table.close_bounds(r2);
  EXPECT_LT(upper - lower, 1e-3 * table.exact(r2));
}

// On a torus the mean of exp(i q x) over displacements is the transform, whatever wraps around.
TEST(KernelsInUse, OffspringLandAsTheKernelSays) {
  for_every_shape_and_dimension(0.2, [](const KernelSpec& spec, const Domain& domain) {
    Model model = parents_and_young(domain, 1);
    model.species[0].birth = 200;
    model.species[0].dispersal = spec;
    model.time = {.end = 100, .every = 100};
    const History history = simulate_with_snapshots(model);
    const Kernel kernel(spec, domain, KernelUse::displacement);
    const auto young = double(history.last.size() - 1);
    for (const Point& waves : {Point{1, 0, 0}, Point{1, -1, 1}, Point{2, 1, 0}}) {
      Point q{};
      for (int axis = 0; axis < domain.dimension; ++axis)
        q[axis] = 2 * std::numbers::pi * waves[axis] / domain.size[axis];
      double cosines = -1, sines = 0;  // without the parent
      for (const Individual& individual : history.last) {
        const Point x = shortest_offset(domain, history.first[0], individual);
        cosines += std::cos(q[0] * x[0] + q[1] * x[1] + q[2] * x[2]);
        sines += std::sin(q[0] * x[0] + q[1] * x[1] + q[2] * x[2]);
      }
      // Terms lie within [-1, 1], so their variance is at most 1.
      const double expected =
          kernel.is_global() ? 0 : kernel.transform(std::hypot(q[0], q[1], q[2]));
      EXPECT_NEAR(cosines / young, expected, kFarOut / std::sqrt(young));
      EXPECT_NEAR(sines / young, 0, kFarOut / std::sqrt(young));
    }
  });
}

double summed_over_images(const Kernel& kernel, const Domain& domain, const Point& offset) {
  if (kernel.is_global()) return 1 / domain.volume();
  std::array<int, 3> turns{};
  for (int axis = 0; axis < domain.dimension; ++axis)
    turns[axis] = int(std::lround(kernel.range() / domain.size[axis]));
  double sum = 0;
  for (int x = -turns[0]; x <= turns[0]; ++x) {
    for (int y = -turns[1]; y <= turns[1]; ++y) {
      for (int z = -turns[2]; z <= turns[2]; ++z) {
        const Point image{offset[0] + x * domain.size[0], offset[1] + y * domain.size[1],
                          offset[2] + z * domain.size[2]};
        sum += kernel.value(
            std::sqrt(image[0] * image[0] + image[1] * image[1] + image[2] * image[2]));
      }
    }
  }
  return sum;
}

// The kernel sum of each parent over all sources, by its id.
std::map<std::uint64_t, double> plain_sums(const Model& model,
                                           const std::vector<Member>& everyone) {
  const Kernel kernel(model.interactions[0].kernel, model.domain, KernelUse::interaction);
  std::map<std::uint64_t, double> sums;
  for (const Individual& target : everyone) {
    for (std::size_t i = 0; target.species == 0 && i < everyone.size(); ++i) {
      if (everyone[i].species != 2) continue;
      sums[target.id] += summed_over_images(kernel, model.domain,
                                            shortest_offset(model.domain, target, everyone[i]));
    }
  }
  return sums;
}

// Immortal parents breed only by the arrows of immortal sources, so the young of each are a Poisson
// count with a mean that a plain sum gives.
void expect_arrows_follow_the_kernel(const KernelSpec& spec, Model model,
                                     const InitialPattern& sources) {
  constexpr double kMostYoung = 300;
  model.species.push_back({.name = "source", .offspring = 2, .initial = sources});
  model.interactions = {{0, 2, Affects::birth, -1, 0, spec}};
  model.output.pairs = OutputSettings::Pairs{.bins = {1e-3, 1}};
  const History idle = simulate_with_snapshots(model);
  const auto sums = plain_sums(model, idle.first);
  double total = 0, largest = 0;
  for (const auto& entry : sums) {
    total += entry.second;
    largest = std::max(largest, entry.second);
  }
  const auto parents = double(sums.size());
  EXPECT_NEAR(idle.record.crowding[0], total / parents, 1e-8 * total / parents);

  const double strength = model.interactions[0].strength = kMostYoung / largest;
  model.output.pairs.reset();
  for (const Model& run : on_each_engine(model)) {
    SCOPED_TRACE(run.title);
    std::map<std::uint64_t, double> young;
    for (const Member& individual : simulate_with_snapshots(run).last)
      young[individual.founder()] += individual.species == 1 ? 1 : 0;
    double excess = 0, chi_square = 0;
    for (const auto& [parent, sum] : sums) {
      excess += young[parent] - strength * sum;
      // Adding 10 keeps rare counts from giving the terms more than a variance of 3.
      chi_square += std::pow(young[parent] - strength * sum, 2) / (strength * sum + 10);
    }
    EXPECT_NEAR(excess, 0, kFarOut * std::sqrt(strength * total));
    // Twice as far out, for the sum is skewed.
    EXPECT_LT(chi_square, parents + 2 * kFarOut * std::sqrt(3 * parents));
  }
}

TEST(KernelsInUse, ArrowsFollowTheKernel) {
  for (const double length : {0.07, 0.3}) {
    for_every_shape_and_dimension(length, [](const KernelSpec& spec, const Domain& domain) {
      expect_arrows_follow_the_kernel(spec, parents_and_young(domain, 60),
                                      {.kind = InitialPattern::Kind::count, .count = 100});
    });
  }
}

TEST(KernelsInUse, ArrowsFromAfarFollowTheKernel) {
  for (const int dimension : {1, 2, 3}) {
    const Model model = parents_and_young({dimension, {1.3, 0.8, 1.1}}, 20);
    for (const KernelSpec& spec :
         {KernelSpec{KernelShape::gaussian, 0.2, 0, 0.6}, KernelSpec{KernelShape::global}}) {
      expect_arrows_follow_the_kernel(spec, model,
                                      {.kind = InitialPattern::Kind::count, .count = 20'000});
    }
  }
}

TEST(KernelsInUse, ArrowsInASmallColonyFollowTheKernel) {
  for (const int dimension : {1, 2, 3}) {
    Model model = parents_and_young({dimension, {900, 700, 800}}, 60);
    model.species[0].initial.within = {{899.7, 0.2, 400}, 1};
    InitialPattern sources = model.species[0].initial;
    sources.count = 2000;
    expect_arrows_follow_the_kernel({KernelShape::gaussian, 0.1}, model, sources);
  }
}

}  // namespace
}  // namespace sward::test
