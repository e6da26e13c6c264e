#include "inference/calibration.hpp"

#include <algorithm>
#include <numeric>

#include "inference/emulator.hpp"
#include "model/formula/arithmetic.hpp"

namespace sward::inference {

// The runs' own places serve as the prior of these fits. However those were drawn, a right
// likelihood then gives each run's true place its fair share of the posterior.
namespace {

constexpr Eigen::Index kFolds = 4;
constexpr Eigen::Index kMostFitsInFold = 150;
constexpr Eigen::Index kMostCandidates = 3000;

struct KnownFit {
  Eigen::Index truth;  // among the places
  Vector excess;       // [place]: half its chi-square above the least
  double chi_square, largest_deviation;
};

// Of one run or of the data, whose compressed statistics are `seen`.
KnownFit fit_known(const Emulator& emulator, const Matrix& places, const Matrix& expected,
                   const Matrix& values, Eigen::Index truth) {
  const Vector seen = emulator.compress(values);
  Vector excess = (expected.colwise() - seen).colwise().squaredNorm().transpose() / 2;
  for (double& value : excess) value = std::isnan(value) ? INFINITY : value;
  Eigen::Index best = 0;
  excess.array() -= excess.minCoeff(&best);
  const auto misfits = emulator.misfits(places.col(best), values);
  return {truth, excess, misfits.chi_square[0], misfits.largest_deviation[0]};
}

double weight_of(double excess, double temperature) {
  return excess > 20 * temperature ? 0 : formula::exponential(-excess / temperature);
}

// [parameter]: the share of fits whose 95% interval holds the truth. The truth is itself one of the
// places, so it counts by how much of its weight lies within.
std::vector<double> coverage_at(const std::vector<KnownFit>& fits, const Matrix& places,
                                double temperature) {
  std::vector<double> held(places.rows()), below(places.rows());
  for (const KnownFit& fit : fits) {
    std::ranges::fill(below, 0);
    const double* truth = places.col(fit.truth).data();
    double total = 0;
    for (Eigen::Index j = 0; j < fit.excess.size(); ++j) {
      const double weight = weight_of(fit.excess[j], temperature), *place = places.col(j).data();
      total += weight;
      for (std::size_t k = 0; k < below.size() && weight > 0; ++k)
        below[k] += weight * int{place[k] < truth[k]};
    }
    const double own = std::max(weight_of(fit.excess[fit.truth], temperature) / total, 1e-9);
    for (std::size_t k = 0; k < below.size(); ++k) {
      const double low = below[k] / total;
      const double within = std::min(low + own, 0.975) - std::max(low, 0.025);
      held[k] += std::max(within, 0.0) / own / double(fits.size());
    }
  }
  return held;
}

// The first is the data. Each is ranked by the worse of its ranks in the two measures.
double share_as_bad(const std::vector<std::array<double, 2>>& misfits) {
  std::vector<std::array<std::ptrdiff_t, 2>> ranks;
  for (const auto& own : misfits) {
    auto& rank = ranks.emplace_back();
    for (const std::size_t k : {0, 1})
      rank[k] =
          std::ranges::count_if(misfits, [&](const auto& other) { return other[k] >= own[k]; });
    std::ranges::sort(rank);
  }
  const auto as_bad =
      std::ranges::count_if(ranks, [&](const auto& one) { return one <= ranks[0]; });
  return double(as_bad) / double(ranks.size());
}

}  // namespace

Calibration calibrate(const Matrix& places, const Matrix& values, const Matrix& observed,
                      const std::function<void()>& pause) {
  const Matrix candidates = places.rightCols(std::min(places.cols(), kMostCandidates));
  const Eigen::Index first = places.cols() - candidates.cols();
  std::vector<KnownFit> fits;
  std::vector<std::array<double, 2>> misfits(1);
  for (Eigen::Index fold = 0; fold < kFolds; ++fold) {
    pause();
    Indices seen, unseen;
    for (Eigen::Index k = 0; k < places.cols(); ++k)
      (k % kFolds == fold && k >= first ? unseen : seen).push_back(k);
    const Emulator emulator(columns_of(places, seen), columns_of(values, seen));
    const Matrix expected = emulator.expected(candidates), compressed = emulator.compress(values);
    const KnownFit data = fit_known(emulator, candidates, expected, observed, 0);
    misfits[0][0] += data.chi_square / kFolds;
    misfits[0][1] += data.largest_deviation / kFolds;

    // Chosen by their statistics alone, which leaves their posteriors as they are.
    const Vector aim = expected.col(std::ranges::min_element(data.excess) - data.excess.begin());
    const Vector distance = (compressed.colwise() - aim).colwise().squaredNorm().transpose();
    std::ranges::stable_sort(unseen, {}, [&](Eigen::Index k) { return distance[k]; });
    unseen.resize(std::min((std::ssize(unseen) + 1) * 2 / 3, kMostFitsInFold));
    for (const Eigen::Index k : unseen) {
      fits.push_back(fit_known(emulator, candidates, expected, values.col(k), k - first));
      misfits.push_back({fits.back().chi_square, fits.back().largest_deviation});
    }
  }

  // Coverage grows with the temperature, so bisect for 95% on average.
  Interval bracket{0.9, 9};
  Calibration found{.goodness_of_fit = share_as_bad(misfits)};
  for (int halving = 0; halving < 6; ++halving) {
    pause();
    found.temperature = std::sqrt(bracket.low * bracket.high);
    found.coverage = coverage_at(fits, candidates, found.temperature);
    const double mean = std::reduce(found.coverage.begin(), found.coverage.end()) / places.rows();
    (mean < 0.95 ? bracket.low : bracket.high) = found.temperature;
  }
  return found;
}

}  // namespace sward::inference
