#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "inference/neighbour_finder.hpp"
#include "inference/rings.hpp"

namespace sward::inference {

// What may explain an individual's fate: its neighbours, its traits and its place.
class Covariates {
 public:
  // The survey and the models must outlive it. See RingChoice for the models.
  Covariates(const Survey& survey, std::span<const Model> models);

  // They begin with the neighbours of its own kind, as numbers and then as logarithms.
  const std::vector<std::string>& names(int kind) const { return names_[kind]; }
  const std::vector<double>& own_radii(int kind) const { return choice_.rings[kind].radii; }

 private:
  friend class Scene;

  const Survey& survey_;
  const Model& model_;
  RingChoice choice_;
  std::vector<int> maps_;                       // those that are known
  std::vector<std::vector<double>> quantiles_;  // [trait], in the data
  bool has_crowds_;                             // whether whole maps' numbers count
  std::vector<std::vector<std::string>> names_;
};

// One map, as the surroundings of its own individuals and of those of other maps. It keeps what it
// has worked out.
class Scene {
 public:
  Scene(const Covariates& covariates, const Census& census);

  std::span<const double> of_own(int row);
  // Of one in another map, set down in this one without the row `but`. Valid until the next call.
  std::span<const double> of_other(const Census& other, int row, int kind, int but);

  const Census& census;

 private:
  void add_rings(int index, const Census& other, int row, int but);
  void weigh(const Formula& weight, std::span<const NeighbourFinder::Neighbour> neighbours,
             const Census& other, int row);

  const Covariates& all_;
  std::vector<std::optional<NeighbourFinder>> finders_;  // [rings]
  std::vector<std::vector<double>> own_;                 // [row]
  std::vector<double> values_, weights_, inputs_;
};

// log(1 + count), with the same bits everywhere.
double log_of_one_more(std::size_t count);

}  // namespace sward::inference
