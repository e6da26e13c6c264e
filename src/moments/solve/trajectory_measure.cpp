// What a pass records of its state, by the species that the user wrote.
#include <algorithm>
#include <cmath>

#include "moments/solve/trajectory.hpp"

namespace sward {
namespace {

void add_onto(Field& sum, View values) {
  sum.resize(values.size());
  std::ranges::transform(sum, values, sum.begin(), std::plus());
}

void put_row(Field& array, std::size_t row, const Field& values) {
  std::ranges::copy(values, &array[row * values.size()]);
}

}  // namespace

// Beyond the reach of a box that is smaller than the domain, a function is taken to be at its
// limit. If it is still over 10% from that near the edge, the outer bins are unknown.
Field Trajectory::bin_means(View nodes, double limit, bool atom) const {
  constexpr double kNearEdge = 0.75;
  const RadialBins& bins = model_.output.pairs->bins;
  const GridShape& grid = pass_.plan.grid;
  const int dimension = model_.domain.dimension;
  double reach = grid.radial ? grid.extent[0] : HUGE_VAL;
  for (int axis = 0; !grid.radial && axis < grid.dimension; ++axis) {
    if (grid.extent[axis] < model_.domain.size[axis])
      reach = std::min(reach, grid.extent[axis] / 2);
  }
  Field radii;
  for (int edge = 0; edge <= bins.count; ++edge) radii.push_back(std::min(bins.edge(edge), reach));
  const bool chosen_box = !model_.moments || !model_.moments->extent;
  const bool tests_edge = chosen_box && bins.r_max > kNearEdge * reach;
  if (tests_edge) radii.insert(radii.end(), {kNearEdge * reach, 0.85 * reach});
  const Field within = equations_.space().ball_integrals(nodes, radii, atom);
  const std::size_t last = radii.size() - 1;
  const bool cut_short = tests_edge && std::abs(within[last] - within[last - 1]) >
                                           0.1 * limit *
                                               (ball_volume(dimension, radii[last]) -
                                                ball_volume(dimension, radii[last - 1]));
  Field means;
  for (int bin = 0; bin < bins.count; ++bin) {
    const bool unknown =
        cut_short && bins.edge(bin) > reach / 2 && bins.edge(bin + 1) > kNearEdge * reach;
    means.push_back(unknown ? kNotComputed
                            : limit + (within[bin + 1] - within[bin]) /
                                          bins.shell_volume(dimension, bin));
  }
  return means;
}

Field Trajectory::covariance_of_species(int first, int second) {
  Field sum;
  for (const int i : model_.classes[first]) {
    for (const int j : model_.classes[second])
      add_onto(sum, equations_.neighbourhood().covariance(i, j).nodes);
  }
  return sum;
}

bool Trajectory::share_points(int first, int second) const {
  return std::ranges::any_of(model_.classes[first], [&](int i) {
    return std::ranges::any_of(model_.classes[second],
                               [&](int j) { return equations_.processes().share_points(i, j); });
  });
}

// The equations know nothing of places, so a total of those stays NaN.
void Trajectory::measure_totals(View densities) {
  const std::size_t count = model_.output.totals.size();
  for (std::size_t total = 0; total < count; ++total) {
    if (model_.output.totals[total].formula.reads_place()) continue;
    for (int s = 0; s < model_.written_count(); ++s) {
      double sum = 0;
      for (const int k : model_.classes[s]) {
        if (densities[k] == 0) continue;
        const Formula& formula = model_.totals[k][total];
        sum += densities[k] * equations_.named_sums().mean(
                                  formula, kWholeLine, equations_.neighbourhood().individuals(k));
      }
      pass_.totals[(samples_ * model_.written_count() + s) * count + total] = sum;
    }
  }
}

void Trajectory::measure_pairs() {
  const int species = model_.written_count();
  const Field n = model_.by_species(equations_.neighbourhood().densities());
  put_row(pass_.pair_time_density, pair_samples_, n);
  for (int j = 0; model_.output.pairs && j < species; ++j) {
    for (int i = 0; i <= j; ++i) {
      const Field means =
          equations_.pairs().index(model_.classes[i][0], model_.classes[j][0]) < 0
              ? Field(model_.output.pairs->bins.count, n[i] * n[j])
              : bin_means(covariance_of_species(i, j), n[i] * n[j], share_points(i, j));
      put_row(pass_.pair_density, (pair_samples_ * species + i) * species + j, means);
      put_row(pass_.pair_density, (pair_samples_ * species + j) * species + i, means);
    }
  }
  for (int k = 0; k < std::ssize(model_.written_interactions); ++k) measure_interaction(k);
}

void Trajectory::measure_interaction(int index) {
  Neighbourhood& state = equations_.neighbourhood();
  const Interaction& term = model_.written_interactions[index];
  const auto first = std::ranges::find(model_.written_as, index) - model_.written_as.begin();
  std::vector<Influence> sources;
  for (const int source : term.sources()) {
    for (const int k : model_.classes[source])
      sources.push_back({k, equations_.processes().kernel_of_interaction[first], term.kernel_mass});
  }
  const std::size_t row = pair_samples_ * model_.written_interactions.size() + index;
  double targets = 0, crowd = 0;
  for (const int target : term.targets()) {
    for (const int i : model_.classes[target]) {
      targets += state.densities()[i];
      for (const Influence& source : sources) crowd += state.crowd(state.individuals(i), source);
    }
  }
  if (targets > 0) pass_.crowding[row] = crowd / targets;
  for (int partner = 0; !pass_.triplet_term.empty() && partner < model_.written_count();
       ++partner) {
    Field means;
    for (const int target : term.targets()) {
      Field nodes;
      double far = 0;
      for (const int i : model_.classes[target]) {
        for (const int j : model_.classes[partner]) {
          const auto [limit, rest] = equations_.triplet_term(i, sources, j);
          far += limit;
          add_onto(nodes, rest);
        }
      }
      add_onto(means, bin_means(nodes, far, share_points(target, partner)));
    }
    put_row(pass_.triplet_term, row * model_.written_count() + partner, means);
  }
}

void Trajectory::hand_out(std::size_t pair_time, const LagFieldSink& lag_fields) {
  const Field n = model_.by_species(equations_.neighbourhood().densities());
  for (int i = 0; i < model_.written_count(); ++i) {
    for (int j = 0; j < model_.written_count(); ++j) {
      equations_.space().hand_out(covariance_of_species(i, j), n[i] * n[j],
                                  [&](const Slab& slab) { lag_fields(pair_time, i, j, slab); });
    }
  }
}

}  // namespace sward
