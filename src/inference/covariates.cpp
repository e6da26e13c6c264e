#include "inference/covariates.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/columns.hpp"
#include "model/formula/arithmetic.hpp"

namespace sward::inference {
namespace {

constexpr std::size_t kQuantiles = 63;

std::vector<double> trait_quantiles(const Survey& survey, int trait) {
  std::vector<double> all, some(kQuantiles);
  for (const Series& series : survey.replicates) {
    for (const Census& census : series)
      all.insert(all.end(), census.traits[trait].begin(), census.traits[trait].end());
  }
  std::ranges::sort(all);
  for (std::size_t k = 0; k < kQuantiles; ++k)
    some[k] = all[(k + 1) * all.size() / (kQuantiles + 1)];
  return some;
}

}  // namespace

double log_of_one_more(std::size_t count) {
  static const auto table = [] {
    std::array<double, 1024> logarithms{};
    for (std::size_t k = 0; k < logarithms.size(); ++k) logarithms[k] = formula::logarithm(1.0 + k);
    return logarithms;
  }();
  return count < table.size() ? table[count] : formula::logarithm(1.0 + count);
}

// The names are in the order in which Scene::of_other() gives the values.
Covariates::Covariates(const Survey& survey, std::span<const Model> models)
    : survey_(survey),
      model_(models[0]),
      choice_(survey, models),
      quantiles_(model_.traits.size()),
      has_crowds_(survey.replicates.size() > 1 || survey.replicates[0].size() > 3),
      names_(survey.kinds.size()) {
  if (!survey.has_places) return;
  std::vector<std::string> shared;
  for (const int k : survey.traits) {
    quantiles_[k] = trait_quantiles(survey, k);
    for (const char* form : {"{}", "rank of {}", "squared rank of {}"})
      shared.push_back(fmt::format(fmt::runtime(form), model_.traits[k].name));
  }
  for (int k = 0; k < std::ssize(model_.maps); ++k) {
    if (model_.maps[k].random) continue;
    maps_.push_back(k);
    shared.insert(shared.end(),
                  {model_.maps[k].name, "squared deviation of " + model_.maps[k].name});
  }
  for (int axis = 0; axis < survey.domain.dimension; ++axis) {
    const std::string name(1, static_cast<char>('x' + axis));
    shared.insert(shared.end(), {name, "squared deviation of " + name});
  }
  for (int kind = 0; kind < survey.kind_count(); ++kind) {
    std::vector<std::string>& names = names_[kind];
    for (const int index : choice_.of_kind[kind]) {
      const Rings& rings = choice_.rings[index];
      for (const char* form : {"", rings.weight ? "root of " : "log of 1 + "}) {
        for (const double radius : rings.radii)
          names.push_back(fmt::format("{}{} within {:g}", form, rings.name, radius));
      }
      if (has_crowds_ && !rings.weight) names.push_back("log of 1 + all " + rings.name);
    }
    names.insert(names.end(), shared.begin(), shared.end());
  }
}

Scene::Scene(const Covariates& covariates, const Census& map)
    : census(map), all_(covariates), finders_(all_.choice_.rings.size()), own_(map.size()) {}

std::span<const double> Scene::of_own(int row) {
  if (own_[row].empty()) {
    of_other(census, row, census.kind[row], row);
    own_[row] = values_;
  }
  return own_[row];
}

std::span<const double> Scene::of_other(const Census& other, int row, int kind, int but) {
  values_.clear();
  for (const int index : all_.choice_.of_kind[kind]) add_rings(index, other, row, but);
  const auto add_with_square = [&](double value, double middle) {
    values_.insert(values_.end(), {value, (value - middle) * (value - middle)});
  };
  for (const int k : all_.survey_.traits) {
    const auto& quantiles = all_.quantiles_[k];
    const auto equal = std::ranges::equal_range(quantiles, other.traits[k][row]);
    const double below = double(equal.begin() - quantiles.begin()) + 0.5 * double(equal.size());
    values_.push_back(other.traits[k][row]);
    add_with_square(below / kQuantiles, 0);
  }
  for (const int k : all_.maps_) {
    const MapGrid& grid = all_.model_.maps[k].grid;
    add_with_square(grid.at(other.place[row]), grid.mean());
  }
  for (int axis = 0; axis < all_.survey_.domain.dimension; ++axis) {
    const double side = all_.survey_.domain.size[axis];
    add_with_square(coordinate(other.place[row][axis], side), side / 2);
  }
  return values_;
}

void Scene::add_rings(int index, const Census& other, int row, int but) {
  const Rings& rings = all_.choice_.rings[index];
  auto& finder = finders_[index];
  if (!finder)
    finder.emplace(all_.survey_.domain, census, rows_of(census, rings.sources), rings.radii.back());
  const auto neighbours = finder->near(other.place[row], but);
  if (rings.weight) weigh(*rings.weight, neighbours, other, row);
  const std::size_t first = values_.size(), radii = rings.radii.size();
  values_.resize(first + 2 * radii);
  for (std::size_t k = 0; k < radii; ++k) {
    if (rings.weight) {
      const double r2 = rings.radii[k] * rings.radii[k];
      double sum = 0;
      for (std::size_t i = 0; i < neighbours.size(); ++i)
        sum += weights_[i] * int{neighbours[i].r2 < r2};
      values_[first + k] = sum;
      values_[first + radii + k] = std::sqrt(std::abs(sum));
    } else {
      const std::size_t count = count_within(neighbours, rings.radii[k]);
      values_[first + k] = double(count);
      values_[first + radii + k] = log_of_one_more(count);
    }
  }
  if (!all_.has_crowds_ || rings.weight) return;
  double crowd = 0;
  for (std::size_t kind = 0; kind < rings.sources.size(); ++kind)
    crowd += rings.sources[kind] ? census.counts[kind] : 0;
  values_.push_back(log_of_one_more(static_cast<std::size_t>(crowd)));
}

void Scene::weigh(const Formula& weight, std::span<const NeighbourFinder::Neighbour> neighbours,
                  const Census& other, int row) {
  using enum Variable::Kind;
  const Survey& survey = all_.survey_;
  const Place& at = other.place[row];
  const std::size_t count = neighbours.size();
  weights_.resize(count);
  if (count == 0) return;
  inputs_.resize(count * weight.inputs().size());
  std::vector<Formula::Column> columns;
  for (const Variable input : weight.inputs()) {
    double* values = &inputs_[columns.size() * count];
    const int k = input.index;
    const auto each = [&](auto value_of) {
      std::ranges::transform(neighbours, values, value_of);
      columns.push_back({values});
    };
    if (input.kind == source_trait) {
      each([&](const auto& one) { return census.traits[k][one.row]; });
    } else if (input.kind == distance) {
      each([](const auto& one) { return std::sqrt(one.r2); });
    } else if (input.kind == separation) {
      each([&](const auto& one) { return survey.separation(at, census.place[one.row])[k]; });
    } else {
      *values = input.kind == target_trait  ? other.traits[k][row]
                : input.kind == place       ? coordinate(at[k], survey.domain.size[k])
                : input.kind == map         ? all_.model_.maps[k].grid.at(at)
                : input.kind == environment ? all_.model_.environment[k].initial
                                            : census.time;
      columns.push_back({values, true});
    }
  }
  weight.unchecked(columns, count, weights_.data());
  for (double& value : weights_) value = std::isfinite(value) ? value : 0;
}

}  // namespace sward::inference
