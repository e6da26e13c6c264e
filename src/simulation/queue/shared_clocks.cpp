#include "simulation/queue/shared_clocks.hpp"

#include "simulation/queue/tight_bound.hpp"

namespace sward::engine {

SharedClocks::SharedClocks(const Epoch& epoch, Rates& rates, Dice& dice)
    : epoch_(epoch), rates_(rates), dice_(dice), groups_(epoch.plan.species.size()) {
  for (std::size_t s = 0; s < groups_.size(); ++s) {
    for (const Action& action : epoch.plan.species[s].shared)
      groups_[s].ages |= action.rate.changes;
  }
}

void SharedClocks::fill() {
  const Agents& agents = epoch_.agents;
  rates_by_species_.clear();
  places_.resize(agents.size());
  for (Group& group : groups_) group.members.clear();
  for (Row row = 0; row < agents.size(); ++row) {
    Column<Row>& members = groups_[agents.species[row]].members;
    places_[row] = members.size();
    members.push_back(row);
  }
  for (Group& group : groups_) {
    group.until = epoch_.now;
    group.ahead = {dice_.bits(), dice_.bits()};
  }
  renew_ended();
}

void SharedClocks::insert(Row row) {
  const std::size_t species = epoch_.agents.species[row];
  Column<Row>& members = groups_[species].members;
  places_.resize(epoch_.agents.size());
  places_[row] = members.size();
  members.push_back(row);
  weigh(species);
}

void SharedClocks::erase(Row row) {
  const std::size_t species = epoch_.agents.species[row];
  Column<Row>& members = groups_[species].members;
  places_[members[places_[row]] = members[members.size() - 1]] = places_[row];
  members.resize(members.size() - 1);
  weigh(species);
}

void SharedClocks::renew_ended() {
  for (std::size_t s = 0; s < groups_.size(); ++s) {
    if (groups_[s].until <= epoch_.now) renew(s);
  }
  next_end_ = std::ranges::min_element(groups_, {}, &Group::until)->until;
}

void SharedClocks::renew(std::size_t species) {
  // A renewal costs about as much as so many candidates.
  constexpr double kCandidates = 32, kMostRise = 1.25;
  Group& group = groups_[species];
  const auto bound = [&](double from, double until) {
    group.ranges.clear();
    double all = 0;
    for (const Action& action : epoch_.plan.species[species].shared)
      all += group.ranges.emplace_back(rates_.shared_range(action, from, until)).high;
    return all;
  };
  const double members = std::max(1.0, double(group.members.size()) / kCandidates);
  const Tenure tenure =
      group.ages ? tight_tenure(epoch_, bound, members, kMostRise, 0) : Tenure{epoch_.end};
  group.bound = tenure.is_instant ? 0 : bound(epoch_.now, tenure.until);
  group.until = tenure.until < epoch_.end ? tenure.until : INFINITY;
  group.misses = 0;
  weigh(species);
}

// They are drawn early, so that the members whom they are likely to pick can be fetched meanwhile.
RandomBits SharedClocks::next_bits(Group& group) {
  const RandomBits bits =
      std::exchange(group.ahead[0], std::exchange(group.ahead[1], dice_.bits()));
  fetch_soon(group.members.data(), scale_down(group.ahead[1].first, group.members.size()));
  const Row row = group.members[scale_down(group.ahead[0].first, group.members.size())];
  const Agents& agents = epoch_.agents;
  for (int axis = 0; axis < agents.dimension; ++axis) fetch_soon(agents.position[axis].data(), row);
  for (const Population::Carried& column : agents.carried) fetch_soon(column.words.data(), row);
  fetch_soon(agents.species.data(), row);
  fetch_soon(agents.label.data(), row);
  return bits;
}

SharedClocks::Candidate SharedClocks::draw(double u) {
  // A rate may have fallen far below its bound.
  constexpr int kMissesBeforeRenewal = 128;
  const std::size_t species = groups_.size() == 1 ? 0 : rates_by_species_.pick(u);
  Group& group = groups_[species];
  const RandomBits bits = next_bits(group);
  const Row row = group.members[scale_down(bits.first, group.members.size())];
  double height = to_uniform(bits.second) * group.bound;
  std::size_t k = 0;
  for (; k + 1 < group.ranges.size() && height >= group.ranges[k].high; ++k)
    height -= group.ranges[k].high;
  const Action& action = epoch_.plan.species[species].shared[k];
  if (height < group.ranges[k].low) return {row, &action, false};
  const bool has_looked = action.rate.response != nullptr || !action.rate.named.empty();
  if (rates_.passes(action, row, height, group.ranges[k].high)) return {row, &action, has_looked};
  if (group.ages && ++group.misses >= kMissesBeforeRenewal) {
    group.until = epoch_.now;
    renew_ended();
  }
  return {row, nullptr, has_looked};
}

}  // namespace sward::engine
