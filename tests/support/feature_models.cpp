#include <functional>
#include <stdexcept>
#include <utility>

#include "support/models.hpp"

namespace sward::test {
namespace {

using Shape = KernelShape;
using Pattern = InitialPattern::Kind;

// About 40 plants with a few strong neighbours each. Every feature changes this model.
Model small_logistic_model() {
  Model model;
  model.domain = {2, {1.3, 0.8, 1}};
  model.species = {{.name = "a",
                    .birth = 1,
                    .death = 0.3,
                    .dispersal = KernelSpec{Shape::gaussian, 0.05},
                    .initial = {.kind = Pattern::poisson, .density = 40}}};
  model.interactions = {{.strength = 0.015, .kernel = {Shape::gaussian, 0.06, 0, 0.18}}};
  model.time = {.end = 2.5, .every = 1};
  model.simulation = SimulationSettings{};
  model.output.pairs = OutputSettings::Pairs{.bins = {0.237, 4}, .every = 1.3, .triplets = true};
  return model;
}

Species& add_second_species(Model& model, double density) {
  model.species.push_back({.name = "b",
                           .death = 0.4,
                           .dispersal = KernelSpec{Shape::exponential, 0.04},
                           .offspring = 1,
                           .initial = {.kind = Pattern::poisson, .density = density}});
  return model.species.back();
}

void make_bugs(Model& model, double diffusion) {
  model.species[0].dispersal.reset();
  model.species[0].diffusion = diffusion;
  model.species[0].initial = {.kind = Pattern::count, .count = 25};
  model.interactions[0] = {.strength = 0.025, .kernel = {Shape::tophat, 0.16}};
}

void lower_rate(Model& model, Affects rate, Response response) {
  Species& plant = model.species[0];
  plant.birth = 1.5;
  plant.death = 0.7;
  (rate == Affects::birth ? plant.birth_response : plant.establishment_response) = response;
  model.interactions[0].affects = rate;
  model.interactions[0].strength = -0.02;
}

void make_epidemic(Model& model) {
  add_second_species(model, 8);
  model.transitions = {{"infection", 0, 1, 0.05}, {"recovery", 1, 0, 0.6}};
  model.interactions.push_back({0, 1, Affects::transition, 0, 0.05, {Shape::tophat, 0.15}});
  model.interactions.push_back({1, 0, Affects::transition, 1, -0.01, {Shape::tophat, 0.1}});
}

using Features = std::vector<std::pair<const char*, std::function<void(Model&)>>>;

Features geometry_features() {
  return {{"logistic", [](Model&) {}},
          {"line_with_self",
           [](Model& m) {
             m.domain = {1, {1.7, 1, 1}};
             m.species[0].dispersal = {Shape::exponential, 0.03};
             m.interactions[0] = {
                 .strength = 0.012, .kernel = {Shape::exponential, 0.02}, .self = true};
           }},
          {"space_with_fat_tails",
           [](Model& m) {
             m.domain = {3, {0.9, 1.4, 0.7}};
             m.species[0].dispersal = {Shape::student, 0.06, 0.6};
             m.interactions[0].kernel = {Shape::polynomial, 0.2, 1.5};
           }},
          {"singular_kernels",
           [](Model& m) {
             m.species[0].dispersal = {Shape::half_normal, 0.08};
             m.interactions[0].kernel = {Shape::bessel, 0.05, 0, 0.25};
           }},
          {"ring_table",
           [](Model& m) {
             const KernelSpec ring{Shape::table, 1, 0, {}, {0.04, 0.1, 0.19}, {0, 3, 1}};
             m.species[0].dispersal = ring;
             m.interactions[0].kernel = ring;
           }},
          {"kernel_wider_than_domain",
           [](Model& m) {
             m.domain = {2, {0.3, 0.13, 1}};
             m.species[0].initial.density = 200;
             m.interactions[0] = {.strength = 0.003, .kernel = {Shape::tophat, 0.33}, .self = true};
           }},
          {"global",
           [](Model& m) {
             m.species[0].dispersal = KernelSpec{Shape::global};
             m.species[0].initial.density = 10;
             m.interactions[0] = {.strength = 0.08, .kernel = {Shape::global}};
           }},
          {"crowded", [](Model& m) {
             m.species[0].initial.density = 300;
             m.interactions[0] = {.strength = 0.004, .kernel = {Shape::tophat, 0.39}};
             m.output.pairs->triplets = false;
           }}};
}

Features movement_features() {
  return {{"jumps",
           [](Model& m) {
             m.species[0].jump = {1.5, {Shape::tophat, 0.12}};
           }},
          {"brownian_bugs", [](Model& m) { make_bugs(m, 0.004); }},
          {"families_on_one_point", [](Model& m) { make_bugs(m, 0); }},
          {"strong_diffusion", [](Model& m) { make_bugs(m, 30); }},
          {"diffusing_predators", [](Model& m) {
             add_second_species(m, 8).diffusion = 0.02;
             m.species[0].initial.density = 25;
             m.interactions.push_back({0, 1, Affects::death, -1, 0.05, {Shape::tophat, 0.2}});
             m.interactions.push_back({1, 0, Affects::birth, -1, 0.025, {Shape::tophat, 0.2}});
           }}};
}

Features rate_features() {
  return {
      {"linear_birth", [](Model& m) { lower_rate(m, Affects::birth, Response::linear); }},
      {"exponential_birth", [](Model& m) { lower_rate(m, Affects::birth, Response::exponential); }},
      {"hyperbolic_birth", [](Model& m) { lower_rate(m, Affects::birth, Response::hyperbolic); }},
      {"linear_establishment",
       [](Model& m) { lower_rate(m, Affects::establishment, Response::linear); }},
      {"hyperbolic_establishment",
       [](Model& m) { lower_rate(m, Affects::establishment, Response::hyperbolic); }},
      {"exponential_death",
       [](Model& m) {
         m.species[0].death_response = Response::exponential;
         m.interactions[0].strength = 0.03;
       }},
      {"shelter_and_competition",
       [](Model& m) {
         m.interactions[0].strength = -0.006;
         m.interactions.push_back({.strength = 0.025, .kernel = {Shape::tophat, 0.3}});
       }},
      {"epidemic", make_epidemic},
      {"life_stages",
       [](Model& m) {
         add_second_species(m, 0).establishment_response = Response::exponential;
         m.species[0].offspring = 1;
         m.species[0].birth = 2;
         m.transitions = {{"maturing", 1, 0, 0.9}};
         m.interactions.push_back({1, 0, Affects::establishment, -1, -0.01, {Shape::tophat, 0.1}});
       }},
      {"immigration", [](Model& m) {
         m.species[0].immigration = 15;
         m.species[0].initial = {};
       }}};
}

// Each takes a path through the engine that the plain features miss.
Features path_features() {
  const auto diffusing = [](Model& m) {
    for (Species& species : m.species) species.diffusion = 0.004;
  };
  return {{"strong_exponential_birth",
           [](Model& m) {
             lower_rate(m, Affects::birth, Response::exponential);
             m.interactions[0] = {0, 0, Affects::birth, -1, -0.02, {Shape::bessel, 0.05}};
           }},
          {"diffusing_linear_birth",
           [=](Model& m) {
             lower_rate(m, Affects::birth, Response::linear);
             diffusing(m);
           }},
          {"diffusing_vetoes",
           [=](Model& m) {
             lower_rate(m, Affects::birth, Response::hyperbolic);
             m.interactions[0].self = true;
             diffusing(m);
           }},
          {"diffusing_exponential_death",
           [=](Model& m) {
             m.species[0].death_response = Response::exponential;
             // Few, since the brute force bounds the rate as if all stood on one spot.
             m.species[0].birth = 0.35;
             m.species[0].initial = {.kind = Pattern::count, .count = 6};
             m.interactions[0] = {.strength = 0.08, .kernel = {Shape::tophat, 0.3}};
             diffusing(m);
           }},
          {"unequal_sums",
           [](Model& m) {
             lower_rate(m, Affects::establishment, Response::linear);
             add_second_species(m, 20).birth = 0.5;
             m.interactions[0].kernel = {Shape::student, 0.05, 2};
             m.interactions.push_back(
                 {0, 1, Affects::establishment, -1, -0.005, m.interactions[0].kernel});
           }},
          {"diffusing_epidemic",
           [=](Model& m) {
             make_epidemic(m);
             diffusing(m);
           }},
          {"unequal_hosts",
           [](Model& m) {
             add_second_species(m, 30);
             m.species.push_back({.name = "c",
                                  .death = 1,
                                  .offspring = 2,
                                  .initial = {.kind = Pattern::count, .count = 4}});
             m.transitions = {{"first", 0, 2, 0}, {"second", 1, 2, 0}};
             m.interactions = {{0, 2, Affects::transition, 0, 0.04, {Shape::gaussian, 0.1}},
                               {1, 2, Affects::transition, 1, 0.025, {Shape::gaussian, 0.12}}};
           }},
          // The mean field allows a window in which the proposals run away.
          {"outbreak_in_a_crowd", [](Model& m) {
             m.domain = {2, {30, 20, 1}};
             m.species[0] = {.name = "a",
                             .initial = {.kind = Pattern::count,
                                         .count = 40,
                                         .within = InitialPattern::Ball{{3, 3, 0}, 0.3}}};
             add_second_species(m, 0).immigration = 0.02;
             m.species[1].death = 8;
             m.transitions = {{"infection", 0, 1, 0}};
             m.interactions = {{0, 1, Affects::transition, 0, 30, {Shape::tophat, 4}}};
             m.output.pairs.reset();
           }}};
}

Features pattern_features() {
  const auto start = [](const InitialPattern& pattern) {
    return [pattern](Model& m) { m.species[0].initial = pattern; };
  };
  const InitialPattern::Ball corner{{0.1, 0.75, 0}, 0.25};
  const InitialPattern clusters{
      .kind = Pattern::clusters, .density = 40, .cluster_size = 6, .cluster_sigma = 0.07};
  InitialPattern confined_clusters = clusters;
  confined_clusters.within = corner;
  return {
      {"clusters", start(clusters)},
      {"confined_clusters", start(confined_clusters)},
      {"confined_density", start({.kind = Pattern::poisson, .density = 70, .within = corner})},
      {"confined_count", start({.kind = Pattern::count, .count = 7, .within = corner})},
      {"lattice", start({.kind = Pattern::lattice, .spacing = 0.17})},
      {"points", start({.kind = Pattern::points,
                        .points = {{0, 0, 0}, {1.29, 0.03, 0}, {0.6, 0.4, 0}, {0.6, 0.4, 0}}})}};
}

}  // namespace

std::vector<Model> feature_models() {
  std::vector<Model> models;
  for (const auto& group : {geometry_features(), movement_features(), rate_features(),
                            path_features(), pattern_features()}) {
    for (const auto& feature : group) {
      models.push_back(small_logistic_model());
      models.back().title = feature.first;
      feature.second(models.back());
    }
  }
  return models;
}

Model feature_model(const std::string& title) {
  for (const Model& model : feature_models()) {
    if (model.title == title) return model;
  }
  throw std::invalid_argument("no feature model is called " + title);
}

}  // namespace sward::test
