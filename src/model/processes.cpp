#include "model/processes.hpp"

#include <algorithm>

#include "model/formula/ranges.hpp"

namespace sward {
namespace {

int index_of_kernel(std::vector<Kernel>& known, const KernelSpec& spec, const Domain& domain,
                    KernelUse use) {
  const auto same = [&](const Kernel& kernel) { return kernel.spec() == spec; };
  const auto index = std::find_if(known.begin(), known.end(), same) - known.begin();
  if (index == std::ssize(known)) known.emplace_back(spec, domain, use);
  return static_cast<int>(index);
}

bool can_happen(const Rate& rate) {
  return rate.at(0) != 0 || (rate.is_linear() && !rate.influences.empty());
}

std::vector<Process> deaths_of_the_consumed(const std::vector<Process>& list) {
  std::vector<Process> deaths;
  for (const Process& process : list) {
    for (const Influence& meal : process.rate.influences) {
      if (!meal.consumes) continue;
      deaths.push_back(
          {meal.source,
           -1,
           {.influences = {{process.from, meal.kernel, meal.strength, meal.interaction}}}});
    }
  }
  return deaths;
}

std::vector<std::vector<bool>> who_feeds_whom(const std::vector<Process>& list, int species) {
  std::vector feeds(species, std::vector<bool>(species));
  for (const Process& process : list) {
    if (process.to >= 0) feeds[process.to][process.from] = true;
  }
  for (int via = 0; via < species; ++via) {
    for (int to = 0; to < species; ++to) {
      for (int from = 0; feeds[to][via] && from < species; ++from) {
        if (feeds[via][from]) feeds[to][from] = true;
      }
    }
  }
  return feeds;
}

}  // namespace

Processes::Processes(const Model& model) {
  for (const auto& interaction : model.interactions) {
    kernel_of_interaction.push_back(index_of_kernel(interaction_kernels, interaction.kernel,
                                                    model.domain, KernelUse::interaction));
  }
  const auto displacement = [&](const KernelSpec& spec) {
    return index_of_kernel(displacement_kernels, spec, model.domain, KernelUse::displacement);
  };
  const auto make_rate = [&](int species, Affects kind, int transition = -1) {
    Rate rate = rate_of(model, species, kind, transition);
    for (Influence& influence : rate.influences) {
      influence.kernel = kernel_of_interaction[influence.interaction];
    }
    return rate;
  };

  for (int i = 0; i < std::ssize(model.species); ++i) {
    const Species& species = model.species[i];
    list.push_back({i, -1, make_rate(i, Affects::death)});
    const int young = species.offspring;
    Process birth{i, young, make_rate(i, Affects::birth)};
    if (species.dispersal && can_happen(birth.rate)) {
      birth.dispersal = displacement(*species.dispersal);
    }
    Rate survival = make_rate(young, Affects::establishment);
    if (survival.influences.empty()) survival.base = std::min(survival.base, 1.0);
    if (!survival.influences.empty() || survival.base < 1 || survival.formula)
      birth.establishment = survival;
    if (species.litter) birth.litter = mean_count(model, *species.litter);
    list.push_back(birth);

    movement.push_back({species.diffusion});
    if (species.jump && species.jump->rate_formula) {
      const Rate rate{.kind = Affects::transition,
                      .base = species.jump->rate,
                      .formula = species.jump->rate_formula};
      list.push_back({i, i, rate, displacement(species.jump->kernel)});
    } else if (species.jump && species.jump->rate > 0) {
      movement.back().jump_rate = species.jump->rate;
      movement.back().jump_kernel = displacement(species.jump->kernel);
    }
    immigration.push_back(species.immigration);
  }
  for (int k = 0; k < std::ssize(model.transitions); ++k) {
    const Transition& change = model.transitions[k];
    for (const int from : change.origins()) {
      list.push_back({from, change.remove ? -1 : change.successor(from),
                      make_rate(from, Affects::transition, k)});
      if (change.kernel) list.back().dispersal = displacement(*change.kernel);
    }
  }
  std::ranges::copy(deaths_of_the_consumed(list), std::back_inserter(list));
  std::erase_if(list, [](const Process& process) { return !can_happen(process.rate); });

  feeds = who_feeds_whom(list, species_count());
  for (const Process& process : list) typical_rate = std::max(typical_rate, process.rate.at(0));
  if (typical_rate == 0) typical_rate = model.time.duration() > 0 ? 1 / model.time.duration() : 1;
}

bool Processes::has_interactions() const {
  bool found = false;
  for_each_rate([&](const Rate& rate, int) { found = found || !rate.influences.empty(); });
  return found;
}

bool Processes::share_points(int i, int j) const {
  if (std::max(i, j) >= species_count()) return false;  // a map
  if (movement[i].diffusion > 0 || movement[j].diffusion > 0) return false;
  return std::any_of(list.begin(), list.end(), [&](const Process& process) {
    const auto in_family = [&](int species) {
      return species == process.from || feeds[species][process.from];
    };
    return process.is_birth() && process.dispersal < 0 && in_family(i) && in_family(j);
  });
}

std::vector<Kernel> Processes::all_kernels() const {
  std::vector<Kernel> kernels = interaction_kernels;
  kernels.insert(kernels.end(), displacement_kernels.begin(), displacement_kernels.end());
  return kernels;
}

}  // namespace sward
