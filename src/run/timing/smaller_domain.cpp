#include "run/timing/smaller_domain.hpp"

#include <algorithm>
#include <cmath>

#include "model/features.hpp"
#include "model/mean_field.hpp"
#include "model/model_formulas.hpp"

namespace sward {
namespace {

bool is_alike_everywhere(const Model& model) {
  using enum Feature;
  using Reads = Variable::Kind;
  using Kind = InitialPattern::Kind;
  constexpr std::array kUneven{confined_start, snapshot_start, reflecting_edge, absorbing_edge};
  constexpr std::array kOfThisDomain{Reads::place, Reads::map, Reads::head_count, Reads::aggregate};
  const auto is_spread = [](const InitialPattern& one) {
    return !one.within && one.kind != Kind::lattice && one.kind != Kind::points;
  };
  const auto scales = [&](const ScheduleEntry& one) {
    return !one.limit && (!one.add || is_spread(*one.add));
  };
  return !model.simulation->stop &&
         std::ranges::none_of(
             features_of(model),
             [&](const FeatureUse& use) { return std::ranges::count(kUneven, use.feature) > 0; }) &&
         std::ranges::none_of(kOfThisDomain, [&](Reads kind) { return reads(model, kind); }) &&
         std::ranges::all_of(model.species, is_spread, &Species::initial) &&
         std::ranges::all_of(model.schedule, scales);
}

}  // namespace

double share_of_domain_for(double individuals, const Model& model) {
  constexpr double kFewestOfASpecies = 200, kRangesAlongASide = 8;
  if (!is_alike_everywhere(model)) return 1;
  const MeanFieldCourse course(model);
  double share = individuals / std::max(1.0, course.peak_individuals + course.most_young);
  std::vector<double> numbers = course.initial_counts;
  for (const ScheduleEntry& entry : model.schedule) {
    if (entry.add)
      numbers.push_back(double(entry.add->count) + entry.add->density * model.domain.volume());
  }
  for (const double number : numbers) {
    if (number > 0) share = std::max(share, kFewestOfASpecies / number);
  }
  double reach = model.output.pairs ? model.output.pairs->bins.r_max : 0;
  for (const Kernel& kernel : Processes(model).interaction_kernels) {
    if (!kernel.is_global()) reach = std::max(reach, kernel.range());
  }
  const Domain& domain = model.domain;
  const double side = std::ranges::min(std::span(domain.size).first(domain.dimension));
  return std::min(1.0,
                  std::max(share, std::pow(kRangesAlongASide * reach / side, domain.dimension)));
}

Model shrunk_to(double share, Model model) {
  for (int axis = 0; axis < model.domain.dimension; ++axis)
    model.domain.size[axis] *= std::pow(share, 1.0 / model.domain.dimension);
  const auto thin = [&](InitialPattern& one) {
    one.count = std::llround(share * double(one.count));
  };
  for (Species& species : model.species) thin(species.initial);
  for (ScheduleEntry& entry : model.schedule) {
    if (entry.add) thin(*entry.add);
  }
  return model;
}

}  // namespace sward
