#include "simulation/window/aim/strength_bounds.hpp"

#include "model/formula/ranges.hpp"
#include "simulation/plan/window_length.hpp"

namespace sward::engine {

void StrengthBounds::cover(Window& window, const Segments& s, Row first,
                           const Communicator& group) {
  const auto varies = [](const Channel& channel) { return channel.varying != nullptr; };
  if (std::ranges::none_of(window.channels, varies)) return;
  for (int trait = 0; trait < std::ssize(window.rules.model.traits); ++trait) {
    double minus_least = extremes_[2 * trait], greatest = extremes_[2 * trait + 1];
    for (Row row = first, end = s.size(); row < end; ++row) {
      if (s.role[row] != Role::resident) continue;
      minus_least = std::max(minus_least, -s.trait(trait, row));
      greatest = std::max(greatest, s.trait(trait, row));
    }
    extremes_[2 * trait] = minus_least;
    extremes_[2 * trait + 1] = greatest;
  }
  if (!extremes_.empty()) group.max_each(std::span(extremes_));
  window.strength_shares.clear();
  for (const Channel& channel : window.channels)
    window.strength_shares.push_back(varies(channel) ? share_of(window, channel) : 1);
}

double StrengthBounds::share_of(const Window& window, const Channel& channel) const {
  if (!extremes_.empty() && std::isinf(extremes_[0])) return 1;  // nobody is there
  const Interaction& interaction = *channel.varying;
  const Bounds bounds =
      interaction.strength_formula->bounds_with([&](Variable variable) -> Interval {
        using enum Variable::Kind;
        const int k = variable.index;
        // Adding 0 gives zeros one sign, whichever rank's was kept.
        if (variable.kind == target_trait || variable.kind == source_trait)
          return {0.0 - extremes_[2 * k] + 0.0, extremes_[2 * k + 1] + 0.0};
        if (variable.kind == time) return {window.time_at(0), window.time_at(kWindowTicks)};
        if (variable.kind == map)
          return {window.maps[k].range().least, window.maps[k].range().greatest};
        if (variable.kind == distance) return {0, channel.range()};
        return range_of(window.rules.model, variable);
      });
  const double share = (interaction.strength > 0 ? bounds.high : bounds.low) / interaction.strength;
  if (bounds.may_be_nan || !(share < 1)) return 1;
  // Coarsely, so that plans can be used again.
  return 1 / round_coarsely(1 / std::max(share, 0x1p-200), 4);
}

}  // namespace sward::engine
