#include "moments/equations/species_pairs.hpp"

#include <algorithm>
#include <numeric>

#include "moments/equations/initial_moments.hpp"

namespace sward {

SpeciesPairs::SpeciesPairs(const Model& model) : partners_(model.species.size()) {
  const int species = static_cast<int>(model.species.size());
  std::vector<int> group(species);
  std::iota(group.begin(), group.end(), 0);
  const auto link = [&](int i, int j) {
    std::ranges::replace(group, int{group[i]}, int{group[j]});
  };
  for (const Interaction& term : model.interactions) link(term.target, term.source);
  for (const Transition& change : model.transitions) link(change.from, change.to);
  for (int i = 0, last_fixed = -1; i < species; ++i) {
    link(i, model.species[i].offspring);
    if (!is_fixed(model.species[i].initial)) continue;
    if (last_fixed >= 0) link(i, last_fixed);
    last_fixed = i;
  }
  index_.assign(species, std::vector(species, -1));
  for (int j = 0; j < species; ++j) {
    for (int i = 0; i < species; ++i) {
      if (group[i] != group[j]) continue;
      partners_[j].push_back(i);
      if (i > j) continue;
      index_[i][j] = index_[j][i] = count();
      list_.emplace_back(i, j);
    }
  }
}

}  // namespace sward
