#include "patterns/spectral_fit.hpp"

#include <nlopt.h>

#include <algorithm>
#include <functional>
#include <memory>

#include "model/errors.hpp"
#include "theory/bolker_pacala.hpp"

namespace sward {
namespace {

// The range of f / mu - 1 that is searched.
constexpr double kLeastSurplus = 0.05, kMostSurplus = 50;

double fit_coordinate(FitParameter parameter, double value) {
  return std::log(parameter == kBirthOverDeath ? value - 1 : value);
}

double fit_value(FitParameter parameter, double coordinate) {
  return std::exp(coordinate) + (parameter == kBirthOverDeath ? 1 : 0);
}

double share_of(const std::array<double, 2>& range, double share) {
  return range[0] + share * (range[1] - range[0]);
}

// NLopt's simplex, along the `free` coordinates. It needs no derivatives, and copes with a function
// that is infinite where it is undefined.
FitVertex simplex_minimum(const std::function<double(const std::array<double, 3>&)>& function,
                          const std::array<double, 3>& start, const std::vector<int>& free,
                          double step) {
  FitVertex least{start, function(start)};
  if (!std::isfinite(least.value)) return least;
  auto look_at = [&](const double* coordinates) {
    FitVertex tried{start};
    for (const int k : free) tried.at[k] = *coordinates++;
    tried.value = function(tried.at);
    if (tried.value < least.value) least = tried;
    return tried.value;
  };
  const nlopt_func objective = [](unsigned, const double* coordinates, double*, void* look) {
    return (*static_cast<decltype(look_at)*>(look))(coordinates);
  };
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> search(
      nlopt_create(NLOPT_LN_NELDERMEAD, free.size()), nlopt_destroy);
  nlopt_set_min_objective(search.get(), objective, &look_at);
  nlopt_set_initial_step1(search.get(), step);
  nlopt_set_ftol_abs(search.get(), 1e-5);
  nlopt_set_maxeval(search.get(), 700);
  std::array<double, 3> coordinates{};
  std::ranges::transform(free, coordinates.begin(), [&](int k) { return start[k]; });
  double value = 0;
  if (nlopt_optimize(search.get(), coordinates.data(), &value) == NLOPT_OUT_OF_MEMORY)
    throw std::bad_alloc();
  return least;
}

// Whether 1 / S, times its denominators t^2 + b t + c with t = q^2, is positive for every q.
bool has_positive_spectrum(const FitValues& values, double density) {
  const double a = values[kStrengthOverDeath] * density;
  const double u = values[kBirthOverDeath] / (1 + a), v = a / (1 + a);
  const double e2 = std::pow(values[kDispersalScale] / values[kCompetitionScale], 2);
  const double b = 1 - u + e2 * (1 + v), c = e2 * (1 - u + v);
  return a > 0 && c > 0 && b > -2 * std::sqrt(c);
}

// Each mode's power is exponentially distributed around S.
double shell_deviance(const PatternSpectrum::Shell& shell, double structure_factor) {
  const double ratio = std::max(shell.power, 1e-12) / structure_factor;
  return 2 * shell.modes * (ratio - 1 - std::log(ratio));
}

}  // namespace

SpectrumFit::SpectrumFit(PatternSpectrum spectrum) : spectrum_(std::move(spectrum)) {
  const auto& domain = spectrum_.domain;
  const auto sides =
      std::minmax_element(domain.size.begin(), domain.size.begin() + domain.dimension);
  const double widest = std::min(*sides.second / 4, 2.5 * *sides.first);
  scale_limits_ = {std::log(std::min(0.5 / spectrum_.highest_wavenumber, widest / 4)),
                   std::log(widest)};

  find_valleys();
  if (valleys_.empty())
    throw InputError("no equilibrium of the model has this density in this window");
  estimate_ = *balanced(valleys_[0].at, Rate::birth);
}

// A scan finds the pattern's length scale. Around it lie several narrow valleys, for the two
// kernels can nearly cancel, so descents start from many pairs of scales.
void SpectrumFit::find_valleys() {
  constexpr int kScanned = 10;
  FitVertex rough;
  for (int i = 0; i <= kScanned; ++i) {
    const auto found = least_with(kDispersalScale, share_of(scale_limits_, 1.0 * i / kScanned));
    if (found.value < rough.value) rough = found;
  }
  const auto function = [&](const Place& place) { return deviance_at(place, Rate::birth); };
  const auto descend = [&](const Place& start) {
    return simplex_minimum(function, simplex_minimum(function, start, {0, 1, 2}, 0.3).at, {0, 1, 2},
                           -0.05);
  };
  rough = descend(rough.at);
  std::vector<FitVertex> found{rough};
  const auto allowed = [&](double x) { return std::clamp(x, scale_limits_[0], scale_limits_[1]); };
  for (const double shift : {-0.7, 0.0, 0.7}) {
    for (const double ratio : {-2.5, -1.0, 0.0, 1.0, 2.5}) {
      const double dispersal = allowed(rough.at[0] + shift);
      found.push_back(descend({dispersal, allowed(dispersal + ratio), 0}));
    }
  }
  std::sort(found.begin(), found.end(),
            [](const auto& a, const auto& b) { return a.value < b.value; });
  constexpr std::size_t kMostValleys = 3;
  for (const auto& bottom : found) {
    const auto same = [&](const FitVertex& other) {
      return std::hypot(bottom.at[0] - other.at[0], bottom.at[1] - other.at[1]) < 0.2;
    };
    if (!std::isfinite(bottom.value) || valleys_.size() == kMostValleys) break;
    if (std::none_of(valleys_.begin(), valleys_.end(), same)) valleys_.push_back(bottom);
  }
}

SpectrumFit::Place SpectrumFit::place_for(FitParameter held, Place place) const {
  if (held == kStrengthOverDeath) place[2] = std::log((*balanced(place, Rate::birth))[held]);
  return place;
}

// Solves f - mu = a kappa for the rate that is not given, where kappa = 1 + cbar / n^2.
std::optional<FitValues> SpectrumFit::balanced(const Place& place, Rate given) const {
  const double n = spectrum_.density, rate = std::exp(place[2]);
  FitValues values{std::exp(place[0]), std::exp(place[1]), 1 + rate, rate};
  double kappa = 1, last_kappa = 0, last_gap = 0;
  for (int step = 0; step < 30; ++step) {
    if (given == Rate::birth) values[kStrengthOverDeath] = rate / (kappa * n);
    if (given == Rate::strength) values[kBirthOverDeath] = 1 + rate * kappa * n;
    if (!(kappa > 0) || !has_positive_spectrum(values, n)) break;
    const BesselLogistic model{spectrum_.domain.dimension,
                               {values[kBirthOverDeath], 1, values[kStrengthOverDeath]},
                               1 / values[kDispersalScale],
                               1 / values[kCompetitionScale]};
    const double gap = 1 + model.excess(n) / n - kappa;
    if (std::abs(gap) < 1e-9) return values;
    const double change = step == 0 ? gap : gap * (kappa - last_kappa) / (last_gap - gap);
    last_kappa = kappa;
    last_gap = gap;
    kappa += change;
  }
  return std::nullopt;
}

double SpectrumFit::structure_factor(const FitValues& values, double q) const {
  const double a = values[kStrengthOverDeath] * spectrum_.density;
  const double dispersal = q * values[kDispersalScale], competition = q * values[kCompetitionScale];
  return (1 + a) / (1 + a - values[kBirthOverDeath] / (1 + dispersal * dispersal) +
                    a / (1 + competition * competition));
}

double SpectrumFit::deviance_at(const Place& place, Rate given) const {
  const auto within = [](double x, const std::array<double, 2>& range) {
    return x >= range[0] - 1e-9 && x <= range[1] + 1e-9;
  };
  if (!within(place[0], scale_limits_) || !within(place[1], scale_limits_)) return INFINITY;
  const auto values = balanced(place, given);
  if (!values || !within(std::log((*values)[kBirthOverDeath] - 1), limits(kBirthOverDeath))) {
    return INFINITY;
  }
  double sum = 0;
  for (const auto& shell : spectrum_.shells) {
    sum += shell_deviance(shell, structure_factor(*values, shell.wavenumber));
  }
  return sum;
}

double SpectrumFit::deviance_of_randomness() const {
  double sum = 0;
  for (const auto& shell : spectrum_.shells) sum += shell_deviance(shell, 1);
  return sum;
}

// The density relaxes at about the rate a, and the covariance at 2 (mu + a) / S(q).
double SpectrumFit::relaxation_time() const {
  const double a = estimate_[kStrengthOverDeath] * spectrum_.density;
  double slowest = 1 / a;
  for (const auto& shell : spectrum_.shells) {
    slowest = std::max(slowest, structure_factor(estimate_, shell.wavenumber) / (2 * (1 + a)));
  }
  return slowest;
}

// Strong clustering drives the fit to where the closure's equilibrium ends, or to cbar / n^2 = 1,
// where S(0) = (mu + a) / (a (1 - cbar / n^2)) is infinite. That edge would then pin a scale to
// many digits, whatever the pattern.
bool SpectrumFit::is_at_closures_limit() const {
  constexpr double kMostExcess = 0.75, kNear = 0.02;
  constexpr double kClearGain = 20;  // random points give that once in 5,000
  double surplus = 0;
  for (const auto& shell : spectrum_.shells) surplus += shell.modes * (shell.power - 1);
  if (surplus <= 0 || deviance_of_randomness() - deviance() < kClearGain) return false;
  for (std::size_t k = 0; k < 3; ++k) {
    for (const double step : {-kNear, kNear}) {
      Place beside = valleys_[0].at;
      beside[k] += step;
      if (!balanced(beside, Rate::birth)) return true;
    }
  }
  const double a = estimate_[kStrengthOverDeath] * spectrum_.density;
  return (estimate_[kBirthOverDeath] - 1) / a - 1 > kMostExcess;
}

std::array<double, 2> SpectrumFit::limits(FitParameter parameter) const {
  if (parameter < kBirthOverDeath) return scale_limits_;
  if (parameter == kBirthOverDeath) return {std::log(kLeastSurplus), std::log(kMostSurplus)};
  return {std::log(kLeastSurplus / 2 / density()), std::log(2 * kMostSurplus / density())};
}

FitVertex SpectrumFit::least_with(FitParameter held, double coordinate) const {
  const auto given = held == kStrengthOverDeath ? Rate::strength : Rate::birth;
  const int fixed = std::min<int>(held, 2);
  const std::vector<int> free{(fixed + 1) % 3, (fixed + 2) % 3};
  const auto function = [&](const Place& place) { return deviance_at(place, given); };
  constexpr int kCoarse = 9;
  FitVertex coarse;
  Place place{};
  place[fixed] = coordinate;
  for (int i = 0; i < kCoarse; ++i) {
    for (int j = 0; j < kCoarse; ++j) {
      place[free[0]] = share_of(limits(kFitParameters[free[0]]), (i + 0.5) / kCoarse);
      place[free[1]] = share_of(limits(kFitParameters[free[1]]), (j + 0.5) / kCoarse);
      if (const double value = function(place); value < coarse.value) coarse = {place, value};
    }
  }
  auto least =
      std::isfinite(coarse.value) ? simplex_minimum(function, coarse.at, free, 0.4) : coarse;
  for (const auto& valley : valleys_) {
    auto start = place_for(held, valley.at);
    start[fixed] = coordinate;
    const auto found = simplex_minimum(function, start, free, 0.2);
    if (found.value < least.value) least = found;
  }
  return least;
}

double SpectrumFit::profile(FitParameter parameter, double value) const {
  return std::max(0.0, least_with(parameter, fit_coordinate(parameter, value)).value - deviance());
}

FitInterval SpectrumFit::interval(FitParameter parameter, double threshold) const {
  const auto fits = [&](double coordinate) {
    return least_with(parameter, coordinate).value <= deviance() + threshold;
  };
  // Coming in from the limit to the outermost valley that fits.
  const auto end_towards = [&](double limit) -> std::optional<double> {
    double center = fit_coordinate(parameter, estimate_[parameter]);
    for (const auto& valley : valleys_) {
      const double bottom = place_for(parameter, valley.at)[std::min<int>(parameter, 2)];
      const bool nearer = std::abs(limit - bottom) < std::abs(limit - center);
      if (nearer && valley.value <= deviance() + threshold) center = bottom;
    }
    if (fits(limit) || std::abs(limit - center) < 1e-3) return std::nullopt;
    constexpr int kSteps = 16;
    double outside = limit, inside = center;
    for (int i = 1; i < kSteps && inside == center; ++i) {
      const double tried = share_of({limit, center}, 1.0 * i / kSteps);
      (fits(tried) ? inside : outside) = tried;
    }
    for (int halving = 0; halving < 10; ++halving) {
      const double middle = (inside + outside) / 2;
      (fits(middle) ? inside : outside) = middle;
    }
    return fit_value(parameter, outside);
  };
  FitInterval found{end_towards(limits(parameter)[0]), end_towards(limits(parameter)[1])};
  if (parameter == kStrengthOverDeath) {
    // Its search ends where that of birth / death does.
    const auto birth = interval(kBirthOverDeath, threshold);
    if (!birth.low) found.low.reset();
    if (!birth.high) found.high.reset();
  }
  return found;
}

}  // namespace sward
