#include "closures/relabelling.hpp"

#include <cmath>

#include "moments/steady/experiment.hpp"

namespace sward {
namespace {

constexpr double kLabelledDensity = 50;

Model labelled_model(int labels) {
  const KernelSpec kernel{KernelShape::gaussian, 0.06};
  Model model;
  for (int label = 0; label < labels; ++label) {
    model.species.push_back(
        {.name = std::to_string(label + 1),
         .birth = 0.4,
         .death = 0.2,
         .dispersal = kernel,
         .offspring = label,
         .initial = {.kind = InitialPattern::Kind::poisson, .density = 200.0 / labels}});
    for (int source = 0; source < labels; ++source) {
      model.interactions.push_back({label, source, Affects::death, -1, 0.001, kernel});
    }
  }
  model.time = {.end = kRelabellingLateTime, .every = 1};
  model.moments = {.extent = {{1, 1, 1}}, .points = {{32, 32, 1}}, .tolerance = 1e-7};
  return model;
}

// C_ij = N_i N_j C / N^2, and then the share `sorting` * exp(-5 r) of C_22's amount moves from each
// of C_12 and C_21 to C_11 and C_22, in the ratio 1 : 3.
void label_population(MomentExperiment& whole, double sorting, MomentExperiment& labelled) {
  const double n = whole.densities()[0];
  const double n1 = n - kLabelledDensity;
  const double n2 = kLabelledDensity;
  const std::vector<double> pairs = whole.pair_density(0, 0);
  std::vector<std::vector<double>> split(4);
  for (std::size_t node = 0; node < pairs.size(); ++node) {
    const double g = pairs[node] / (n * n);
    const double moved = sorting * n2 * n2 * std::exp(-5 * whole.distances()[node]);
    split[0].push_back(g * (n1 * n1 + 0.5 * moved));
    split[1].push_back(g * (n1 * n2 - moved));
    split[3].push_back(g * (n2 * n2 + 1.5 * moved));
  }
  split[2] = split[1];
  labelled.set_state({n1, n2}, split);
}

bool follow_labels(const Closure& closure, MomentExperiment& whole, double sorting,
                   RelabellingCourse& course) {
  MomentExperiment labelled(labelled_model(2), closure);
  label_population(whole, sorting, labelled);
  const double unlabelled = whole.triplet_term(0, 0)[0];
  for (int sample = 0; sample <= kRelabellingDuration + 1; ++sample) {
    const double time = sample <= kRelabellingDuration ? sample : kRelabellingLateTime;
    if (!labelled.advance_to(time)) return false;
    double summed = 0;
    for (int interaction = 0; interaction < 4; ++interaction) {
      for (const int partner : {0, 1}) summed += labelled.triplet_term(interaction, partner)[0];
    }
    const std::vector<double> growth = labelled.growth_rates();
    course.time.push_back(time);
    course.labelled_density.push_back(labelled.densities()[1]);
    course.gap.push_back(summed / unlabelled - 1);
    course.growth_gap.push_back(growth[1] - growth[0]);
  }
  return true;
}

}  // namespace

Relabelling relabel(const Closure& closure) {
  Relabelling result;
  MomentExperiment whole(labelled_model(1), closure);
  const bool settled = whole.advance_to(100) && whole.settle();
  result.density = settled ? whole.densities()[0] : NAN;
  if (!(result.density > 2 * kLabelledDensity)) {
    result.failure = "the closure has no equilibrium above a density of 100 in the test model";
  } else if (!follow_labels(closure, whole, 0, result.random) ||
             !follow_labels(closure, whole, 0.5, result.non_random)) {
    result.failure = "the closure broke down after relabelling";
  }
  return result;
}

}  // namespace sward
