#include "simulation/brute_force.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>
#include <utility>

#include "model/schedule.hpp"

namespace sward::test {

BruteForce::BruteForce(const Model& model, std::uint64_t seed) : model_(model), random_(seed) {
  for (const auto& interaction : model_.interactions) {
    kernels_.emplace_back(interaction.kernel, model.domain, KernelUse::interaction);
    kernel_maxima_.push_back(wrapped_maximum(kernels_.back()));
    kernel_peaks_.push_back(kernels_.back().value(0));
  }
  for (int s = 0; s < std::ssize(model_.species); ++s) {
    const Species& species = model_.species[s];
    jumps_.push_back(species.jump ? Law{species.jump->rate, &species.jump->rate_formula} : Law{});
    deaths_.push_back(law_of(s, Affects::death, -1));
    births_.push_back(law_of(s, Affects::birth, -1));
    establishments_.push_back(law_of(s, Affects::establishment, -1));
  }
  for (int t = 0; t < std::ssize(model_.transitions); ++t) {
    changes_.emplace_back();
    for (int s = 0; s < std::ssize(model_.species); ++s)
      changes_[t].push_back(law_of(s, Affects::transition, t));
  }
}

// All at once.
void BruteForce::assign(const std::vector<Assignment>& assignments, Agent& agent, Context context) {
  const Agent before = agent;
  for (const Assignment& one : assignments) {
    agent.traits[one.trait] = model_.traits[one.trait].clipped(value(one.value, before, context));
  }
}

BruteForce::Agent BruteForce::newcomer(int species, const Point& position,
                                       const std::vector<Assignment>& own) {
  Agent agent{species, position};
  for (int k = 0; k < std::ssize(model_.traits); ++k) {
    const Formula* formula = &model_.traits[k].initial;
    for (const auto* values : {&std::as_const(model_).species[species].initial.traits, &own}) {
      const auto found = std::ranges::find(*values, k, &Assignment::trait);
      if (found != values->end()) formula = &found->value;
    }
    agent.traits.push_back(model_.traits[k].clipped(value(*formula, agent)));
  }
  return agent;
}

void BruteForce::add(Agent agent) {
  agent.id = ++last_id_;
  if (agent.due.empty()) draw_delays(agent);
  agent.felt.assign(kernels_.size(), {0, 0});
  update_ranges(agent, 1);
  agents_.push_back(std::move(agent));
}

const BruteForce::Agent* BruteForce::find(std::uint64_t id) const {
  const auto found = std::ranges::find(agents_, id, &Agent::id);
  return found == agents_.end() ? nullptr : &*found;
}

void BruteForce::remove(std::uint64_t id) {
  std::swap(agents_[find(id) - agents_.data()], agents_.back());
  Agent gone = std::move(agents_.back());
  agents_.pop_back();
  last_left_[gone.species] = time_;
  update_ranges(gone, -1);
}

void BruteForce::kill(std::uint64_t id) {
  ++so_far_.deaths[find(id)->species];
  remove(id);
}

double BruteForce::list_events() {
  events_.clear();
  double total = 0;
  const auto offer = [&](Action action, const Agent& agent, int transition = -1) {
    const double most = bound(law(agent.species, action, transition), agent);
    if (most > 0) events_.push_back({action, agent.id, transition, most});
    total += most;
  };
  for (const Agent& agent : agents_) {
    for (const Action action : {Action::die, Action::breed, Action::jump}) offer(action, agent);
    for (int t = 0; t < std::ssize(model_.transitions); ++t) {
      if (model_.transitions[t].starts_from(agent.species)) offer(Action::change, agent, t);
    }
  }
  for (std::size_t s = 0; s < model_.species.size(); ++s) {
    const Species& species = model_.species[s];
    const auto& formula = species.immigration_formula;
    const double most =
        std::min(species.immigration, formula ? bound_anywhere(*formula) : INFINITY) *
        model_.domain.volume();
    if (most > 0) events_.push_back({Action::arrive, s, -1, most});
    total += most;
  }
  for (std::size_t k = 0; k < model_.schedule.size(); ++k) {
    const double most = model_.schedule[k].rate ? bound_anywhere(*model_.schedule[k].rate) : 0;
    if (most > 0) events_.push_back({Action::act, k, -1, most});
    total += most;
  }
  work_ += double(events_.size());
  return total;
}

// `pick` is uniform below the rate, of which each source that raises it has its own part. One that
// is consumed dies here.
BruteForce::Agent BruteForce::cause_of(const Law& law, const Agent& agent, double pick) {
  for (const std::size_t k : law.interactions) {
    for (std::size_t i = 0; i < agents_.size() && model_.interactions[k].strength > 0; ++i) {
      if (agents_[i].id != agent.id) pick -= pair_term(k, agent, agents_[i]);
      if (pick >= 0) continue;
      Agent source = agents_[i];
      if (model_.interactions[k].consumes) kill(source.id);
      return source;
    }
  }
  return agent;
}

// The cause, for a species that needs no mate.
std::optional<BruteForce::Agent> BruteForce::mate_of(const Agent& parent, const Agent& cause) {
  const auto searches = law_of(parent.species, Affects::mate, -1).interactions;
  if (searches.empty()) return cause;
  std::optional<Agent> mate;
  double total = 0;
  for (const std::size_t k : searches) {
    for (const Agent& other : agents_) {
      const double weight =
          other.id == parent.id ? self_term(k, parent) : pair_term(k, parent, other);
      total += weight;
      if (weight > 0 && uniform() * total < weight) mate = other;
    }
  }
  return mate;
}

// Those that establish join the litter, but not yet the population.
void BruteForce::bear(const Agent& parent, const Agent& cause, const std::optional<Formula>& count,
                      std::vector<Agent>& litter) {
  const Species& species = model_.species[parent.species];
  const auto mate = mate_of(parent, cause);
  if (!mate) return;
  for (int left = count ? static_cast<int>(value(*count, parent) + 1e-9) : 1; left > 0; --left) {
    Context context{&*mate, {}};
    const auto place = displaced(parent, given(species.dispersal), context.offset);
    if (!place) continue;
    const Agent inherited{species.offspring, *place, parent.traits};
    Agent young = inherited;
    for (std::size_t k = 0; k < model_.traits.size(); ++k) {
      const Trait& trait = model_.traits[k];
      if (trait.at_birth)
        young.traits[k] = trait.clipped(value(*trait.at_birth, inherited, context));
    }
    if (uniform() < rate(establishments_[young.species], young)) litter.push_back(young);
  }
}

void BruteForce::welcome(const std::vector<Agent>& litter) {
  for (const Agent& young : litter) {
    ++so_far_.births[young.species];
    add(young);
  }
}

BruteForce::Fate BruteForce::fate_of(const Agent& agent, int transition, const Agent& cause) {
  const Transition& step = model_.transitions[transition];
  Context context{&cause, {}};
  const auto place = displaced(agent, given(step.kernel), context.offset);
  if (!place) return {agent.id};
  Agent changed = agent;
  changed.position = *place;
  assign(step.set, changed, context);
  changed.species = step.successor(agent.species);
  const bool holds = !step.accept || uniform() < value(*step.accept, changed, context);
  if (holds && step.remove) return {agent.id, {}, transition};
  if (!holds) changed = agent;
  if (changed.species == agent.species) draw_delay(changed, transition);
  return {agent.id, changed, holds ? transition : -1};
}

void BruteForce::meet(const Fate& fate) {
  if (fate.transition >= 0) ++so_far_.transitions[fate.transition];
  if (!fate.successor) return kill(fate.id);
  Agent successor = *fate.successor;
  if (successor.species != find(fate.id)->species) successor.due.clear();
  remove(fate.id);
  add(successor);
}

void BruteForce::jump(Agent agent) {
  Point step{};
  const auto place = displaced(agent, &model_.species[agent.species].jump->kernel, step);
  if (!place) return kill(agent.id);
  ++so_far_.jumps[agent.species];
  agent.position = *place;
  meet({agent.id, agent});
}

void BruteForce::apply(const Event& event) {
  const auto thinned = [&](double actual) {
    if (actual > event.bound * (1 + 1e-9) + 1e-9)
      throw std::logic_error("a rate exceeds its bound");
    const double pick = uniform() * event.bound;
    return pick < actual ? std::optional(pick) : std::nullopt;
  };
  if (event.action == Action::act) {
    if (thinned(value(*model_.schedule[event.who].rate, {}))) act(event.who);
    return;
  }
  if (event.action == Action::arrive) {
    const Agent site{static_cast<int>(event.who), anywhere()};
    const auto& formula = model_.species[site.species].immigration_formula;
    if (formula && !thinned(value(*formula, site) * model_.domain.volume())) return;
    ++so_far_.immigrations[site.species];
    return add(newcomer(site.species, site.position));
  }
  if (!find(event.who)) return;  // it has just been absorbed
  const Agent agent = *find(event.who);
  const Law& its_law = law(agent.species, event.action, event.transition);
  const auto pick = thinned(rate(its_law, agent));
  if (!pick) return;
  const Agent cause = cause_of(its_law, agent, *pick);
  std::vector<Agent> litter;
  if (event.action == Action::die) kill(agent.id);
  if (event.action == Action::breed)
    bear(agent, cause, model_.species[agent.species].litter, litter);
  welcome(litter);
  if (event.action == Action::change) meet(fate_of(agent, event.transition, cause));
  if (event.action == Action::jump) jump(agent);
}

// Nothing else happens meanwhile, so just when one is absorbed matters only if it is the last.
void BruteForce::diffuse(double duration) {
  struct Path {
    Agent agent;
    Point end;
    double variance;
  };
  std::vector<Path> absorbed;
  for (Agent& agent : agents_) {
    const Species& species = model_.species[agent.species];
    const auto& formula = species.diffusion_formula;
    const double variance = 2 * (formula ? value(*formula, agent) : species.diffusion) * duration;
    if (variance <= 0) continue;
    const Point end = scattered(agent.position, std::sqrt(variance));
    if (touches_an_absorbing_edge(agent.position, end, variance))
      absorbed.push_back({agent, end, variance});
    agent.position = folded(end);
  }
  for (const Path& path : absorbed) kill(path.agent.id);
  for (const auto& [agent, end, variance] : absorbed) {
    if (head_counts()[agent.species] > 0) continue;
    const double time = time_ + duration * share_until_absorbed(agent.position, end, variance);
    last_left_[agent.species] = std::max(last_left_[agent.species], time);
  }
}

// Waiting times have no memory, so one that passes the date is dropped.
void BruteForce::step_towards(double date) {
  next_date_ = date;
  const double total = list_events();
  if (!std::isfinite(total)) throw std::logic_error("a rate has no bound");
  const double next = total > 0 ? std::min(date, time_ - std::log(1 - uniform()) / total) : date;
  diffuse(next - time_);
  time_ = next;
  if (time_ == date) return;
  double pick = uniform() * total;
  std::size_t chosen = 0;
  while (chosen + 1 < events_.size() && pick >= events_[chosen].bound)
    pick -= events_[chosen++].bound;
  apply(events_[chosen]);
}

RealizationRecord BruteForce::run() {
  time_ = model_.time.start;
  agents_.clear();
  grids_.assign(model_.output.grids.size(), {});
  last_left_.assign(model_.species.size(), time_);
  environment_.clear();
  for (const auto& variable : model_.environment) environment_.push_back(variable.initial);
  record_ = {};
  histograms_.clear();
  for (auto* counts : {&so_far_.births, &so_far_.deaths, &so_far_.immigrations, &so_far_.jumps}) {
    counts->assign(model_.species.size(), 0);
  }
  so_far_.transitions.assign(model_.transitions.size(), 0);
  so_far_.scheduled.assign(model_.schedule.size(), 0);
  list_dates();
  draw_maps();
  seed();

  const std::vector<double> samples = sample_times(model_);
  const std::vector<double> pair_samples = pair_times(model_);
  std::set<double> stops(samples.begin(), samples.end());
  stops.insert(pair_samples.begin(), pair_samples.end());
  for (const auto& grid : model_.output.grids)
    std::ranges::copy(grid_times(model_, grid), std::inserter(stops, stops.end()));
  const auto condition = model_.simulation ? model_.simulation->stop : std::nullopt;
  for (const double stop : stops) {
    run_until(stop);
    measure_grids();
    if (std::ranges::count(pair_samples, stop) > 0) {
      measure_crowding();
      measure_histograms();
      if (model_.output.pairs) measure_pairs();
    }
    if (std::ranges::count(samples, stop) == 0) continue;
    measure_counts();
    measure_totals();
    if (!condition || of_population(*condition) == 0) continue;
    record_.stop_time = {stop};
    break;
  }
  measure_the_end();
  return record_;
}

}  // namespace sward::test
