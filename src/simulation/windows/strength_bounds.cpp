#include "simulation/windows/strength_bounds.hpp"

#include <algorithm>

#include "simulation/windows/plan/window_length.hpp"

namespace sward::engine {

StrengthBounds::StrengthBounds(const Opening& opening) : opening_(opening) {
  for (const Channel& channel : opening.channels) {
    if (channel.varying != nullptr && channel.effect != Effect::veto) channels_.push_back(&channel);
  }
  for (int k = 0; k < std::ssize(opening.model.traits); ++k) {
    const auto reads_it = [&](const Channel* channel) {
      const Formula& formula = *channel->varying->strength_formula;
      return formula.uses({Variable::Kind::target_trait, k}) ||
             formula.uses({Variable::Kind::source_trait, k});
    };
    if (std::ranges::any_of(channels_, reads_it)) traits_.push_back(k);
  }
}

double StrengthBounds::bound(const Channel& channel, Interval times, Traits traits) const {
  return Scope{opening_, times, {}, traits, traits, {0, channel.range()}}
      .strengths(*channel.varying->strength_formula, channel.varying->strength)
      .high;
}

double StrengthBounds::pressure(const Channel& channel) const {
  return std::max(density_, channel.parts.front().kernel->typical_peak());
}

double StrengthBounds::fit(const Segments& s, const Communicator& group, std::uint64_t individuals,
                           double length) {
  density_ = double(individuals) / opening_.model.domain.volume();
  present_.assign(opening_.model.traits.size(), kWholeLine);
  std::vector<double> extremes(2 * traits_.size(), -INFINITY);  // minus the least, and the greatest
  for (std::size_t i = 0; i < traits_.size(); ++i) {
    for (Row row = 0; row < s.size(); ++row) {
      extremes[2 * i] = std::max(extremes[2 * i], -s.trait(traits_[i], row));
      extremes[2 * i + 1] = std::max(extremes[2 * i + 1], s.trait(traits_[i], row));
    }
  }
  if (limits_traits()) group.max_each(std::span(extremes));
  for (std::size_t i = 0; i < traits_.size(); ++i) {
    // Adding 0 gives zeros one sign, whichever rank's was kept.
    present_[traits_[i]] = individuals == 0
                               ? *opening_.model.traits[traits_[i]].range
                               : Interval{0.0 - extremes[2 * i] + 0.0, extremes[2 * i + 1] + 0.0};
  }

  // The last window has shown what the strength of just before allows, give or take this factor.
  constexpr double kMostRise = 4, kMostCandidates = 4;
  const double start = opening_.start_time;
  for (const Channel* channel : channels_) {
    const auto most_within = [&](double trial) {
      return bound(*channel, opening_.times_between(start, start + trial), Traits(present_));
    };
    // A date may have changed the environment, or everyone's traits.
    const double before =
        opening_.follows_date
            ? 0
            : bound(*channel, opening_.times_between(time_before(start), start), Traits(present_));
    const double per_strength = pressure(*channel) / kMostCandidates;
    length = longest_stretch(
        length, [&](double trial) { return most_within(trial) * per_strength; },
        kMostRise * before * per_strength);
    // Pairs at rest end the window themselves if their rate is too high for its ticks.
    if (channel->diffusion == 0 && std::isfinite(channel->range())) continue;
    const double peak = channel->parts.front().kernel->typical_peak();
    length = longest_stretch(
        length, [&](double trial) { return most_within(trial) * peak / kFastestClock; });
  }
  return length;
}

void StrengthBounds::allow(Opening& opening) const {
  // As much of the way to the ends of the ranges as costs few more candidates.
  constexpr double kMostRise = 1.5, kFewCandidates = 0.25, kLeastWay = 1e-4;
  std::vector<Interval>& allowed = opening.allowed_traits = present_;
  const auto is_cheap = [&](const Channel* channel) {
    const double most = bound(*channel, opening.times, Traits(allowed));
    return most <= kMostRise * bound(*channel, opening.times, Traits(present_)) ||
           most * pressure(*channel) * opening.length <= kFewCandidates;
  };
  for (double way = 1; limits_traits(); way /= 3) {
    for (const int k : traits_) {
      const Interval range = *opening.model.traits[k].range;
      allowed[k] = {std::lerp(present_[k].low, range.low, way < kLeastWay ? 0 : way),
                    std::lerp(present_[k].high, range.high, way < kLeastWay ? 0 : way)};
    }
    if (std::ranges::all_of(channels_, is_cheap)) break;
  }

  opening.strength_shares.clear();
  for (const Channel& channel : opening.channels) {
    const Traits traits = channel.effect == Effect::veto ? Traits() : Traits(allowed);
    const double share = channel.varying == nullptr ? 1
                                                    : bound(channel, opening.times, traits) /
                                                          std::abs(channel.varying->strength);
    // Coarsely, so that plans can be used again.
    opening.strength_shares.push_back(1 / round_coarsely(1 / std::max(share, 0x1p-200), 4));
  }
}

void StrengthBounds::watch(const Segments& s, Row first, Horizon& horizon) const {
  const auto is_strange = [](const Opening& opening, const Onset& one) -> Verdict {
    for (int k = 0; k < std::ssize(opening.allowed_traits); ++k) {
      const double value = one.traits.range(opening.model, k).low;
      if (value < opening.allowed_traits[k].low || value > opening.allowed_traits[k].high)
        return kEndHere;
    }
    return {};
  };
  for (Row row = first; limits_traits() && row < s.size(); ++row) {
    if (s.role[row] == Role::resident) horizon.consult(is_strange, Onset(s, row));
  }
}

}  // namespace sward::engine
