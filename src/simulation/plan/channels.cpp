#include "simulation/plan/channels.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <set>

namespace sward::engine {
namespace {

using Bundle = std::vector<std::size_t>;  // indices of interactions

// Whether one bound can serve all of these without many wasted candidates.
bool share_a_bound(const Rules& rules, const Bundle& bundle) {
  constexpr double kMostWaste = 3, kMostScaleRatio = 1.5, kMostDiffusionRatio = 4;
  const Interaction& first = rules.model.interactions[bundle.front()];
  const KernelTable& first_kernel = *rules.kernels[bundle.front()];
  const auto within = [](double a, double b, double ratio) {
    return a <= ratio * b && b <= ratio * a;
  };
  std::set<std::pair<int, int>> pairs;
  std::map<int, double> strongest_on, total_from;
  for (const std::size_t k : bundle) {
    const Interaction& next = rules.model.interactions[k];
    const KernelTable& kernel = *rules.kernels[k];
    if (!pairs.emplace(next.target, next.source).second ||
        effect_of(rules, next) != effect_of(rules, first) ||
        (next.strength < 0 && next.affects != first.affects) ||
        kernel.kernel().spec().shape != first_kernel.kernel().spec().shape ||
        !within(kernel.scale(), first_kernel.scale(), kMostScaleRatio) ||
        !within(pair_diffusion(rules.model, next), pair_diffusion(rules.model, first),
                kMostDiffusionRatio)) {
      return false;
    }
    strongest_on[next.target] = std::max(strongest_on[next.target], std::abs(next.strength));
    total_from[next.source] += std::abs(next.strength);
  }
  double bound = 0;
  for (const auto& entry : strongest_on) bound += entry.second;
  return std::all_of(total_from.begin(), total_from.end(),
                     [&](const auto& entry) { return bound <= kMostWaste * entry.second; });
}

std::vector<Bundle> merge_greedily(const Rules& rules, const std::vector<Bundle>& bundles) {
  std::vector<Bundle> merged;
  for (const Bundle& bundle : bundles) {
    const auto host = std::find_if(merged.begin(), merged.end(), [&](Bundle joined) {
      joined.insert(joined.end(), bundle.begin(), bundle.end());
      return share_a_bound(rules, joined);
    });
    if (host == merged.end()) {
      merged.push_back(bundle);
    } else {
      host->insert(host->end(), bundle.begin(), bundle.end());
    }
  }
  return merged;
}

Channel make_channel(const Rules& rules, const Bundle& bundle) {
  const std::size_t species = rules.species.size();
  Channel channel;
  channel.weight.assign(species, 0);
  channel.is_source.assign(species, 0);
  channel.is_target.assign(species, 0);
  for (const std::size_t k : bundle) {
    const Interaction& interaction = rules.model.interactions[k];
    double& weight = channel.weight[interaction.target];
    weight = std::max(weight, std::abs(interaction.strength));
    channel.is_source[interaction.source] = channel.is_target[interaction.target] = 1;
    channel.longest_life =
        std::max(channel.longest_life, 1 / (rules.species[interaction.source].endings.total +
                                            rules.species[interaction.target].endings.total));
    channel.effect = effect_of(rules, interaction);
    channel.affects = interaction.affects;
    channel.guarded |= rules.rate_under(interaction).method == RateRule::Method::guarded;
    channel.diffusion = std::max(channel.diffusion, pair_diffusion(rules.model, interaction));
  }

  std::uint32_t sources = 0, links = 0;
  for (std::size_t s = 0; s < species; ++s) {
    channel.source_slot.push_back(sources);
    sources += channel.is_source[s];
    channel.source_weight.push_back(channel.is_source[s] * channel.largest_weight());
  }
  for (std::size_t s = 0; s < species; ++s) {
    channel.first_link.push_back(links);
    links += channel.weight[s] > 0 ? sources : 0;
  }
  channel.links.assign(links,
                       {rules.kernels[bundle.front()], std::numeric_limits<double>::infinity()});

  for (const std::size_t k : bundle) {
    const Interaction& interaction = rules.model.interactions[k];
    const Cause cause = cause_of(interaction);
    const double weight = channel.weight[interaction.target];
    channel
        .links[channel.first_link[interaction.target] + channel.source_slot[interaction.source]] = {
        rules.kernels[k], weight / std::abs(interaction.strength), cause,
        rules.rate_under(interaction).method == RateRule::Method::guarded};
    auto part = std::find_if(channel.parts.begin(), channel.parts.end(),
                             [&](const auto& known) { return known.kernel == rules.kernels[k]; });
    if (part == channel.parts.end()) part = channel.parts.insert(part, {rules.kernels[k], 0});
    part->factor = std::max(part->factor, std::abs(interaction.strength) / weight);
  }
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
std::vector<Channel> make_channels(const Rules& rules) {
  std::map<int, std::vector<Bundle>> by_source;
  for (std::size_t k = 0; k < rules.model.interactions.size(); ++k) {
    const Interaction& interaction = rules.model.interactions[k];
    if (effect_of(rules, interaction) != Effect::none) by_source[interaction.source].push_back({k});
  }
  std::vector<Bundle> columns;
  for (const auto& entry : by_source) {
    for (Bundle& column : merge_greedily(rules, entry.second)) columns.push_back(std::move(column));
  }
  std::vector<Channel> channels;
  for (const Bundle& bundle : merge_greedily(rules, columns)) {
    channels.push_back(make_channel(rules, bundle));
  }
  return channels;
}

}  // namespace sward::engine
