#include "moments/solve/watch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace sward {
namespace {

constexpr int kMostProbes = 32;

// The lowest and highest g on the third side of a triangle with sides a and b, at [a][b].
std::vector<std::array<double, 2>> third_side_ranges(const Field& g, bool on_a_line) {
  const int probes = static_cast<int>(g.size());
  std::vector<std::array<double, 2>> ranges(g.size() * g.size());
  for (int gap = 0; gap < probes; ++gap) {
    std::array range{g[gap], g[gap]};
    for (int a = 0; a + gap < probes; ++a) {
      const int longest = gap + 2 * a;
      if (on_a_line) range = {g[gap], g[gap]};
      for (int side = on_a_line ? longest : std::max(gap, longest - 1);
           side <= longest && side < probes; ++side) {
        range = {std::min(range[0], g[side]), std::max(range[1], g[side])};
      }
      ranges[a * probes + a + gap] = ranges[(a + gap) * probes + a] = range;
    }
  }
  return ranges;
}

// T is linear in each g, so the lowest has the third at an end of its range.
double lowest_over_triangles(const std::vector<ClosureTerm>& closure, const Field& g_ij,
                             const Field& g_ik, const std::vector<std::array<double, 2>>& g_jk) {
  double lowest = 1;
  for (std::size_t a = 0; a < g_ij.size(); ++a) {
    std::array<double, 4> t{};  // of 1, g_ik, g_jk and their product
    for (const ClosureTerm& term : closure) {
      t[(term.ik ? 1 : 0) + (term.jk ? 2 : 0)] += term.weight * (term.ij ? g_ij[a] : 1);
    }
    for (std::size_t b = 0; b < g_ik.size(); ++b) {
      const double slope = t[2] + t[3] * g_ik[b];
      const double third = g_jk[a * g_ik.size() + b][slope > 0 ? 0 : 1];
      lowest = std::min(lowest, t[0] + t[1] * g_ik[b] + slope * third);
    }
  }
  return lowest;
}

}  // namespace

void archive(Archive& members, Findings& findings) {
  members(findings.negative_triplet_time, findings.clipped_time, findings.clipped_species,
          findings.clipped_rate, findings.eased_time, findings.eased_species, findings.last_time,
          findings.last_lowest_triplet);
  if (members.version() >= 4) members(findings.stepped_key);
}

std::vector<std::string> describe(const Findings& findings, const Model& model, bool in_time) {
  const auto when = [&](double time) {
    return in_time ? "from t = " + describe_time(model, time, 4)
                   : std::string("at the equilibrium");
  };
  std::vector<std::string> warnings;
  if (!std::isnan(findings.negative_triplet_time)) {
    warnings.push_back("the closure gives a negative density of triplets " +
                       when(findings.negative_triplet_time));
  }
  if (!std::isnan(findings.clipped_time)) {
    constexpr std::array kNames{"death rate", "birth rate", "establishment", "transition rate"};
    warnings.push_back(fmt::format(
        "{}, neighbours can push the linear {} of '{}' below zero; the simulation clips it there, "
        "which the equations cannot follow",
        when(findings.clipped_time), kNames.at(static_cast<int>(findings.clipped_rate)),
        model.species[findings.clipped_species].name));
  }
  if (!std::isnan(findings.eased_time)) {
    warnings.push_back(fmt::format(
        "{}, '{}' is below a millionth of the largest initial density; there the closure's "
        "1 / N^3 is eased, and the error estimate does not cover that",
        when(findings.eased_time), model.species[findings.eased_species].name));
  }
  if (!findings.stepped_key.empty()) {
    warnings.push_back(findings.stepped_key +
                       " has a step within the spread of its named sums, which the equations "
                       "average poorly; make it smooth, or use the simulation");
  }
  return warnings;
}

Watch::Watch(const SolverModel& model, MomentEquations& equations, const Closure& closure)
    : model_(model), equations_(equations), closure_(closure_terms(closure)) {
  const Space& space = equations.space();
  for (int k = 0; k < std::ssize(equations.processes().interaction_kernels); ++k) {
    const Field& w = equations.neighbourhood().kernel(k).nodes;
    squared_integrals_.push_back(space.integral(w, w));
  }
  const GridShape& shape = space.shape();
  if (shape.dimension == 0 || closure.expansion) return;  // neither has triplets to test
  const int axis = shape.radial ? 0 : shape.dimension - 1;
  const double grid_step = shape.extent[axis] / shape.points[axis];
  double reach = 2 * grid_step;
  for (const Kernel& kernel : equations.processes().interaction_kernels) {
    reach = std::max(reach, 2 * kernel.radius_within(0.95));
  }
  reach = std::min(reach, shape.extent[axis] / 2);
  probe_step_ = grid_step * std::ceil(reach / grid_step / kMostProbes);
  probes_ = 1 + static_cast<int>(reach / probe_step_);
}

// Those that are present, up to three of each species: all their triplets would cost more than the
// equations do.
std::vector<bool> Watch::commonest_classes() const {
  const Field& n = equations_.neighbourhood().densities();
  std::vector<bool> chosen(n.size());
  for (std::vector<int> classes : model_.classes) {
    std::ranges::stable_sort(classes, std::greater(), [&](int k) { return n[k]; });
    classes.resize(std::min<std::size_t>(classes.size(), 3));
    for (const int k : classes) chosen[k] = n[k] > 0;
  }
  return chosen;
}

// g at the probes, for each pair; empty unless both are among those.
std::vector<Field> Watch::correlation_profiles() const {
  const Neighbourhood& state = equations_.neighbourhood();
  const auto watched = commonest_classes();
  std::vector<Field> profiles;
  for (const auto& [i, j] : equations_.pairs().list()) {
    Field& g = profiles.emplace_back();
    if (!watched[i] || !watched[j]) continue;
    g = equations_.space().profile(state.covariance(i, j).nodes, probe_step_, probes_);
    // Far from the clusters of a rare species, N^2 is less than the error of c.
    double noise = 0;
    for (std::size_t k = 1; k < g.size(); ++k) noise = std::max(noise, 1e-3 * std::abs(g[k]));
    for (double& c : g) {
      c = 1 + (std::abs(c) > noise ? c / (state.densities()[i] * state.densities()[j]) : 0);
    }
  }
  return profiles;
}

// Over the triplets that the equations use, and triangles with sides up to twice the interactions.
double Watch::lowest_triplet() const {
  const auto watched = commonest_classes();
  std::set<std::pair<int, int>> interacting;
  const auto note = [&](const Rate& rate, int species) {
    if (!watched[species]) return;
    for (const Influence& influence : rate.influences) {
      if (watched[influence.source]) interacting.emplace(species, influence.source);
    }
  };
  equations_.processes().for_each_rate([&](const Rate& rate, int species) {
    note(rate, species);
    for (const SumPart& part : equations_.named_sums().parts(species)) {
      if (reads_sums(rate)) note(part.terms, species);
    }
  });
  if (interacting.empty() || probes_ == 0) return 1;
  const auto g = correlation_profiles();
  std::vector<std::vector<std::array<double, 2>>> ranges;
  ranges.reserve(g.size());
  for (const Field& profile : g) {
    ranges.push_back(third_side_ranges(profile, equations_.space().shape().dimension == 1));
  }
  const SpeciesPairs& pairs = equations_.pairs();
  double lowest = 1;
  for (const auto& [i, k] : interacting) {
    for (const int j : pairs.partners(i)) {
      lowest =
          std::min(lowest, lowest_over_triangles(closure_, g[pairs.index(i, j)],
                                                 g[pairs.index(i, k)], ranges[pairs.index(j, k)]));
    }
  }
  return lowest;
}

// Whether the mean rate is used up by one neighbour at its closest, or by two standard deviations
// of the sum over randomly placed ones.
bool Watch::would_be_clipped(const Rate& rate, int species) const {
  Neighbourhood& state = equations_.neighbourhood();
  const bool anyone = state.densities()[species] > 0 || rate.kind == Affects::establishment;
  if (!rate.is_linear() || rate.influences.empty() || !anyone) return false;
  double closest = 0;
  double variance = 0;
  for (const auto& [source, kernel, strength, interaction, consumes] : rate.influences) {
    if (strength > 0 || !(state.densities()[source] > 0)) continue;
    closest = std::max(closest, -strength * state.peak(kernel));
    variance += strength * strength * state.densities()[source] * squared_integrals_[kernel];
  }
  if (closest == 0) return false;
  const Focal& focal = state.individuals(species);
  double mean = rate.at(state.mean_effect(rate.influences, focal));
  if (reads_sums(rate))
    mean += equations_.named_sums().mean(*rate.formula, range_of_base(rate), focal);
  return mean < std::max(closest, 2 * std::sqrt(variance));
}

void Watch::inspect(double time, Findings& findings) {
  if (std::isnan(findings.negative_triplet_time)) {
    const double lowest = lowest_triplet();
    if (lowest < -1e-6) {
      const double before = std::max(findings.last_lowest_triplet, 0.0);
      findings.negative_triplet_time =
          std::lerp(findings.last_time, time, before / (before - lowest));
    }
    findings.last_time = time;
    findings.last_lowest_triplet = lowest;
  }
  equations_.processes().for_each_rate([&](const Rate& rate, int species) {
    if (std::isnan(findings.clipped_time) && would_be_clipped(rate, species)) {
      findings.clipped_time = time;
      findings.clipped_species = species;
      findings.clipped_rate = rate.kind;
    }
    const double density = equations_.neighbourhood().densities()[species];
    if (findings.stepped_key.empty() && reads_sums(rate) && density > 0 &&
        equations_.named_sums().has_step_nearby(*rate.formula,
                                                equations_.neighbourhood().individuals(species))) {
      findings.stepped_key = rate.formula->key();
    }
    const bool eased = density > 0 && density < equations_.rare_density() &&
                       !rate.influences.empty() &&
                       equations_.largest_feeder(equations_.neighbourhood().densities(), species) <
                           equations_.rare_density();
    if (std::isnan(findings.eased_time) && eased) {
      findings.eased_time = time;
      findings.eased_species = species;
    }
  });
}

}  // namespace sward
