#include "theory/invasion.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <utility>

namespace sward {
namespace {

bool is_among(const std::vector<int>& members, int species) {
  return std::ranges::count(members, species) > 0;
}

// Who else must be absent for a process to stop. One that needs neighbours stops without those.
std::vector<int> drivers_of(const Process& process) {
  if (process.is_birth() || process.rate.at(0) > 0) return {process.from};
  std::vector<int> sources;
  for (const Influence& influence : process.rate.influences) {
    if (influence.strength > 0) sources.push_back(influence.source);
  }
  return sources;
}

}  // namespace

Invaders::Invaders(const Processes& processes, int species) : members{species} {
  for (std::size_t next = 0; next < members.size(); ++next) {
    can_be_absent = can_be_absent && processes.immigration[members[next]] == 0;
    for (const Process& process : processes.list) {
      if (process.to != members[next] || process.from == process.to) continue;
      for (const int driver : drivers_of(process)) {
        if (!is_among(members, driver)) members.push_back(driver);
      }
    }
  }
  std::ranges::sort(members);
}

std::vector<Invaders> infections_of(const Processes& processes) {
  std::vector<Invaders> strains;
  for (const Process& process : processes.list) {
    if (process.to < 0 || is_among(drivers_of(process), process.from)) continue;
    const Invaders group(processes, process.to);
    const bool sustains_itself = std::ranges::any_of(drivers_of(process), [&](int driver) {
      return is_among(Invaders(processes, driver).members, process.to);
    });
    const auto same = [&](const Invaders& known) { return known.members == group.members; };
    if (sustains_itself && !is_among(group.members, process.from) &&
        std::ranges::none_of(strains, same)) {
      strains.push_back(group);
    }
  }
  return strains;
}

std::optional<Invasion> invade(const UniformField& field, const Invaders& invaders,
                               Densities start) {
  if (!invaders.can_be_absent) return std::nullopt;
  const Processes& processes = field.processes();
  const std::vector<int>& members = invaders.members;
  for (const int member : members) {
    for (const Process& process : processes.list) {
      const bool leads_here =
          process.to == member || (process.to >= 0 && processes.feeds[member][process.to]);
      if (!leads_here || !is_among(members, process.to) || is_among(members, process.from))
        continue;
      start[process.from] += std::exchange(start[member], 0);
    }
    start[member] = 0;
  }
  const MeanFieldFate fate = mean_field_fate(field, start);
  if (fate.kind != MeanFieldFate::Kind::settles) return std::nullopt;
  const Densities& n = fate.end.density;

  // Among the invaders the Jacobian is F - V: new ones, less deaths and changes of class.
  const auto count = std::ssize(n);
  const auto entries = field.ripple_matrix(n, 0);
  const Eigen::MatrixXd jacobian =
      Eigen::Map<const Eigen::MatrixXd>(entries.data(), count, count).transpose()(members, members);
  Eigen::MatrixXd leaving = Eigen::MatrixXd::Zero(count, count);
  for (const Process& process : processes.list) {
    if (process.is_birth()) continue;
    const double rate = process.rate.clipped_at(mean_field_effect(process.rate, n));
    leaving(process.from, process.from) += rate;
    if (process.to >= 0) leaving(process.to, process.from) -= rate;
  }
  const Eigen::MatrixXd v = leaving(members, members);
  const Eigen::FullPivLU<Eigen::MatrixXd> lifetimes(v);
  Invasion invasion{n, jacobian.eigenvalues().real().maxCoeff(), INFINITY};
  if (lifetimes.isInvertible()) {
    const Eigen::MatrixXd generation = (jacobian + v) * lifetimes.inverse();
    invasion.reproduction_number = generation.eigenvalues().cwiseAbs().maxCoeff();
  }
  return invasion;
}

}  // namespace sward
