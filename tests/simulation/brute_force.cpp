#include "simulation/brute_force.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>

#include "model/schedule.hpp"

namespace sward::test {

BruteForce::BruteForce(const Model& model, std::uint64_t seed) : model_(model), random_(seed) {
  for (const auto& interaction : model_.interactions) {
    kernels_.emplace_back(interaction.kernel, model.domain, KernelUse::interaction);
    kernel_maxima_.push_back(wrapped_maximum(kernels_.back()));
    kernel_peaks_.push_back(kernels_.back().value(0));
  }
  const auto displacement = [&](const std::optional<KernelSpec>& spec) {
    return spec ? std::optional(Kernel(*spec, model.domain, KernelUse::displacement))
                : std::nullopt;
  };
  for (int s = 0; s < std::ssize(model_.species); ++s) {
    const Species& species = model_.species[s];
    dispersal_.push_back(displacement(species.dispersal));
    jump_.push_back(species.jump ? displacement(species.jump->kernel) : std::nullopt);
    jumps_.push_back(species.jump ? Law{species.jump->rate, &species.jump->rate_formula} : Law{});
    deaths_.push_back(law_of(s, Affects::death, -1));
    births_.push_back(law_of(s, Affects::birth, -1));
    establishments_.push_back(law_of(s, Affects::establishment, -1));
  }
  for (int t = 0; t < std::ssize(model_.transitions); ++t) {
    move_.push_back(displacement(model_.transitions[t].kernel));
    changes_.push_back(law_of(model_.transitions[t].from, Affects::transition, t));
  }
}

// All at once.
void BruteForce::assign(const std::vector<Assignment>& assignments, Agent& agent) {
  const Agent before = agent;
  for (const Assignment& one : assignments) {
    agent.traits[one.trait] = model_.traits[one.trait].clipped(value(one.value, before));
  }
}

BruteForce::Agent BruteForce::newcomer(int species, const Point& position) {
  Agent agent{species, position};
  for (int k = 0; k < std::ssize(model_.traits); ++k) {
    const auto& own = model_.species[species].initial.traits;
    const auto found = std::ranges::find(own, k, &Assignment::trait);
    agent.traits.push_back(model_.traits[k].clipped(
        value(found == own.end() ? model_.traits[k].initial : found->value, agent)));
  }
  return agent;
}

void BruteForce::add(Agent agent) {
  agent.id = ++last_id_;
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
      if (model_.transitions[t].from == agent.species) offer(Action::change, agent, t);
    }
  }
  for (std::size_t s = 0; s < model_.species.size(); ++s) {
    const double most = model_.species[s].immigration * model_.domain.volume();
    if (most > 0) events_.push_back({Action::arrive, s, -1, most});
    total += most;
  }
  work_ += double(events_.size());
  return total;
}

// `pick` is uniform below the rate, of which each source that would be consumed has its own part.
void BruteForce::consume(const Law& law, const Agent& agent, double pick) {
  for (const std::size_t k : law.interactions) {
    if (!model_.interactions[k].consumes) continue;
    for (const Agent& source : agents_) {
      if (source.id == agent.id) continue;
      pick -= pair_term(k, agent, source);
      if (pick < 0) return kill(source.id);
    }
  }
}

void BruteForce::breed(const Agent& parent) {
  const Species& species = model_.species[parent.species];
  const auto place = species.dispersal
                         ? displaced(parent, *species.dispersal, *dispersal_[parent.species])
                         : parent.position;
  if (!place) return;
  const Agent inherited{species.offspring, *place, parent.traits};
  Agent young = inherited;
  for (std::size_t k = 0; k < model_.traits.size(); ++k) {
    const Trait& trait = model_.traits[k];
    if (trait.at_birth) young.traits[k] = trait.clipped(value(*trait.at_birth, inherited));
  }
  if (uniform() >= rate(establishments_[young.species], young)) return;
  ++so_far_.births[young.species];
  add(young);
}

void BruteForce::change(const Agent& agent, int transition) {
  const Transition& step = model_.transitions[transition];
  const auto place =
      step.kernel ? displaced(agent, *step.kernel, *move_[transition]) : agent.position;
  if (!place) return kill(agent.id);
  Agent changed = agent;
  changed.position = *place;
  assign(step.set, changed);
  changed.species = step.to;
  if (step.accept && uniform() >= value(*step.accept, changed)) return;
  ++so_far_.transitions[transition];
  remove(agent.id);
  add(changed);
}

void BruteForce::jump(Agent agent) {
  const auto place =
      displaced(agent, model_.species[agent.species].jump->kernel, *jump_[agent.species]);
  if (!place) return kill(agent.id);
  ++so_far_.jumps[agent.species];
  remove(agent.id);
  agent.position = *place;
  add(agent);
}

void BruteForce::apply(const Event& event) {
  const auto thinned = [&](double actual) {
    if (actual > event.bound * (1 + 1e-9) + 1e-9)
      throw std::logic_error("a rate exceeds its bound");
    const double pick = uniform() * event.bound;
    return pick < actual ? std::optional(pick) : std::nullopt;
  };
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
  consume(its_law, agent, *pick);
  if (event.action == Action::die) kill(agent.id);
  if (event.action == Action::breed) breed(agent);
  if (event.action == Action::change) change(agent, event.transition);
  if (event.action == Action::jump) jump(agent);
}

// Nothing else happens meanwhile, so it does not matter just when one is absorbed.
void BruteForce::diffuse(double duration) {
  std::vector<std::uint64_t> absorbed;
  for (Agent& agent : agents_) {
    const double variance = 2 * model_.species[agent.species].diffusion * duration;
    if (variance == 0) continue;
    const Point end = scattered(agent.position, std::sqrt(variance));
    if (touches_an_absorbing_edge(agent.position, end, variance)) absorbed.push_back(agent.id);
    agent.position = folded(end);
  }
  for (const std::uint64_t id : absorbed) kill(id);
}

// Waiting times have no memory, so the one that passes `end` is dropped.
void BruteForce::run_until(double end) {
  next_sample_ = end;
  while (time_ < end) {
    const double total = list_events();
    if (!std::isfinite(total)) throw std::logic_error("a rate has no bound");
    const double next = total > 0 ? std::min(end, time_ - std::log(1 - uniform()) / total) : end;
    diffuse(next - time_);
    time_ = next;
    if (time_ == end) return;
    double pick = uniform() * total;
    std::size_t chosen = 0;
    while (chosen + 1 < events_.size() && pick >= events_[chosen].bound)
      pick -= events_[chosen++].bound;
    apply(events_[chosen]);
  }
}

RealizationRecord BruteForce::run() {
  time_ = 0;
  agents_.clear();
  record_ = {};
  histograms_.clear();
  for (auto* counts : {&so_far_.births, &so_far_.deaths, &so_far_.immigrations, &so_far_.jumps}) {
    counts->assign(model_.species.size(), 0);
  }
  so_far_.transitions.assign(model_.transitions.size(), 0);
  draw_maps();
  seed();

  const std::vector<double> samples = sample_times(model_);
  const std::vector<double> pair_samples = pair_times(model_);
  std::set<double> stops(samples.begin(), samples.end());
  stops.insert(pair_samples.begin(), pair_samples.end());
  for (const double stop : stops) {
    run_until(stop);
    if (std::ranges::count(samples, stop) > 0) {
      measure_counts();
      measure_totals();
    }
    if (std::ranges::count(pair_samples, stop) == 0) continue;
    measure_crowding();
    measure_histograms();
    if (model_.output.pairs) measure_pairs();
  }
  return record_;
}

}  // namespace sward::test
