#include "inference/rings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <set>

#include "inference/neighbour_finder.hpp"
#include "model/formula/arithmetic.hpp"
#include "model/kernel/kernel.hpp"

namespace sward::inference {
namespace {

constexpr double kMostNeighbours = 150;  // within the widest radius, on average
constexpr int kMostRadii = 9;
constexpr std::size_t kMostApart = 6;  // more kinds of neighbours are pooled

double nth_root(double value, double n) {
  return formula::exponential(formula::logarithm(value) / n);
}

double radius_holding(const Domain& domain, double share) {
  return nth_root(share * domain.volume() / ball_volume(domain.dimension, 1), domain.dimension);
}

// To two digits, which the names show, and then beyond a lattice's distances of just that length.
double rounded_radius(double radius) {
  return std::stod(fmt::format("{:.2g}", radius)) * (1 + 1e-9);
}

// The median distance to the nearest neighbour on another place, in the fullest map.
double nearest_distance(const Survey& survey) {
  const Census* fullest = &survey.replicates[0][0];
  for (const Series& series : survey.replicates) {
    for (const Census& census : series)
      fullest = census.size() > fullest->size() ? &census : fullest;
  }
  const double reach = radius_holding(survey.domain, 2.0 / std::max(fullest->size(), 2));
  const auto rows = rows_of(*fullest, std::vector<bool>(survey.kinds.size(), true));
  NeighbourFinder finder(survey.domain, *fullest, rows, reach);
  std::vector<double> nearest{reach * reach};
  for (int row = 0; row < fullest->size(); row += fullest->size() / 1000 + 1) {
    double& least = nearest.emplace_back(reach * reach);
    for (const auto& one : finder.near(fullest->place[row], row))
      least = one.r2 > 0 ? std::min(least, one.r2) : least;
  }
  std::ranges::sort(nearest);
  return std::sqrt(nearest[nearest.size() / 2]);
}

// From the median of the narrowest kernel to where the widest holds nine tenths.
Interval kernel_lengths(std::span<const Model> models) {
  Interval lengths{INFINITY, 0};
  for (const Model& model : models) {
    const auto add = [&](const std::optional<KernelSpec>& spec) {
      if (!spec || spec->shape == KernelShape::global || spec->shape == KernelShape::ring) return;
      const Kernel kernel(*spec, model.domain, KernelUse::displacement);
      lengths = {std::min(lengths.low, kernel.radius_within(0.5)),
                 std::max(lengths.high, spec->stretch ? INFINITY : kernel.radius_within(0.9))};
    };
    for (const Species& one : model.species) {
      add(one.dispersal);
      if (one.jump) add(one.jump->kernel);
      lengths.high = std::max(lengths.high, 3 * std::sqrt(one.diffusion * model.time.duration()));
    }
    for (const Transition& one : model.transitions) add(one.kernel);
    for (const ScheduleEntry& one : model.schedule) add(one.kernel);
    for (const Interaction& one : model.interactions) add(one.kernel);
  }
  return lengths;
}

std::vector<double> radii_for(const Survey& survey, const std::vector<bool>& sources,
                              Interval wanted) {
  double total = 1, maps = 0;
  for (const Series& series : survey.replicates) {
    for (const Census& census : series) total += double(rows_of(census, sources).size());
    maps += double(series.size());
  }
  const Domain& domain = survey.domain;
  double across = 0;
  for (int axis = 0; axis < domain.dimension; ++axis)
    across = std::max(across, domain.size[axis] / (domain.wraps(axis) ? 2 : 1));
  const double widest =
      std::min({wanted.high, across, radius_holding(domain, kMostNeighbours * maps / total)});
  const double ratio = std::max(std::numbers::sqrt2, nth_root(widest / wanted.low, kMostRadii - 1));
  std::vector<double> radii;
  for (double radius = wanted.low; radii.empty() || radius < 1.1 * widest; radius *= ratio)
    radii.push_back(rounded_radius(radius));
  return radii;
}

bool is_seen_as(const Survey& survey, std::span<const int> species, int kind) {
  return std::ranges::any_of(species, [&](int s) { return survey.kind_of[s] == kind; });
}

// The other kinds that act on one, or bear it.
std::set<int> related_kinds(const Survey& survey, const Model& model, int kind) {
  std::set<int> related;
  for (int s = 0; s < std::ssize(model.species); ++s) {
    if (survey.kind_count() <= kFewKinds || survey.kind_of[model.species[s].offspring] == kind)
      related.insert(survey.kind_of[s]);
  }
  for (const Interaction& one : model.interactions) {
    if (!is_seen_as(survey, one.targets(), kind)) continue;
    for (const int s : one.sources()) related.insert(survey.kind_of[s]);
  }
  related.erase(kind);
  related.erase(kNobody);
  return related;
}

// Whether it tells neighbours apart by more than their distance, and by nothing that is not known.
bool is_telling(const Survey& survey, const Model& model, const Formula& strength) {
  using enum Variable::Kind;
  const auto is_unknown = [&](Variable input) {
    if (input.kind == map) return model.maps[input.index].random.has_value();
    return (input.kind == target_trait || input.kind == source_trait) &&
           std::ranges::count(survey.traits, input.index) == 0;
  };
  return std::ranges::none_of(strength.inputs(), is_unknown) &&
         (strength.uses(source_trait) || strength.uses(target_trait) || strength.uses(separation));
}

}  // namespace

std::vector<int> rows_of(const Census& census, const std::vector<bool>& kinds) {
  std::vector<int> rows;
  for (int row = 0; row < census.size(); ++row) {
    if (kinds[census.kind[row]]) rows.push_back(row);
  }
  return rows;
}

RingChoice::RingChoice(const Survey& survey, std::span<const Model> models)
    : of_kind(survey.kinds.size()) {
  if (!survey.has_places) return;
  const Model& model = models[0];
  const double nearest = nearest_distance(survey);
  Interval wanted = kernel_lengths(models);
  wanted = {std::clamp(wanted.low, nearest / 4, nearest), std::max(wanted.high, 4 * nearest)};
  const auto add = [&](std::string name, const std::set<int>& kinds,
                       std::optional<Formula> weight) {
    std::vector<bool> sources(survey.kinds.size());
    for (const int kind : kinds) sources[kind] = true;
    rings.push_back(
        {std::move(name), sources, radii_for(survey, sources, wanted), std::move(weight)});
    return static_cast<int>(rings.size()) - 1;
  };
  for (int kind = 0; kind < survey.kind_count(); ++kind)
    of_kind[kind] = {add(survey.kinds[kind], {kind}, {})};
  if (survey.kind_count() > kFewKinds) {
    const auto narrowest =
        std::ranges::min(rings, {}, [](const Rings& one) { return one.radii.back(); });
    for (Rings& one : rings) one.radii = narrowest.radii;
  }
  for (int kind = 0; kind < survey.kind_count(); ++kind) {
    const std::set<int> related = related_kinds(survey, model, kind);
    if (related.size() < kMostApart) {
      of_kind[kind].insert(of_kind[kind].end(), related.begin(), related.end());
    } else {
      of_kind[kind].push_back(add("other species", related, {}));
    }
  }
  for (std::size_t k = 0; k < model.interactions.size(); ++k) {
    const Interaction& one = model.interactions[k];
    if (!one.strength_formula || !is_telling(survey, model, *one.strength_formula)) continue;
    std::set<int> sources;
    for (const int s : one.sources()) sources.insert(survey.kind_of[s]);
    sources.erase(kNobody);
    const auto name = one.sum >= 0 ? model.sums[one.sum] : fmt::format("interaction {}", k);
    const int index = add(fmt::format("strength of {}", name), sources, one.strength_formula);
    for (int kind = 0; kind < survey.kind_count(); ++kind) {
      if (is_seen_as(survey, one.targets(), kind)) of_kind[kind].push_back(index);
    }
  }
}

}  // namespace sward::inference
