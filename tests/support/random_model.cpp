#include <algorithm>
#include <cmath>
#include <random>

#include "model/kernel/kernel.hpp"
#include "support/models.hpp"

namespace sward::test {
namespace {

// Rates are near 1, and strengths such that the neighbours change them by about as much.
class RandomModelMaker {
 public:
  explicit RandomModelMaker(std::uint64_t seed) : random_(seed) {
    model_.title = "random_" + std::to_string(seed);
    model_.simulation = SimulationSettings{.seed = seed};
    diffusing_ = chance(0.35);
    coinciding_ = diffusing_ || chance(0.3);
    species_count_ = 1 + below(3);
    choose_domain();
    for (int index = 0; index < species_count_; ++index) add_species(index);
    for (int left = species_count_ > 1 ? below(3) : 0; left > 0; --left) add_transition();
    for (int left = 1 + below(4); left > 0; --left) add_interaction();
    model_.time = {.end = between(1.5, 2.5), .every = between(0.7, 1.2)};
    const RadialBins bins{reach_of(between(2, 5)), 3};
    model_.output.pairs = {bins, between(0.9, 2), chance(0.3)};
  }

  const Model& model() const { return model_; }

 private:
  double between(double low, double high) {
    return low + (high - low) * double(random_() >> 11) * 0x1p-53;
  }
  double log_between(double low, double high) { return low * std::pow(high / low, between(0, 1)); }
  bool chance(double probability) { return between(0, 1) < probability; }
  int below(int count) { return static_cast<int>(random_() % count); }

  void choose_domain() {
    Domain& domain = model_.domain;
    domain.dimension = 1 + below(3);
    const double unit = log_between(0.05, 20);
    for (int axis = 0; axis < domain.dimension; ++axis)
      domain.size[axis] = unit * between(0.4, 1.6);
    population_ = diffusing_ ? log_between(6, 40) : log_between(8, 300);
    density_ = population_ / species_count_ / domain.volume();
  }

  // The radius of the ball that holds so many individuals.
  double reach_of(double neighbours) const {
    const int dimension = model_.domain.dimension;
    const double volume = model_.domain.volume() * neighbours / population_;
    return std::pow(volume / ball_volume(dimension, 1), 1.0 / dimension);
  }

  // Most of its mass lies within `reach`.
  KernelSpec kernel(double reach, KernelUse use) {
    KernelSpec spec{KernelShape(below(9)), reach};
    if (spec.shape == KernelShape::global) return spec;
    if (spec.shape == KernelShape::table) {
      spec.length = 1;
      spec.table_r = {between(0, 0.3) * reach, between(0.4, 0.8) * reach, 1.1 * reach};
      spec.table_value = {between(0, 1), between(0.2, 1), chance(0.5) ? 0 : between(0, 1)};
    } else if (spec.shape == KernelShape::polynomial) {
      spec.exponent = between(0, 3);
    } else if (spec.shape != KernelShape::tophat) {
      spec.length = reach * between(0.3, 0.5);
    }
    if (spec.shape == KernelShape::student) spec.exponent = between(0.4, 4);
    if (chance(0.3)) spec.cutoff = reach * between(0.7, 1.5);
    if (use == KernelUse::displacement) return spec;
    // Summing over very many periodic images would make the brute force too slow.
    if (Kernel(spec, model_.domain, use).range() > reach_of(4 * population_)) spec.cutoff = reach;
    return spec;
  }

  KernelSpec displacement() {
    return kernel(reach_of(log_between(0.3, 20)), KernelUse::displacement);
  }

  KernelSpec interaction_kernel(bool may_be_singular) {
    const double neighbours = log_between(diffusing_ ? 3 : 0.7, 3 * population_);
    while (true) {
      KernelSpec spec = kernel(reach_of(neighbours), KernelUse::interaction);
      if (may_be_singular || !is_singular(spec, model_.domain.dimension)) return spec;
    }
  }

  Point point() {
    Point place{};
    for (int axis = 0; axis < model_.domain.dimension; ++axis) {
      place[axis] = between(0, model_.domain.size[axis]);
    }
    return place;
  }

  InitialPattern pattern() {
    using Kind = InitialPattern::Kind;
    const int dimension = model_.domain.dimension;
    const auto& size = model_.domain.size;
    InitialPattern initial{.kind = chance(0.3) ? Kind::poisson : Kind(1 + below(5))};
    const auto count = static_cast<std::uint64_t>(1 + density_ * model_.domain.volume());
    if (initial.kind == Kind::lattice) {
      initial.spacing = std::pow(density_, -1.0 / dimension);
    } else if (initial.kind == Kind::points) {
      for (std::uint64_t k = 0; k < count; ++k) initial.points.push_back(point());
    } else {
      if (initial.kind == Kind::count) initial.count = count;
      if (initial.kind != Kind::count) initial.density = density_;
      if (initial.kind == Kind::clusters) initial.cluster_size = between(0.5, 5);
      if (initial.kind == Kind::clusters) initial.cluster_sigma = reach_of(between(0.3, 3));
      const double shortest = *std::min_element(size.begin(), size.begin() + dimension);
      if (chance(0.2)) initial.within = {point(), shortest * between(0.3, 0.9)};
    }
    return initial;
  }

  void add_species(int index) {
    Species species{.name = std::string(1, char('a' + index)), .offspring = index};
    if (chance(0.9)) species.birth = between(0.4, 1);
    if (chance(0.9)) species.death = species.birth * between(0.4, 0.9) + 0.1;
    if (!coinciding_ || chance(0.5)) species.dispersal = displacement();
    if (chance(0.25)) species.offspring = below(species_count_);
    if (diffusing_ && (index == 0 || chance(0.5))) {
      species.diffusion = std::pow(reach_of(3), 2) * log_between(0.01, 3);
    }
    if (chance(0.3)) species.jump = Jump{between(0.2, 1.5), displacement()};
    if (chance(0.25)) species.immigration = density_ * between(0.1, 0.5);
    const auto response = [&] { return chance(0.4) ? Response::linear : Response(below(3)); };
    species.birth_response = response();
    species.death_response = response();
    species.establishment_response = response();
    if (index == 0 || chance(0.9)) species.initial = pattern();
    model_.species.push_back(species);
  }

  void add_transition() {
    const int from = below(species_count_);
    const int to = (from + 1 + below(species_count_ - 1)) % species_count_;
    const std::string name = "step" + std::to_string(model_.transitions.size());
    model_.transitions.push_back({name, from, to, chance(0.3) ? 0 : between(0.2, 1)});
  }

  bool may_raise(const Interaction& term) const {
    const Species& target = model_.species[term.target];
    if (term.affects == Affects::death) return target.death_response != Response::hyperbolic;
    if (term.affects != Affects::birth) return term.affects == Affects::transition;
    return target.birth_response == Response::linear && target.death_response == Response::linear;
  }

  void add_interaction() {
    Interaction term{below(species_count_), below(species_count_)};
    if (chance(0.6)) term.affects = Affects(below(3));
    if (!model_.transitions.empty() && chance(0.4)) {
      term.affects = Affects::transition;
      term.transition = below(static_cast<int>(model_.transitions.size()));
      term.target = model_.transitions[term.transition].from;
    }
    const bool raises = may_raise(term) && chance(0.7);
    const bool steep = raises && term.affects == Affects::death &&
                       model_.species[term.target].death_response == Response::exponential;
    const bool boosts = raises && term.affects == Affects::birth;
    const bool shelters = !raises && term.affects == Affects::death;
    if ((boosts && sheltered_) || (shelters && boosted_)) return add_interaction();
    sheltered_ = sheltered_ || shelters;
    boosted_ = boosted_ || boosts;

    term.kernel = interaction_kernel(!coinciding_ && !steep && !boosts);
    term.strength = (raises ? 1 : -1) * between(0.25, 0.9) / density_;
    const Kernel shape(term.kernel, model_.domain, KernelUse::interaction);
    term.self = term.target == term.source && !shape.is_singular() && chance(0.25);
    if (steep) {  // or exp(x) would make the brute force's bound for moving neighbours useless
      const double largest = (diffusing_ ? 2 / population_ : 2) / shape.maximum(0, shape.range());
      term.strength = std::min(term.strength, largest);
    }
    model_.interactions.push_back(term);
    if (!boosts) return;
    term.affects = Affects::death;  // as many extra deaths as births prevent an explosion
    model_.interactions.push_back(term);
  }

  std::mt19937_64 random_;
  Model model_;
  bool diffusing_ = false;
  bool coinciding_ = false;  // two individuals may be at one point
  bool boosted_ = false;     // neighbours raise some birth rate
  bool sheltered_ = false;   // neighbours lower some death rate
  int species_count_ = 0;
  double population_ = 0;
  double density_ = 0;  // of each species
};

}  // namespace

Model random_model(std::uint64_t seed) { return RandomModelMaker(seed).model(); }

}  // namespace sward::test
