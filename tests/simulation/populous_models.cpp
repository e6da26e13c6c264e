#include "simulation/engine_support.hpp"
#include "simulation/written_models.hpp"
#include "support/models.hpp"

namespace sward::test {
namespace {

Model enlarged(const std::string& feature, const std::string& title, const Domain& domain,
               double density) {
  Model model = feature_model(feature);
  model.title = title;
  model.domain = domain;
  model.species[0].initial = {.kind = InitialPattern::Kind::poisson, .density = density};
  model.time = {.end = 1.5, .every = 0.4};
  model.output.pairs = OutputSettings::Pairs{.bins = {0.1, 3}};
  return model;
}

}  // namespace

std::vector<Model> populous_models() {
  Model plane = enlarged("logistic", "large_plane", {2, {21, 13, 1}}, 40);
  Model cube = enlarged("logistic", "large_cube", {3, {7, 5, 6}}, 45);
  Model line = enlarged("logistic", "long_line", {1, {250, 1, 1}}, 40);

  Model global = enlarged("logistic", "global_competition", {2, {15, 9, 1}}, 40);
  global.interactions.push_back({.strength = 0.01, .kernel = {KernelShape::global}});
  global.species[0].dispersal = KernelSpec{KernelShape::student, 0.1, 0.3};

  Model infection = enlarged("epidemic", "infection_from_afar", {2, {15, 9, 1}}, 40);
  infection.species[1].initial = {.kind = InitialPattern::Kind::poisson, .density = 5};
  infection.interactions.push_back(
      {0, 1, Affects::transition, 0, 0.03, {KernelShape::gaussian, 4}});
  infection.output.pairs.reset();

  Model invasion = enlarged("logistic", "invasion", {2, {300, 200, 1}}, 40);
  invasion.species[0].initial.within = {{299, 77, 0}, 4};

  Model bugs = enlarged("brownian_bugs", "bug_clusters", {2, {12, 9, 1}}, 20);
  bugs.species[0].initial.kind = InitialPattern::Kind::clusters;
  bugs.species[0].initial.cluster_size = 30;
  bugs.species[0].initial.cluster_sigma = 0.1;

  Model outbreak = enlarged("unequal_hosts", "outbreak_with_fat_tails", {2, {12, 9, 1}}, 40);
  outbreak.interactions[0] = {0, 2, Affects::transition, 0, 0.3, {KernelShape::student, 0.1, 1}};
  outbreak.output.pairs.reset();
  Model sums = enlarged("diffusing_linear_birth", "diffusing_sums", {2, {12, 9, 1}}, 40);
  Model raised = enlarged("exponential_death", "raised_death_in_space", {3, {6, 5, 4}}, 40);
  raised.interactions[0] = {.strength = 0.01, .kernel = {KernelShape::exponential, 0.05}};
  Model vetoes = enlarged("exponential_birth", "vetoes_from_afar", {2, {15, 9, 1}}, 40);
  vetoes.interactions.push_back({0, 0, Affects::birth, -1, -0.005, {KernelShape::global}});
  std::vector<Model> models = on_each_engine({raised, plane, line, global, invasion});
  // These would take the queue many seconds, and show it nothing new.
  for (const Model& model : {outbreak, sums, vetoes, cube, infection, bugs})
    models.push_back(on_each_engine(model).front());
  models.push_back(WrittenModel{"glances", R"(
domain: {size: [12, 9], edges: [periodic, reflecting]}
traits: {size: {range: [1, 9], initial: 1 + uniform(), at_birth: 1}}
species:
  a: {birth: 1, death: shade / (1 + shade), establishment: exp(-crowd), dispersal: {shape: tophat, radius: 1}, initial: {density: 20}}
transitions: {growth: {from: a, rate: 2 * exp(-shade), set: {size: size + 0.5}}}
interactions:
  - {name: shade, target: a, source: a, strength: 0.04 * source.size * (source.size > target.size), kernel: {shape: gaussian, sigma: 0.5}}
  - {name: crowd, target: a, source: a, strength: 0.03, kernel: {shape: exponential, lambda: 4}}
time: {end: 1.5, every: 0.4}
simulation: {engine: queue})"}
                       .model());
  return models;
}

}  // namespace sward::test
