#include "simulation/brute_force.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>

#include "model/schedule.hpp"

namespace sward::test {

BruteForce::BruteForce(const Model& model, std::uint64_t seed) : model_(model), random_(seed) {
  for (const auto& interaction : model.interactions) {
    kernels_.emplace_back(interaction.kernel, model.domain, KernelUse::interaction);
    kernel_maxima_.push_back(moves(interaction) ? wrapped_maximum(kernels_.back()) : 0);
    kernel_peaks_.push_back(kernels_.back().value(0));
  }
  for (const auto& species : model.species) {
    auto& dispersal = dispersal_.emplace_back();
    auto& jump = jump_.emplace_back();
    if (species.dispersal)
      dispersal.emplace(*species.dispersal, model.domain, KernelUse::displacement);
    if (species.jump) jump.emplace(species.jump->kernel, model.domain, KernelUse::displacement);
  }
}

bool BruteForce::moves(const Interaction& interaction) const {
  return model_.species[interaction.target].diffusion > 0 ||
         model_.species[interaction.source].diffusion > 0;
}

// The kernel between two that keep still; otherwise its value where it raises the rate most.
double BruteForce::pair_bound(std::size_t interaction, const Agent& target, const Agent& source) {
  const Interaction& term = model_.interactions[interaction];
  if (term.target != target.species || term.source != source.species) return 0;
  if (term.affects == Affects::establishment) return 0;
  if (moves(term)) return term.strength > 0 ? kernel_maxima_[interaction] : 0;
  return wrapped_kernel(interaction, target.position, source.position);
}

double BruteForce::kernel_sum(std::size_t interaction, const Point& at, int except) {
  double sum = 0;
  for (int other = 0; other < std::ssize(agents_); ++other) {
    if (other == except || agents_[other].species != model_.interactions[interaction].source)
      continue;
    sum += wrapped_kernel(interaction, at, agents_[other].position);
  }
  return sum;
}

// Every response rises with x, so a bound on x gives a bound on the rate.
double BruteForce::rate(Affects affects, int transition, const Agent& agent, int except,
                        bool bound) {
  double x = 0;
  for (std::size_t k = 0; k < kernels_.size(); ++k) {
    const Interaction& term = model_.interactions[k];
    if (term.target != agent.species || term.affects != affects) continue;
    if (affects == Affects::transition && term.transition != transition) continue;
    const bool summed = bound || (!moves(term) && affects != Affects::establishment);
    x += term.strength * (summed ? agent.bound_sum[k] : kernel_sum(k, agent.position, except));
    if (term.self) x += term.strength * kernel_peaks_[k];
  }
  const auto respond = [x](Response response, double base) {
    if (response == Response::linear) return std::max(0.0, base + x);
    return response == Response::exponential ? base * std::exp(x) : base / (1 - x);
  };
  const Species& species = model_.species[agent.species];
  if (affects == Affects::death) return respond(species.death_response, species.death);
  if (affects == Affects::birth) return respond(species.birth_response, species.birth);
  if (affects == Affects::establishment) return respond(species.establishment_response, 1);
  return respond(Response::linear, model_.transitions[transition].rate);
}

// For an agent that is not in the list: it is about to join (sign 1) or has just left (sign -1).
void BruteForce::update_bounds(Agent& agent, double sign) {
  for (Agent& other : agents_) {
    for (std::size_t k = 0; k < kernels_.size(); ++k) {
      const double felt = pair_bound(k, other, agent);
      other.bound_sum[k] += sign * felt;
      if (sign < 0) continue;
      agent.bound_sum[k] += other.species == agent.species ? felt : pair_bound(k, agent, other);
    }
  }
}

void BruteForce::add(int species, const Point& position) {
  Agent agent{species, position, std::vector<double>(kernels_.size())};
  update_bounds(agent, 1);
  agents_.push_back(std::move(agent));
}

void BruteForce::remove(int agent) {
  std::swap(agents_[agent], agents_.back());
  Agent gone = std::move(agents_.back());
  agents_.pop_back();
  update_bounds(gone, -1);
}

double BruteForce::list_events() {
  events_.clear();
  double total = 0;
  const auto offer = [&](Action action, int who, int transition, double bound) {
    if (bound > 0) events_.push_back({action, who, transition, bound});
    total += bound;
  };
  for (int who = 0; who < std::ssize(agents_); ++who) {
    const Agent& agent = agents_[who];
    offer(Action::die, who, -1, rate(Affects::death, -1, agent, who, true));
    offer(Action::breed, who, -1, rate(Affects::birth, -1, agent, who, true));
    if (const auto& jump = model_.species[agent.species].jump)
      offer(Action::jump, who, -1, jump->rate);
    for (int t = 0; t < std::ssize(model_.transitions); ++t) {
      if (model_.transitions[t].from != agent.species) continue;
      offer(Action::change, who, t, rate(Affects::transition, t, agent, who, true));
    }
  }
  for (int s = 0; s < std::ssize(model_.species); ++s) {
    offer(Action::arrive, s, -1, model_.species[s].immigration * model_.domain.volume());
  }
  work_ += double(events_.size());
  return total;
}

void BruteForce::apply(const Event& event) {
  if (event.action == Action::arrive) {
    ++so_far_.immigrations[event.who];
    return add(event.who, anywhere());
  }
  const int species = agents_[event.who].species;
  const Point here = agents_[event.who].position;
  const auto happens = [&](Affects affects) {
    const double actual = rate(affects, event.transition, agents_[event.who], event.who, false);
    if (actual > event.bound * (1 + 1e-9) + 1e-9)
      throw std::logic_error("a rate exceeds its bound");
    return uniform() * event.bound < actual;
  };
  if (event.action == Action::die && happens(Affects::death)) {
    ++so_far_.deaths[species];
    remove(event.who);
  } else if (event.action == Action::breed && happens(Affects::birth)) {
    const Agent young{model_.species[species].offspring,
                      dispersal_[species] ? displaced(here, *dispersal_[species]) : here};
    if (uniform() >= rate(Affects::establishment, -1, young, -1, false)) return;
    ++so_far_.births[young.species];
    add(young.species, young.position);
  } else if (event.action == Action::change && happens(Affects::transition)) {
    ++so_far_.transitions[event.transition];
    remove(event.who);
    add(model_.transitions[event.transition].to, here);
  } else if (event.action == Action::jump) {
    ++so_far_.jumps[species];
    remove(event.who);
    add(species, displaced(here, *jump_[species]));
  }
}

// Waiting times have no memory, so the one that passes `end` is dropped.
void BruteForce::run_until(double end) {
  while (time_ < end) {
    const double total = list_events();
    const double next = total > 0 ? std::min(end, time_ - std::log(1 - uniform()) / total) : end;
    for (Agent& agent : agents_) {
      const double variance = 2 * model_.species[agent.species].diffusion * (next - time_);
      if (variance > 0) agent.position = scattered(agent.position, std::sqrt(variance));
    }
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
  for (auto* counts : {&so_far_.births, &so_far_.deaths, &so_far_.immigrations, &so_far_.jumps}) {
    counts->assign(model_.species.size(), 0);
  }
  so_far_.transitions.assign(model_.transitions.size(), 0);
  for (int species = 0; species < std::ssize(model_.species); ++species) seed_species(species);

  const std::vector<double> samples = sample_times(model_);
  const std::vector<double> pair_samples = pair_times(model_);
  std::set<double> stops(samples.begin(), samples.end());
  stops.insert(pair_samples.begin(), pair_samples.end());
  for (const double stop : stops) {
    run_until(stop);
    if (std::ranges::count(samples, stop) > 0) measure_counts();
    if (std::ranges::count(pair_samples, stop) == 0) continue;
    measure_crowding();
    if (model_.output.pairs) measure_pairs();
  }
  return record_;
}

}  // namespace sward::test
