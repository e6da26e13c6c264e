#pragma once

#include <span>
#include <string>
#include <vector>

#include "model/model.hpp"

namespace sward {

enum class Solver { simulation, moments, field, theory, closures };

// What a model may use beyond constant rates in a periodic box, which every solver takes.
enum class Feature {
  confined_start,
  snapshot_start,
  varying_start,  // initial.density is a formula
  share,
  // In the formula of a birth, death, establishment, jump or transition.
  time_in_rate,
  place_in_rate,
  map_in_rate,
  nonlinear_map,  // in a formula, or under a nonlinear response
  sum_in_rate,
  sum_in_change,  // in `stretch`, `set` or `accept`
  named_sum,
  establishment,         // its base is not 1
  capped_establishment,  // neighbours lower it from above 1
  varying_immigration,
  varying_strength,
  mixed_strength,   // of the distance and of something else
  uneven_strength,  // it varies with more than the time
  species_list,
  consumption,
  reflecting_edge,
  absorbing_edge,
  shift,
  stretch,
  traits,
  moving_transition,
  accept,
  uneven_bins,  // pair bins with r_min
  environment,  // but for time series, which are formulas of the time
  schedule,
  delay,
  removal,
  origin_list,
  mates,
  litter,
  varying_litter,
  direction,  // dx in a strength or in `accept`
  changing_sign,
  drawn_move,  // a shift that is a formula or stands alone, or a random stretch
  toward,
  varying_diffusion,
  ring

};

struct FeatureUse {
  Feature feature;
  std::string key;  // where the model file asks for it
};

std::vector<FeatureUse> features_of(const Model& model);

bool supports(Solver solver, const Model& model);

// Throws InputError, naming the key and what to use instead, unless the solver is listed for
// every feature of the model. If the interactions are not those of the model file, `written_as` has
// the number there of each.
void require_support(const Model& model, Solver solver, std::span<const int> written_as = {});

}  // namespace sward
