#include "moments/equations/species_pairs.hpp"

#include <algorithm>
#include <numeric>

#include "moments/equations/habitat.hpp"
#include "moments/equations/initial_moments.hpp"

namespace sward {

SpeciesPairs::SpeciesPairs(const SolverModel& model) {
  const int species = static_cast<int>(model.species.size());
  const int all = species + static_cast<int>(maps_in_rates(model).size());
  std::vector<int> group(all);
  std::iota(group.begin(), group.end(), 0);
  const auto link = [&](int i, int j) {
    std::ranges::replace(group, int{group[i]}, int{group[j]});
  };
  for (const Interaction& term : model.written_interactions) {
    const int first = model.classes[term.source][0];
    for (const int i : term.targets()) link(model.classes[i][0], first);
    for (const int k : term.sources()) link(model.classes[k][0], first);
  }
  for (const auto& classes : model.classes) {
    for (const int k : classes) link(k, classes[0]);
  }
  for (int map = species; map < all; ++map) link(map, species);
  for_each_rate_formula(model, [&](const Formula& formula, int i) {
    if (formula.uses(Variable::Kind::map)) link(i, species);
  });
  for (const Transition& change : model.transitions) link(change.from, change.to);
  for (int i = 0, last_fixed = -1; i < species; ++i) {
    link(i, model.species[i].offspring);
    link(i, origin_of(model, i));
    if (!is_fixed(model.species[i].initial)) continue;
    if (last_fixed >= 0) link(i, last_fixed);
    last_fixed = i;
  }
  index_.assign(all, std::vector(all, -1));
  partners_.resize(all);
  for (int j = 0; j < all; ++j) {
    for (int i = 0; i < all; ++i) {
      if (group[i] != group[j]) continue;
      partners_[j].push_back(i);
      if (i > j || i >= species) continue;
      index_[i][j] = index_[j][i] = count();
      list_.emplace_back(i, j);
    }
  }
  for (int j = species, next = count(); j < all; ++j) {
    for (int i = species; i <= j; ++i) index_[i][j] = index_[j][i] = next++;
  }
}

}  // namespace sward
