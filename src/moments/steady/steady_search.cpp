#include "moments/steady/steady_search.hpp"

#include <fmt/format.h>

#include <fmt/ranges.h>
#include <algorithm>
#include <cmath>
#include <set>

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
std::vector<bool> species_that_appear(const SolverModel& model) {
  const Processes processes = model.processes();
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

bool has_lost_a_species(const SolverModel& model, const Field& state) {
  const auto appears = species_that_appear(model);
  return std::ranges::any_of(model.classes, [&](const std::vector<int>& classes) {
    return std::ranges::any_of(classes, [&](int k) { return appears[k]; }) &&
           std::ranges::all_of(classes, [&](int k) { return state[k] == 0; });
  });
}

// The equilibrium to which a state leads.
std::optional<Field> equilibrium_from(MomentEquations& equations, Field state,
                                      std::uint64_t& evaluations) {
  const auto relaxed = relax(equations, std::move(state), 10, evaluations);
  return relaxed ? find_equilibrium(equations, *relaxed, false, evaluations) : std::nullopt;
}

bool are_other_densities(const Field& a, const Field& b) {
  return !std::ranges::equal(
      a, b, [](double x, double y) { return std::abs(x - y) <= 0.05 * std::max(x, y); });
}

}  // namespace

bool leaves_long_waves_undamped(const Model& model, const Closure& closure) {
  return (Processes(model).has_interactions() || first_formula_of_sums(model) != nullptr) &&
         closure.power == 2 && std::abs(ClosureCoefficients(closure).jk) < 1e-12;
}

SteadySearch::SteadySearch(const SolverModel& model, Closure closure, Communicator group)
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
  if (header.version() >= 4) header(other_densities_, fills_box_);
  for (Pass& pass : passes) pass.invasion_rate.resize(model_.classes.size(), kNotComputed);
  if (refinement_.passes().empty()) refinement_.replay(std::move(passes));
}

// None for a root that is no equilibrium of any population.
std::optional<SteadySearch::Found> SteadySearch::judged(MomentEquations& equations,
                                                        std::optional<Field> state,
                                                        std::uint64_t& evaluations) const {
  if (!state) return std::nullopt;
  Found found{*state, rare_growth(model_, equations, *state, evaluations),
              growth_rate_at(equations, *state)};
  for (const auto& invader : found.invaders) {
    if (!invader) continue;
    if (std::isnan(invader->early)) {
      found.growth_rate = kNotComputed;
      break;
    }
    found.growth_rate = std::max(found.growth_rate,
                                 std::isnan(invader->settled) ? invader->early : invader->settled);
  }
  // Long implicit steps can lead to N = 0 where the equations would go through it.
  if (std::isnan(found.growth_rate) && has_lost_a_species(model_, *state)) return std::nullopt;
  if (!(found.growth_rate < neutral_band()) && has_negative_variance(equations, *state))
    return std::nullopt;
  return found;
}

// Takes the first stable equilibrium: near the guess, where the initial pattern leads, or near the
// mean field's. Failing that, the unstable one that is least so.
std::optional<SteadySearch::Found> SteadySearch::search(MomentEquations& equations,
                                                        std::uint64_t& evaluations) const {
  std::optional<Found> best;
  const auto is_final = [&](std::optional<Field> state, double stable_below) {
    // One that is known to be unstable is often met again, and invaders are costly.
    if (state && best &&
        !are_other_densities(model_.by_species(*state), model_.by_species(best->state)) &&
        best->growth_rate > neutral_band())
      return false;
    auto found = judged(equations, std::move(state), evaluations);
    if (!found) return false;
    const double growth = found->growth_rate;
    const bool neutral = std::abs(growth) < neutral_band();
    if (neutral && stable_below < 0) return false;  // one of many: the initial pattern decides
    if (!best || growth < best->growth_rate || std::isnan(best->growth_rate))
      best = std::move(found);
    return growth < stable_below;
  };
  if (!guess_.densities.empty()) {
    auto state =
        find_equilibrium(equations, state_from_guess(equations, guess_), true, evaluations);
    // A finer grid is asked again about stability only where the answer is close.
    if (!refinement_.passes().empty() && state && std::abs(growth_rate_) > 0.02 * typical_rate_) {
      return Found{*state, rare_growth(model_, equations, *state, evaluations), growth_rate_};
    }
    if (is_final(std::move(state), -neutral_band())) return best;
  }
  if (is_final(equilibrium_from(equations, initial_state(model_, equations), evaluations),
               neutral_band()))
    return best;
  MomentEquations mean_field(model_, Closure{}, GridShape{}, group_);
  if (const auto densities = mean_field_equilibrium(model_, mean_field))
    is_final(follow_branch(equations, *densities, evaluations), neutral_band());
  return best;
}

// Where the initial pattern leads, if the first came from another case. And if a species was lost,
// where that pattern leads without each of the survivors in turn.
void SteadySearch::find_another(MomentEquations& equations, const Field& first) {
  const Field known = model_.by_species(first);
  std::set<std::vector<int>> left_out;
  if (!guess_.densities.empty()) left_out.emplace();
  const bool has_lost = has_lost_a_species(model_, first);
  for (int s = 0; has_lost && s < model_.written_count(); ++s) {
    std::vector<int> classes;
    for (int k = 0; k < equations.species_count(); ++k) {
      const auto feeds_it = [&](int own) {
        return own == k || equations.processes().feeds[own][k];
      };
      if (std::ranges::any_of(model_.classes[s], feeds_it)) classes.push_back(k);
    }
    if (known[s] > 0) left_out.insert(classes);
  }
  std::uint64_t evaluations = 0;
  for (const auto& classes : left_out) {
    Field start = initial_state(model_, equations);
    for (const int k : classes) equations.remove_species(start, k);
    auto state = equilibrium_from(equations, std::move(start), evaluations);
    if (!state) continue;
    const Field densities = model_.by_species(*state);
    if (!are_other_densities(densities, known) ||
        (!classes.empty() && std::ranges::max(densities) == 0))
      continue;
    const auto found = judged(equations, std::move(state), evaluations);
    if (!found || !(found->growth_rate < -neutral_band())) continue;
    other_densities_ = densities;
    return;
  }
}

void SteadySearch::advance(const std::function<void()>& pause) {
  Pass pass;
  pass.plan = *refinement_.next();
  pass.density.assign(model_.classes.size(), kNotComputed);
  pass.invasion_rate = pass.density;
  MomentEquations equations(model_, closure_, pass.plan.grid, group_);
  equations.pause = pause;
  if (const auto found = search(equations, pass.evaluations)) {
    growth_rate_ = found->growth_rate;
    if (looks_for_another_ && refinement_.passes().empty() && growth_rate_ < -neutral_band())
      find_another(equations, found->state);
    equations.look_at(found->state);
    Watch(model_, equations, closure_).inspect(0, pass.findings);
    guess_ = guess_from_state(equations, found->state);
    pass.density = model_.by_species(guess_.densities);
    fills_box_.clear();
    for (int s = 0; s < model_.written_count(); ++s) {
      const RareGrowth rare = found->invaders[s].value_or(RareGrowth{});
      pass.invasion_rate[s] = rare.settled;
      if (rare.fills_box && std::abs(rare.settled) > neutral_band()) fills_box_.push_back(s);
    }
  } else {
    guess_ = {};
    growth_rate_ = kNotComputed;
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
  record.invasion_rate = result.invasion_rate;
  std::vector<std::string> invaders, others;
  for (int s = 0; s < model_.written_count(); ++s) {
    const std::string name = "'" + model_.species[model_.classes[s][0]].name + "'";
    if (result.invasion_rate[s] > neutral_band()) invaders.push_back(name);
    if (!other_densities_.empty() && other_densities_[s] > 0) others.push_back(name);
    if (std::ranges::count(fills_box_, s) > 0) {
      warnings.push_back("the clusters of " + name +
                         " grow without end while it is rare, so the size of its invasion rate "
                         "depends on the closure");
    }
    if (result.density[s] != 0 || !std::isnan(result.invasion_rate[s])) continue;
    warnings.push_back(name +
                       " has no invasion rate: under this closure its pair densities do not settle "
                       "while it is rare");
  }
  const auto is_number = [](double rate) { return !std::isnan(rate); };
  if (closure_.power == 3 && std::ranges::any_of(result.invasion_rate, is_number)) {
    warnings.emplace_back(
        "power 3 keeps a rare species from clustering, so its invasion rate leaves out its own "
        "kin; power 2 does not");
  }
  if (!other_densities_.empty()) {
    record.other_steady_density = other_densities_;
    warnings.push_back(
        fmt::format("there are two stable states, so the start and the order of a sweep decide; "
                    "the other, in other_steady_density, holds {}",
                    others.empty() ? "nobody" : fmt::format("{}", fmt::join(others, ", "))));
  }
  record.steady_growth_rate = growth_rate_;
  record.steady = growth_rate_ < neutral_band() ? SteadyOutcome::stable : SteadyOutcome::unstable;
  record.error_estimate = std::fmax(record.error_estimate, refinement_.error());
  if (record.grid.dimension == 0) record.grid = result.plan.grid;
  if (std::isnan(growth_rate_)) {
    warnings.emplace_back("the equilibrium could not be shown to be stable");
  } else if (std::abs(growth_rate_) < neutral_band()) {
    warnings.emplace_back("the equilibrium is only neutrally stable, so it depends on the start");
  } else if (growth_rate_ > 0 && !invaders.empty()) {
    warnings.push_back(
        fmt::format("the equilibrium is unstable: {} can invade", fmt::join(invaders, ", ")));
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
