// How the state of the moment equations is kept, where it is stiff, and how its error is judged.
#include <algorithm>
#include <cmath>

#include "moments/equations/equations.hpp"
#include "moments/equations/initial_moments.hpp"

namespace sward {
namespace {

// A rate this many times the typical one is integrated exactly.
constexpr double kStiffRatio = 4;

bool has_births_in_place(const Processes& processes) {
  return std::any_of(processes.list.begin(), processes.list.end(), [](const Process& process) {
    return process.is_birth() && process.dispersal < 0;
  });
}

std::vector<bool> pairs_kept_in_modes(const Processes& processes, const SpeciesPairs& pairs) {
  const auto is_stiff = [&](int species) {
    if (species >= processes.species_count()) return false;
    const Movement& movement = processes.movement[species];
    return movement.diffusion > 0 || movement.jump_rate > kStiffRatio * processes.typical_rate;
  };
  std::vector<bool> modal;
  for (const auto& [i, j] : pairs.list()) modal.push_back(is_stiff(i) || is_stiff(j));
  return modal;
}

double rare_density_of(const Model& model, const Closure& closure) {
  if (ClosureCoefficients(closure).ij_ik_jk == 0) return 0;
  const Field densities = initial_densities(model);
  return 1e-6 * *std::max_element(densities.begin(), densities.end());
}

}  // namespace

bool averages_nonlinear_rates(const Model& model, const Closure& closure) {
  return closure.power > 0 && !closure.expansion && model.moments &&
         model.moments->nonlinear == MomentSettings::Nonlinear::variance;
}

MomentEquations::MomentEquations(const SolverModel& model, const Closure& closure,
                                 const GridShape& shape, const Communicator& group)
    : processes_(model.processes()),
      pairs_(model),
      feeders_(model, processes_),
      singular_term_(closure.singular_term),
      expansion_(closure.expansion),
      rare_density_(rare_density_of(model, closure)),
      space_(make_space(shape, processes_.all_kernels(),
                        has_births_in_place(processes_) || pairs_.with_maps() > species_count(),
                        group)),
      layout_(*space_, (expansion_ ? 2 : 1) * model.species.size(),
              pairs_kept_in_modes(processes_, pairs_)),
      algebra_(*space_),
      neighbourhood_(*space_, algebra_, processes_, pairs_, closure, rare_density_),
      sums_(model, processes_, *space_, algebra_, neighbourhood_,
            averages_nonlinear_rates(model, closure)),
      corrections_(pairs_.with_maps()) {
  if (averages_nonlinear_rates(model, closure)) {
    processes_.for_each_rate([&](const Rate& rate, int) {
      if (!rate.is_linear() && !rate.influences.empty()) average_over_neighbours(rate);
    });
  }
  for (const Kernel& kernel : processes_.displacement_kernels) {
    displacements_.push_back(space_->displacement(kernel));
  }
  if (has_births_in_place(processes_)) delta_ = space_->delta();
  for (const Process& process : processes_.list) {
    if (!process.is_birth() || !model.species[process.from].litter || process.dispersal < 0 ||
        between_siblings_.contains(process.dispersal))
      continue;
    Field modes = displacements_[process.dispersal].modes;
    for (double& mode : modes) mode *= mode;
    between_siblings_[process.dispersal] = space_->from_modes(std::move(modes));
  }
  for (const auto& [i, j] : pairs_.list()) {
    const Field losses = stiff_rates_of(i, j);
    if (space_->largest(losses) <= kStiffRatio * processes_.typical_rate) continue;
    stiff_rates_.resize(layout_.size());
    std::transform(losses.begin(), losses.end(),
                   layout_.in(stiff_rates_, pairs_.index(i, j)).begin(), std::negate());
  }
  const std::vector<int> maps = maps_in_rates(model);
  for (std::size_t b = 0; b < maps.size(); ++b) {
    for (std::size_t a = 0; a <= b; ++a) {
      map_covariances_.push_back(
          habitat_covariance(model.maps[maps[a]], model.maps[maps[b]], model.domain, *space_));
    }
  }
  varying_.emplace(model, processes_, sums_,
                   maps.empty() ? -1 : neighbourhood_.add_kernel(space_->delta()));
}

// In modes, movement smooths a covariance away. At the nodes, a close partner kills at once.
Field MomentEquations::stiff_rates_of(int i, int j) const {
  const bool modal = layout_.is_modal(pairs_.index(i, j));
  Field losses(modal ? space_->mode_count() : space_->node_count());
  const auto add = [&](double scale, const Field& values, double constant) {
    for (std::size_t k = 0; k < losses.size(); ++k) losses[k] += scale * values[k] + constant;
  };
  for (const auto& [one, other] : {std::pair(i, j), std::pair(j, i)}) {
    if (one >= species_count()) continue;
    if (modal) {
      const auto& [diffusion, jump_rate, jump_kernel] = processes_.movement[one];
      add(-diffusion, space_->laplacian(), 0);
      if (jump_rate > 0) add(-jump_rate, displacements_[jump_kernel].modes, jump_rate);
      continue;
    }
    for (const Process& process : processes_.list) {
      if (process.from != one || process.is_birth() || !process.rate.is_linear()) continue;
      if (expansion_ || (!singular_term_ && process.rate.kind == Affects::death)) continue;
      for (const auto& [source, kernel, strength, interaction, consumes] :
           process.rate.influences) {
        if (source == other && strength > 0 && !consumes)
          add(strength, neighbourhood_.kernel(kernel).nodes, 0);
      }
    }
  }
  return losses;
}

double MomentEquations::largest_feeder(View state, int species) const {
  double largest = 0;
  for (int from = 0; from < species_count(); ++from) {
    if (processes_.feeds[species][from]) largest = std::max(largest, state[from]);
  }
  return largest;
}

// Errors are relative, so that a dying species is followed for as long as it takes. A covariance is
// judged against itself, a tenth of its peak, and N_i N_j.
void MomentEquations::error_scales(View state, std::span<double> scales) const {
  constexpr double kNeverZero = 1e-300;
  const Field floors = feeders_.floors(state);
  for (int k = 0; k < int(layout_.numbers()); ++k) {
    scales[k] = std::abs(state[k]) + floors[k % species_count()] + kNeverZero;
  }
  // A node near a singular origin holds a huge value and no mass, so the peak is that of the mass.
  const Field& weights = space_->weights();
  Field peaks(layout_.functions() + 1);
  for (const double weight : weights) peaks.back() = std::max(peaks.back(), weight);
  for (int pair = 0; pair < layout_.functions(); ++pair) {
    const View c = layout_.of(state, pair);
    const bool modal = layout_.is_modal(pair);
    double peak = 0;
    for (std::size_t k = 0; k < c.size(); ++k) {
      peak = std::max(peak, std::abs(c[k]) * (modal ? 1 : weights[k]));
    }
    peaks[pair] = peak;
  }
  group().max_each(std::span(peaks));
  const double cell = peaks.back();
  for (const auto& [i, j] : pairs_.list()) {
    const int pair = pairs_.index(i, j);
    const double mass =
        0.1 * peaks[pair] + scales[i] * (j < species_count() ? scales[j] : 1) * cell;
    const double floor = kNeverZero + (layout_.is_modal(pair) ? mass : mass / cell);
    const View c = layout_.of(state, pair);
    std::transform(c.begin(), c.end(), layout_.in(scales, pair).begin(),
                   [floor](double value) { return std::abs(value) + floor; });
  }
}

Field MomentEquations::uncorrelated_state(View densities) const {
  Field state(layout_.size());
  for (std::size_t k = 0; k < layout_.numbers(); ++k) state[k] = densities[k % species_count()];
  return state;
}

void MomentEquations::remove_species(std::span<double> state, int species) const {
  state[species] = 0;
  if (expansion_) state[species_count() + species] = 0;
  for (const int j : pairs_.partners(species)) {
    const auto c = layout_.in(state, pairs_.index(species, j));
    std::fill(c.begin(), c.end(), 0.0);
  }
}

}  // namespace sward
