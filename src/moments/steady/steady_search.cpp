#include "moments/steady/steady_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "moments/equations/initial_moments.hpp"
#include "moments/steady/equilibrium.hpp"

namespace sward {
namespace {

SteadyGuess guess_from_state(MomentEquations& equations, const Field& state) {
  constexpr int kShells = 40;
  const GridShape& grid = equations.space().shape();
  SteadyGuess guess{{state.begin(), state.begin() + equations.species_count()}, {}, {}};
  if (grid.dimension == 0) return guess;
  const double step = grid.extent[0] / grid.points[0];
  const double reach = std::max(grid.extent[0] / (grid.radial ? 1 : 2), 2 * step);
  for (int shell = 0; shell < kShells; ++shell) {
    const double share = shell / (kShells - 1.0);
    guess.radii.push_back(step / 2 + (reach - step / 2) * share * (share + 0.2) / 1.2);
  }
  for (const auto& [i, j] : equations.pairs().list()) {
    Field means =
        equations.space().ball_integrals(equations.neighbourhood().covariance(i, j).nodes,
                                         guess.radii, equations.processes().share_points(i, j));
    for (int shell = kShells - 1; shell >= 0; --shell) {
      const double inner = shell > 0 ? guess.radii[shell - 1] : 0;
      means[shell] =
          (means[shell] - (shell > 0 ? means[shell - 1] : 0)) /
          (ball_volume(grid.dimension, guess.radii[shell]) - ball_volume(grid.dimension, inner));
    }
    guess.means.push_back(std::move(means));
  }
  return guess;
}

Field state_from_guess(const MomentEquations& equations, const SteadyGuess& guess) {
  Field state = equations.uncorrelated_state(guess.densities);
  if (std::ssize(guess.means) != equations.pairs().count()) return state;
  for (int pair = 0; pair < std::ssize(guess.means); ++pair) {
    Field nodes = equations.space().distances();
    for (double& value : nodes) {
      const auto shell = std::upper_bound(guess.radii.begin(), guess.radii.end(), value);
      value = shell == guess.radii.end() ? 0 : guess.means[pair][shell - guess.radii.begin()];
    }
    equations.layout().set_nodes(state, pair, nodes);
  }
  return state;
}

// Whether a species is there at the start, arrives, or comes from one that is.
std::vector<bool> species_that_appear(const Model& model) {
  const Processes processes(model);
  const Field start = initial_densities(model);
  std::vector<bool> appears(start.size());
  for (std::size_t i = 0; i < start.size(); ++i) {
    for (std::size_t from = 0; from < start.size(); ++from) {
      const bool seeded = start[from] > 0 || processes.immigration[from] > 0;
      if (seeded && (from == i || processes.feeds[i][from])) appears[i] = true;
    }
  }
  return appears;
}

// N + c(q) is the variance of a wave in the pattern. The equations have roots at which it is
// negative, which no pattern has and which depend on the box however wide it is.
bool has_negative_variance(MomentEquations& equations, const Field& state) {
  equations.look_at(state);
  bool negative = false;
  for (int i = 0; i < equations.species_count(); ++i) {
    for (const double mode : equations.neighbourhood().covariance(i, i).modes) {
      negative = negative || mode < -1.5 * state[i];
    }
  }
  return equations.group().any(negative);
}

bool has_lost_a_species(const Model& model, const Field& state) {
  const auto appears = species_that_appear(model);
  for (std::size_t i = 0; i < appears.size(); ++i) {
    if (appears[i] && state[i] == 0) return true;
  }
  return false;
}

}  // namespace

bool leaves_long_waves_undamped(const Model& model, const Closure& closure) {
  return Processes(model).has_interactions() && closure.power == 2 &&
         std::abs(ClosureCoefficients(closure).jk) < 1e-12;
}

SteadySearch::SteadySearch(const Model& model, Closure closure, Communicator group)
    : model_(model),
      closure_(std::move(closure)),
      group_(std::move(group)),
      refinement_(model, closure_, false),
      hopeless_(leaves_long_waves_undamped(model, closure_) && !refinement_.next()->grid.radial),
      typical_rate_(Processes(model).typical_rate) {}

// A guess is ignored if everything in it is extinct, or if it holds a species that this case lacks.
void SteadySearch::continue_from(const SteadyGuess& guess) {
  const auto appears = species_that_appear(model_);
  if (guess.densities.size() != appears.size()) return;
  bool anyone = false;
  for (std::size_t i = 0; i < appears.size(); ++i) {
    if (guess.densities[i] > 0 && !appears[i]) return;
    anyone = anyone || guess.densities[i] > 0;
  }
  if (anyone) guess_ = guess;
}

void SteadySearch::archive_to(Archive& header) {
  std::vector<Pass> passes = refinement_.passes();
  header(passes, guess_.densities, guess_.radii, guess_.means, growth_rate_);
  if (refinement_.passes().empty()) refinement_.replay(std::move(passes));
}

std::optional<Field> SteadySearch::from_mean_field(MomentEquations& equations,
                                                   std::uint64_t& evaluations) const {
  MomentEquations mean_field(model_, Closure{}, GridShape{}, group_);
  std::uint64_t cheap = 0;
  auto state = relax(mean_field, initial_densities(model_), 10, cheap);
  if (state) state = find_equilibrium(mean_field, *state, false, cheap);
  return state ? follow_branch(equations, *state, evaluations) : std::nullopt;
}

// Takes the first stable equilibrium: near the guess, where the initial pattern leads, or near the
// mean field's. Failing that, the unstable one that is least so.
std::optional<Field> SteadySearch::search(MomentEquations& equations, std::uint64_t& evaluations) {
  const bool own_guess = !refinement_.passes().empty();
  const double known_growth = growth_rate_;
  std::optional<Field> best;
  const auto is_final = [&](std::optional<Field> found, double stable_below) {
    if (!found) return false;
    const double growth = growth_rate_at(equations, *found);
    // Long implicit steps can lead to N = 0 where the equations would go through it.
    if (std::isnan(growth) && has_lost_a_species(model_, *found)) return false;
    if (!(growth < neutral_band()) && has_negative_variance(equations, *found)) return false;
    const bool neutral = std::abs(growth) < neutral_band();
    if (neutral && stable_below < 0) return false;  // one of many: the initial pattern decides
    if (!best || growth < growth_rate_ || std::isnan(growth_rate_))
      best = std::move(found), growth_rate_ = growth;
    return growth < stable_below;
  };
  if (!guess_.densities.empty()) {
    auto found =
        find_equilibrium(equations, state_from_guess(equations, guess_), true, evaluations);
    // A finer grid is asked again about stability only where the answer is close.
    if (own_guess && found && std::abs(known_growth) > 0.02 * typical_rate_) return found;
    if (is_final(std::move(found), -neutral_band())) return best;
  }
  const auto relaxed = relax(equations, initial_state(model_, equations), 10, evaluations);
  if (relaxed &&
      is_final(find_equilibrium(equations, *relaxed, false, evaluations), neutral_band())) {
    return best;
  }
  is_final(from_mean_field(equations, evaluations), neutral_band());
  return best;
}

void SteadySearch::advance() {
  Pass pass;
  pass.plan = *refinement_.next();
  MomentEquations equations(model_, closure_, pass.plan.grid, group_);
  if (const auto state = search(equations, pass.evaluations)) {
    equations.look_at(*state);
    Watch(equations, closure_).inspect(0, pass.findings);
    guess_ = guess_from_state(equations, *state);
    pass.density = guess_.densities;
  } else {
    guess_ = {};
    growth_rate_ = kNotComputed;
    pass.density.assign(model_.species.size(), kNotComputed);
  }
  pass.evaluations *= 2;  // keeping the Krylov vectors orthogonal costs about as much again
  refinement_.add(std::move(pass));
}

void SteadySearch::report(MomentRecord& record) const {
  auto& warnings = record.warnings;
  if (guess_.densities.empty() || hopeless_) {
    record.steady = SteadyOutcome::none;
    warnings.emplace_back(hopeless_ ? "this closure has no equilibrium in a periodic box"
                                    : "no equilibrium was found, neither where the initial pattern "
                                      "leads nor near the mean field's");
    return;
  }
  const Pass result = refinement_.result();
  record.steady_density = result.density;
  record.steady_growth_rate = growth_rate_;
  record.steady = growth_rate_ < neutral_band() ? SteadyOutcome::stable : SteadyOutcome::unstable;
  record.error_estimate = std::fmax(record.error_estimate, refinement_.error());
  if (record.grid.dimension == 0) record.grid = result.plan.grid;
  if (std::isnan(growth_rate_)) {
    warnings.emplace_back("the equilibrium could not be shown to be stable");
  } else if (std::abs(growth_rate_) < neutral_band()) {
    warnings.emplace_back("the equilibrium is only neutrally stable, so it depends on the start");
  } else if (growth_rate_ > 0) {
    warnings.push_back(
        fmt::format("the equilibrium is unstable: a disturbance or an invader grows at rate {:.3g}",
                    growth_rate_));
  }
  for (const auto& line : refinement_.warnings())
    warnings.push_back("for the equilibrium, " + line);
  for (const auto& line : describe(result.findings, model_, false)) warnings.push_back(line);
}

}  // namespace sward
