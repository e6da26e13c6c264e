#include "simulation/windows/plan/channels.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <set>

namespace sward::engine {
namespace {

using Bundle = std::vector<const Beam*>;

bool stands_alone(const Beam& beam) {
  return beam.targets.size() > 1 || beam.sources().size() > 1 ||
         beam.interaction->strength_formula || beam.interaction->consumes;
}

// Whether one bound can serve all of these without many wasted candidates.
bool share_a_bound(const Bundle& bundle) {
  constexpr double kMostWaste = 3, kMostScaleRatio = 1.5, kMostDiffusionRatio = 4;
  const Beam& first = *bundle.front();
  const auto within = [](double a, double b, double ratio) {
    return a <= ratio * b && b <= ratio * a;
  };
  std::set<std::pair<int, int>> pairs;
  std::map<int, double> strongest_on, total_from;
  for (const Beam* next : bundle) {
    const int target = next->targets.front(), source = next->sources().front();
    if (!pairs.emplace(target, source).second || next->effect != first.effect ||
        (next->effect == Effect::veto &&
         next->interaction->affects != first.interaction->affects) ||
        next->kernel->kernel().spec().shape != first.kernel->kernel().spec().shape ||
        !within(next->kernel->scale(), first.kernel->scale(), kMostScaleRatio) ||
        !within(next->diffusion, first.diffusion, kMostDiffusionRatio)) {
      return false;
    }
    strongest_on[target] = std::max(strongest_on[target], std::abs(next->interaction->strength));
    total_from[source] += std::abs(next->interaction->strength);
  }
  double bound = 0;
  for (const auto& entry : strongest_on) bound += entry.second;
  return std::all_of(total_from.begin(), total_from.end(),
                     [&](const auto& entry) { return bound <= kMostWaste * entry.second; });
}

std::vector<Bundle> merge_greedily(const std::vector<Bundle>& bundles) {
  std::vector<Bundle> merged;
  for (const Bundle& bundle : bundles) {
    const auto host = std::find_if(merged.begin(), merged.end(), [&](Bundle joined) {
      joined.insert(joined.end(), bundle.begin(), bundle.end());
      return share_a_bound(joined);
    });
    if (host == merged.end()) {
      merged.push_back(bundle);
    } else {
      host->insert(host->end(), bundle.begin(), bundle.end());
    }
  }
  return merged;
}

// The slowest rate at which one of these species ends by itself.
double least_ending(const WindowRules& rules, std::span<const int> species) {
  double least = INFINITY;
  for (const int s : species) least = std::min(least, rules.species[s].endings.total);
  return least;
}

void add_links(const WindowRules& rules, const Bundle& bundle, Channel& channel) {
  // The pairs of one beam all have the same link.
  const bool one_link = bundle.size() == 1;
  std::uint32_t sources = 0, links = 0;
  for (const std::uint8_t is_source : channel.is_source) {
    channel.source_slot.push_back(one_link ? 0 : sources);
    sources += is_source;
  }
  for (const std::uint8_t is_target : channel.is_target) {
    channel.first_link.push_back(one_link ? 0 : links);
    links += is_target * sources;
  }
  channel.links.assign(one_link ? 1 : links,
                       {bundle.front()->kernel, std::numeric_limits<double>::infinity()});

  for (const Beam* beam : bundle) {
    const int target = beam->targets.front(), source = beam->sources().front();
    const double ratio = channel.weight[target] / std::abs(beam->interaction->strength);
    const bool may_be_refused =
        beam->cause >= kFirstTransition && rules.acceptances[beam->cause - kFirstTransition];
    const bool ends_pair =
        !beam->guarded && (channel.consumes || (beam->cause != kBirth && !may_be_refused));
    channel.links[channel.first_link[target] + channel.source_slot[source]] = {
        beam->kernel, ratio, beam->cause, beam->guarded, ends_pair};
    auto part = std::ranges::find(channel.parts, beam->kernel, &Channel::Part::kernel);
    if (part == channel.parts.end()) part = channel.parts.insert(part, {beam->kernel, 0});
    part->factor = std::max(part->factor, 1 / ratio);
  }
}

Channel make_channel(const WindowRules& rules, const Bundle& bundle) {
  const Interaction& first = *bundle.front()->interaction;
  Channel channel;
  channel.effect = bundle.front()->effect;
  channel.affects = first.affects;
  channel.varying = first.strength_formula ? &first : nullptr;
  channel.guarded = channel.consumes = first.consumes;
  channel.weight.assign(rules.species.size(), 0);
  channel.is_source.assign(rules.species.size(), 0);
  channel.is_target = channel.is_source;
  for (const Beam* beam : bundle) {
    for (const int target : beam->targets) {
      channel.weight[target] =
          std::max(channel.weight[target], std::abs(beam->interaction->strength));
      channel.is_target[target] = 1;
    }
    for (const int source : beam->sources()) channel.is_source[source] = 1;
    channel.longest_life =
        std::max(channel.longest_life,
                 1 / (least_ending(rules, beam->sources()) + least_ending(rules, beam->targets)));
    channel.guarded |= beam->guarded;
    channel.diffusion = std::max(channel.diffusion, beam->diffusion);
  }
  const double largest = channel.largest_weight();
  for (const std::uint8_t is_source : channel.is_source)
    channel.source_weight.push_back(is_source * largest);
  add_links(rules, bundle, channel);
  return channel;
}

}  // namespace

double Channel::envelope(double r) const {
  double highest = 0;
  for (const Part& part : parts) {
    if (r >= part.kernel->range()) continue;
    highest = std::max(highest, part.factor * part.kernel->bounds(r * r).upper);
  }
  return highest;
}

double Channel::range() const {
  double longest = 0;
  for (const Part& part : parts) longest = std::max(longest, part.kernel->range());
  return longest;
}

double Channel::largest_weight() const { return *std::max_element(weight.begin(), weight.end()); }

// First what one source species does to all its targets, then alike sources together.
std::vector<Channel> make_channels(const WindowRules& rules) {
  std::map<int, std::vector<Bundle>> by_source;
  std::vector<Channel> channels;
  for (const Beam& beam : rules.beams) {
    if (beam.effect == Effect::none) continue;
    if (stands_alone(beam)) {
      channels.push_back(make_channel(rules, {&beam}));
    } else {
      by_source[beam.sources().front()].push_back({&beam});
    }
  }
  std::vector<Bundle> columns;
  for (const auto& entry : by_source) {
    for (Bundle& column : merge_greedily(entry.second)) columns.push_back(std::move(column));
  }
  for (const Bundle& bundle : merge_greedily(columns)) {
    channels.push_back(make_channel(rules, bundle));
  }
  return channels;
}

}  // namespace sward::engine
