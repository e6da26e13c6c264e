#include "inference/search.hpp"

#include <algorithm>
#include <numeric>

#include "inference/calibration.hpp"
#include "inference/emulator.hpp"
#include "inference/sampler.hpp"
#include "model/formula/arithmetic.hpp"

namespace sward::inference {
namespace {

// Of the likelihood that places a round, so that the runs reach well beyond the posterior.
constexpr double kWideTemperature = 3;
// A run with counts so many times the data's, or the reverse, took another course: it died out,
// say. Such runs and those cut short tell only how likely a course like the data's is.
constexpr double kOtherCourse = 4;
constexpr double kSmallCount = 5;

Matrix uniform_shares(Eigen::Index parameters, std::size_t count, formula::DrawSequence& random) {
  Matrix shares(parameters, count);
  std::generate_n(shares.data(), shares.size(), [&] { return random.uniform(); });
  return shares;
}

void append(std::vector<double>& list, const Matrix& more) {
  list.insert(list.end(), more.data(), more.data() + more.size());
}

}  // namespace

// That of the data's course, times the normal density of their statistics on that course.
class Likelihood {
 public:
  Likelihood(const Matrix& places, const Matrix& values, const Matrix& observed)
      : emulator_(places, values), seen_(emulator_.compress(observed)) {}

  Vector at(const Matrix& places, double temperature) const {
    Vector heights = (emulator_.expected(places).colwise() - seen_).colwise().squaredNorm();
    for (double& one : heights) one = std::isnan(one) ? -INFINITY : -one / (2 * temperature);
    if (course) heights += course->log_chance(places);
    return heights;
  }

  std::optional<Classifier> course;

 private:
  Emulator emulator_;
  Vector seen_;
};

struct Search::State {
  Matrix places_of(const Runs& runs, const Indices& chosen) const {
    return columns_of(Eigen::Map<const Matrix>(runs.shares.data(), parameters, ends[round - 1]),
                      chosen);
  }

  double scaled(Eigen::Index statistic, double value) const {
    return statistics[statistic].is_count ? formula::logarithm(value + 0.5) : value;
  }

  Matrix values_of(const Runs& runs, const Indices& chosen) const {
    Matrix some(statistics.size(), chosen.size());
    for (Eigen::Index run = 0; run < some.cols(); ++run) {
      for (Eigen::Index k = 0; k < some.rows(); ++k)
        some(k, run) = scaled(k, runs.values[chosen[run] * some.rows() + k]);
    }
    return some;
  }

  Matrix observed() const {
    Matrix one(statistics.size(), 1);
    for (Eigen::Index k = 0; k < one.rows(); ++k) one(k, 0) = scaled(k, statistics[k].observed);
    return one;
  }

  // The last round, and the earlier runs that it might have held.
  Indices nearby(const Runs& runs) const {
    Indices all(ends[round - 1]);
    std::iota(all.begin(), all.end(), 0);
    if (!likelihood) return all;
    const Vector heights = likelihood->at(places_of(runs, all), kWideTemperature);
    const double lowest = heights.tail(ends[round - 1] - ends[round - 2]).minCoeff();
    std::erase_if(all, [&](Eigen::Index run) { return heights[run] < lowest; });
    return all;
  }

  // The greatest ratio between one of a run's counts and the data's.
  double strangeness(const Runs& runs, Eigen::Index run) const {
    if (runs.outcomes[run] != Outcome::done) return INFINITY;
    double greatest = 1;
    for (std::size_t k = 0; k < statistics.size(); ++k) {
      if (!statistics[k].is_count) continue;
      const double ratio = (runs.values[run * statistics.size() + k] + kSmallCount) /
                           (statistics[k].observed + kSmallCount);
      greatest = std::max({greatest, ratio, 1 / ratio});
    }
    return greatest;
  }

  // Keeps what it knew if there is too little to learn from.
  void learn(const Runs& runs) {
    const Indices chosen = nearby(runs);
    std::vector<double> ratios;
    for (const Eigen::Index run : chosen) {
      if (runs.outcomes[run] == Outcome::done) ratios.push_back(strangeness(runs, run));
    }
    const std::size_t fewest = 6 * parameters + 20;
    if (ratios.size() < fewest) return;
    std::ranges::sort(ratios);
    const double limit = std::max(kOtherCourse, ratios[std::max(ratios.size() / 2, fewest - 1)]);
    Indices alike;
    std::vector<bool> is_alike;
    for (const Eigen::Index run : chosen) {
      is_alike.push_back(strangeness(runs, run) <= limit);
      if (is_alike.back()) alike.push_back(run);
    }
    places = places_of(runs, alike);
    values = values_of(runs, alike);
    likelihood.emplace(places, values, observed());
    if (alike.size() < chosen.size()) likelihood->course.emplace(places_of(runs, chosen), is_alike);
  }

  Matrix draw(double temperature, std::size_t count) {
    const LogDensity density = [&](const Matrix& at) {
      pause();
      return likelihood->at(at, temperature);
    };
    return draw_from(density, places, Eigen::Index(count), random);
  }

  // Returns the shares of the last round.
  std::vector<double> conclude(std::size_t count) {
    posterior.calibration = calibrate(places, values, observed(), pause);
    const double temperature = posterior.calibration.temperature;
    std::vector<double> first_draws;
    double lowest = INFINITY;
    for (std::size_t chain = 0; chain < kChains; ++chain) {
      const Matrix draws = draw(temperature, kDraws);
      append(posterior.shares, draws);
      append(first_draws, draws.leftCols(Eigen::Index(count / kChains)));
      lowest = std::min(lowest, likelihood->at(draws, temperature).minCoeff());
    }
    posterior.runs_nearby = (likelihood->at(places, temperature).array() >= lowest).count();
    append(posterior.prior_shares, uniform_shares(parameters, kChains * kDraws, random));
    return first_draws;
  }

  std::span<const Statistic> statistics;
  Eigen::Index parameters;
  std::array<std::size_t, kRounds> ends;
  formula::DrawSequence random;
  std::function<void()> pause;
  std::size_t round = 0;  // the next
  std::optional<Likelihood> likelihood{};
  Matrix places{}, values{};  // from which that was learnt
  Posterior posterior{};
};

std::array<std::size_t, Search::kRounds> Search::round_ends(std::size_t simulations) {
  const std::size_t last = kChains * std::clamp<std::size_t>(simulations / 60, 10, 250);
  std::array<std::size_t, kRounds> ends{};
  // The first has to cover the whole prior, and is twice as long.
  for (std::size_t k = 0; k < kRounds; ++k) ends[k] = (simulations - last) * (k + 2) / kRounds;
  ends.back() = simulations;
  return ends;
}

Search::Search(std::span<const Statistic> statistics, std::size_t parameters,
               std::size_t simulations, std::uint64_t seed, std::function<void()> pause)
    : state_(new State{statistics, Eigen::Index(parameters), round_ends(simulations),
                       formula::DrawSequence(formula::DrawSequence(seed)()), std::move(pause)}) {
  // Eigen would otherwise add up its products in an order that depends on the processor.
  Eigen::setCpuCacheSizes(32 << 10, 1 << 20, 8 << 20);
}

Search::~Search() = default;

std::vector<double> Search::next_round(const Runs& runs) {
  State& state = *state_;
  if (state.round > 0) state.learn(runs);
  const std::size_t round = state.round++;
  const std::size_t count = state.ends[round] - (round == 0 ? 0 : state.ends[round - 1]);
  std::vector<double> shares;
  if (state.round == kRounds) return state.likelihood ? state.conclude(count) : shares;
  append(shares, state.likelihood ? state.draw(kWideTemperature, count)
                                  : uniform_shares(state.parameters, count, state.random));
  return shares;
}

const Posterior& Search::posterior() const { return state_->posterior; }

}  // namespace sward::inference
