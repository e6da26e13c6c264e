#include "theory/brownian_bugs.hpp"

#include <algorithm>
#include <boost/math/distributions/non_central_chi_squared.hpp>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <functional>

#include "model/mean_field.hpp"
#include "theory/not_applicable.hpp"
#include "theory/wavenumbers.hpp"

namespace sward {
namespace {

// The integral over a ball of a Gaussian wrapped on the torus: a sum over images or over waves,
// whichever is shorter.
double wrapped_gaussian_mass(const Domain& domain, const Kernel& unit_ball, double sigma,
                             double radius) {
  const int dimension = domain.dimension;
  const Point waves = reciprocal_spacing(domain);
  const double reach = radius + 8 * sigma;
  double sum = 0;
  if (lattice_cost(dimension, waves, 8 / sigma) <
      10 * lattice_cost(dimension, domain.size, reach)) {
    for_each_lattice_length(dimension, waves, 8 / sigma, [&](double q, int copies) {
      sum += copies * std::exp(-q * q * sigma * sigma / 2) * unit_ball.transform(q * radius);
    });
    return sum * ball_volume(dimension, radius) / domain.volume();
  }
  for_each_lattice_length(dimension, domain.size, reach, [&](double distance, int copies) {
    const double depth = (radius - distance) / sigma;
    if (depth > 9 || distance > 1e3 * sigma) {  // the ball's surface is far, or flat
      sum += copies * (sigma > 0 ? std::erfc(-depth / std::sqrt(2.0)) / 2 : 1);
      return;
    }
    const boost::math::non_central_chi_squared squares(dimension, std::pow(distance / sigma, 2));
    sum += copies * cdf(squares, std::pow(radius / sigma, 2));
  });
  return sum;
}

// Two bugs whose lines parted a time `age` ago differ by a Gaussian of variance 4 k age. This is
// the bins' average of the integral of weight(age) * that Gaussian, up to the age `oldest`.
std::vector<double> relatives_by_distance(const Domain& domain, const RadialBins& bins,
                                          double diffusion, double oldest,
                                          const std::function<double(double)>& weight) {
  const Kernel unit_ball({KernelShape::tophat, 1}, domain, KernelUse::displacement);
  std::vector<double> density;
  double inner = 0;
  for (int bin = bins.r_min > 0 ? -1 : 0; bin < bins.count; ++bin) {
    const auto within = [&](double age) {
      return weight(age) * wrapped_gaussian_mass(domain, unit_ball, std::sqrt(4 * diffusion * age),
                                                 bins.edge(bin + 1));
    };
    double outer = 0;
    for (int octave = 0; octave < 40; ++octave) {
      const double to = std::ldexp(oldest, -octave);
      outer += boost::math::quadrature::gauss<double, 15>::integrate(within,
                                                                     octave < 39 ? to / 2 : 0, to);
    }
    if (bin >= 0)
      density.push_back(std::max(0.0, outer - inner) / bins.shell_volume(domain.dimension, bin));
    inner = outer;
  }
  return density;
}

const Species& only_bug(const Model& model) {
  applies_if(model.species.size() == 1, "it needs a single species");
  const Species& bug = model.species[0];
  applies_if(!bug.dispersal, "it needs births in place");
  applies_if(!bug.jump || bug.jump->rate == 0, "it does not cover jumps");
  applies_if(bug.immigration == 0, "it does not cover immigration");
  return bug;
}

// Competition must be the only cause of death, so that no family ever dies out.
const Interaction& only_competition(const Model& model) {
  const Species& bug = only_bug(model);
  applies_if(model.interactions.size() == 1, "it needs exactly one interaction");
  const Interaction& term = model.interactions[0];
  applies_if(
      term.affects == Affects::death && term.strength > 0 && bug.death_response == Response::linear,
      "it needs neighbours that raise death linearly");
  applies_if(bug.birth > 0 && bug.death == 0 && !term.self,
             "it needs births, and no deaths but those by neighbours");
  return term;
}

}  // namespace

GlobalCompetitionPairs::GlobalCompetitionPairs(const Model& model) : domain(model.domain) {
  const Interaction& term = only_competition(model);
  applies_if(term.kernel.shape == KernelShape::global, "it needs a global interaction");
  const double v0 = term.strength / domain.volume();
  z = model.species[0].birth / v0;
  length = std::sqrt(model.species[0].diffusion / v0);
}

// L(1 / l) mixes Gaussians of variance 2 l^2 t with weight exp(-t).
std::vector<double> GlobalCompetitionPairs::pair_density(const RadialBins& bins) const {
  const double total = z * z / (domain.volume() * -std::expm1(-z));
  return relatives_by_distance(domain, bins, length * length / 2, 36,
                               [=](double t) { return total * std::exp(-t); });
}

FreeBugs::FreeBugs(const Model& model) : domain_(model.domain), bug_(only_bug(model)) {
  using Kind = InitialPattern::Kind;
  applies_if(
      std::ranges::all_of(model.interactions, [](const auto& term) { return term.strength == 0; }),
      "it needs a model without interactions");
  const InitialPattern& initial = bug_.initial;
  applies_if((initial.kind == Kind::poisson || initial.kind == Kind::count) && !initial.within,
             "it needs a start by `density` or `count` over the whole domain");
  start_density_ = initial_densities(model)[0];
  start_pair_density_ =
      start_density_ * (start_density_ - (initial.kind == Kind::count ? 1 / domain_.volume() : 0));
}

double FreeBugs::density(double time) const {
  return start_density_ * std::exp((bug_.birth - bug_.death) * time);
}

double FreeBugs::count_variance(double time) const {
  const double r = bug_.birth - bug_.death;
  const double growth = std::exp(r * time);
  const double founders = start_density_ * domain_.volume();
  const double of_a_family =
      (bug_.birth + bug_.death) * growth * (r == 0 ? time : std::expm1(r * time) / r);
  return founders *
         (of_a_family + (bug_.initial.kind == InitialPattern::Kind::poisson ? growth * growth : 0));
}

// Each birth makes two ordered pairs, whose descendants multiply as exp(2 r age).
std::vector<double> FreeBugs::pair_density(double time, const RadialBins& bins) const {
  const double r = bug_.birth - bug_.death;
  std::vector<double> pairs(bins.count);
  if (time > 0) {
    pairs = relatives_by_distance(domain_, bins, bug_.diffusion, time, [&](double age) {
      return 2 * bug_.birth * start_density_ * std::exp(r * (time + age));
    });
  }
  for (double& value : pairs) value += start_pair_density_ * std::exp(2 * r * time);
  return pairs;
}

double FreeBugs::cluster_width(double time) const { return std::sqrt(4 * bug_.diffusion * time); }

// A family alone is under global competition with v0 = strength * kernel(0).
OptimalPacking::OptimalPacking(const Model& model) {
  const Interaction& term = only_competition(model);
  const int dimension = model.domain.dimension;
  const Kernel kernel(term.kernel, model.domain, KernelUse::displacement);
  applies_if(std::isfinite(kernel.range()), "it needs a kernel of bounded reach");
  applies_if(kernel.value(0) > 0 && !kernel.is_singular(),
             "it needs a kernel that is finite and positive at 0");
  const double capacity = model.species[0].birth / term.strength;
  const double z = capacity / kernel.value(0);
  const std::array cell{1.0, std::sqrt(0.75), std::sqrt(0.5)};  // a row, triangular, close-packed
  spacing = kernel.range();
  family_size = z / -std::expm1(-z);
  density = family_size / (cell[dimension - 1] * std::pow(spacing, dimension));
  over_mean_field = density / capacity;
}

}  // namespace sward
