#include <numbers>

#include "simulation/engine_support.hpp"
#include "simulation/numerics/exact_sum.hpp"
#include "simulation/numerics/float_sums.hpp"
#include "simulation/numerics/ticks.hpp"
#include "simulation/numerics/vector_random.hpp"
#include "simulation/rules/population.hpp"
#include "simulation/windows/aim/thinning_lanes.hpp"

namespace sward::test {
namespace {

using namespace engine;

Batch<std::uint64_t> random_words(std::uint64_t seed) {
  Batch<std::uint64_t> words;
  for (std::size_t i = 0; i < words.size(); ++i) words[i] = RandomKey(seed).draw(i).first;
  return words;
}

// As the library Random123 1.14 draws them.
TEST(Philox, GivesTheKnownWords) {
  EXPECT_EQ(Philox<std::uint32_t>::draw({1, 2, 3, 4}, {5, 6}),
            (std::array<std::uint32_t, 4>{0xc0c839bc, 0x889c87c5, 0x61986739, 0x2d4623d0}));
  EXPECT_EQ(Philox<std::uint64_t>::draw({1, 2, 3, 4}, {5, 6}),
            (std::array<std::uint64_t, 4>{0xa39b5519339fe354, 0xaceb1228efc25196,
                                          0xa0a2e3c25aa5f4fc, 0x8d0cfa9332720df}));
}

TEST(VectorRandom, DrawsWhatASingleDrawGives) {
  const auto streams = random_words(1);
  Batch<std::uint32_t> counters;
  std::copy_n(random_words(2).begin(), kBatch, counters.begin());
  const RandomKey key(0xfedcba9876543210);
  on_every_vector_target([&] {
    Batch<std::uint64_t> first, second;
    draw_bits(key, streams.data(), counters.data(), kBatch, first.data(), second.data());
    for (std::size_t i = 0; i < kBatch; ++i) {
      EXPECT_EQ(first[i], key.draw(streams[i], counters[i]).first);
      EXPECT_EQ(second[i], key.draw(streams[i], counters[i]).second);
    }
  });
}

TEST(VectorRandom, WaitsAndDirectionsAreRightToRounding) {
  auto bits = random_words(3);
  for (int shift = 0; shift < 64; ++shift) {
    bits[shift] >>= shift;
    bits[64 + shift] = ~bits[shift];
  }
  Batch<double> waits, x, y;
  to_exponential(bits.data(), kBatch, waits.data());
  to_direction(bits.data(), kBatch, x.data(), y.data());
  for (std::size_t i = 0; i < kBatch; ++i) {
    EXPECT_NEAR(waits[i] / -std::log(to_uniform(bits[i])), 1, 1e-15);
    EXPECT_NEAR(std::hypot(x[i], y[i]), 1, 3e-15);
    const double angle = (to_uniform(bits[i] << 2) - 0.5) * std::numbers::pi / 2;
    EXPECT_NEAR(std::min(std::abs(x[i]), std::abs(y[i])), std::abs(std::sin(angle)), 1e-15);
  }
}

TEST(VectorRandom, AnEventOfOneInABillionHasThatChance) {
  Batch<std::uint64_t> bits;
  bits[0] = ~static_cast<std::uint64_t>(0.9999e-9 * 0x1p64);
  bits[1] = ~static_cast<std::uint64_t>(1.0001e-9 * 0x1p64);
  Batch<double> means, waits;
  means.fill(1e-9);

  Batch<std::uint32_t> counts;
  to_poisson(RandomKey(), bits.data(), bits.data(), means.data(), 2, counts.data());
  to_exponential(bits.data(), 2, waits.data());
  EXPECT_EQ(counts[0], 1);
  EXPECT_EQ(counts[1], 0);
  EXPECT_LT(waits[0], 1e-9);
  EXPECT_GT(waits[1], 1e-9);
}

TEST(VectorRandom, PoissonCountsHaveTheirMeanAndVariance) {
  constexpr int kBatches = 200;
  constexpr double kDraws = kBatches * kBatch;
  for (const double mean : {0.05, 1.3, 39.0, 41.0, 5e4}) {
    Batch<double> means;
    means.fill(mean);
    Batch<std::uint32_t> counts;
    double sum = 0, squares = 0;
    for (int batch = 0; batch < kBatches; ++batch) {
      const auto bits = random_words(batch);
      to_poisson(RandomKey(4), bits.data(), bits.data(), means.data(), kBatch, counts.data());
      for (std::size_t i = 0; i < kBatch; ++i) {
        sum += counts[i] - mean;
        squares += (counts[i] - mean) * (counts[i] - mean);
      }
    }
    EXPECT_NEAR(sum / kDraws, 0, kFarOut * std::sqrt(mean / kDraws)) << mean;
    EXPECT_NEAR(squares / kDraws, mean, kFarOut * std::sqrt((mean + 2 * mean * mean) / kDraws))
        << mean;
  }
}

TEST(VectorRandom, PathsAreBrownianAndCoarseTracesPredictThem) {
  constexpr int kBatches = 40;
  constexpr double kStart = 3e8, kEarly = 7.7e8, kLate = 1.9e9, kDraws = 3.0 * kBatches * kBatch;
  double early_squares = 0, step_squares = 0, products = 0, surprise_squares = 0;
  for (int batch = 0; batch < kBatches; ++batch) {
    const auto trace = [&](double tick, int depth) {
      PathBatch paths;
      paths.stream = random_words(batch);
      paths.start.fill(kStart);
      paths.tick.fill(tick);
      paths.trace(RandomKey(5), 3, kBatch, depth, false);
      return paths;
    };
    const PathBatch early = trace(kEarly, PathBatch::kFullDepth),
                    late = trace(kLate, PathBatch::kFullDepth);
    const PathBatch coarse = trace(kLate, 3);
    for (int axis = 0; axis < 3; ++axis) {
      for (std::size_t i = 0; i < kBatch; ++i) {
        const double first = early.offset[axis][i] / std::sqrt(kEarly - kStart);
        const double step =
            (late.offset[axis][i] - early.offset[axis][i]) / std::sqrt(kLate - kEarly);
        early_squares += first * first;
        step_squares += step * step;
        products += first * step;
        surprise_squares +=
            std::pow(late.offset[axis][i] - coarse.offset[axis][i], 2) / coarse.variance[i];
        ASSERT_EQ(late.variance[i], 0);
      }
    }
  }
  for (const double squares : {early_squares, step_squares, surprise_squares}) {
    EXPECT_NEAR(squares / kDraws, 1, kFarOut * std::sqrt(2 / kDraws));
  }
  EXPECT_NEAR(products / kDraws, 0, kFarOut / std::sqrt(kDraws));
}

TEST(LargeCounts, AreDrawnPastTwoToThe32) {
  constexpr double kMany = 1e10;
  EXPECT_NEAR(double(draw_poisson(RandomKey(6), 0, kMany)), kMany, kFarOut * std::sqrt(kMany));
  EXPECT_NEAR(double(draw_half(RandomKey(6), 1, 10'000'000'000)), kMany / 2,
              kFarOut * std::sqrt(kMany) / 2);
}

TEST(LargeCounts, SourcesAreFoundPastTwoToThe32) {
  constexpr std::uint64_t kPerCell = 3'000'000'000;
  const Frame frame(make_cell_grid({2, {5, 5, 1}}, 1, nullptr), Box{}, 1);
  std::vector<std::uint64_t> starts(6 * 5);
  for (std::size_t i = 0; i < starts.size(); ++i) starts[i] = (i % 5 * 5 + i / 5) * kPerCell;
  BoxCounts<std::uint64_t> counts;
  counts.build(frame, 2, starts);

  Population origin(Model{.domain = {2}}, Population::Keeps::places);
  origin.resize(1);
  origin.set_position(0, {});
  const auto centre = counts.place<2>(frame, origin, 0);
  const auto box = counts.shape(frame, 1);
  EXPECT_EQ(counts.count<2>(centre.entry, box), 9 * kPerCell);

  // The box runs over cells 4, 0, 1 of lines 4, 0, 1; its seventh cell is cell 4 of line 1.
  ThinningBatch<std::uint64_t> batch;
  batch.boxes = &counts;
  batch.dimension = 2;
  batch.candidates.size = 1;
  batch.of_candidates.entry[0] = centre.entry - box.corner.entry;
  batch.of_candidates.line[0] = centre.line - box.corner.line;
  batch.across[0] = box.stride[0];
  batch.rank[0] = 6 * kPerCell + 17;
  ThinningPasses<std::remove_cvref_t<decltype(batch.rank[0])>>::best().find_sources(batch);
  EXPECT_EQ(batch.rank[0], (5 + 4) * kPerCell + 17);
}

TEST(ExactSums, KeepSmallTermsBesideHugeOnes) {
  ExactSums sums(1);
  for (const double term : {0x1p59, 0.375, -0x1p59, -1.25}) sums.add(0, term);
  EXPECT_EQ(sums.totals(Communicator::self())[0], -0.875);
}

TEST(FloatSums, LoseNothingAtAnySize) {
  engine::FloatSums sums(4);
  for (const double term : {1e308, 1e308, 5e-324, -1e308, -1e308}) sums.add(0, term);
  for (const double term : {-0.1, 1e30, -0.25, -1e30}) sums.add(1, term);
  for (int k = 0; k < 100'000; ++k) sums.add(2, 0x1.fffffffffffffp-70);
  EXPECT_EQ(sums.totals(Communicator::self()),
            (std::vector{5e-324, -0.1 - 0.25, 100'000 * 0x1.fffffffffffffp-70, 0.0}));
}

}  // namespace
}  // namespace sward::test
