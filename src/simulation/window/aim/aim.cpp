#include "simulation/window/aim/aim.hpp"

#include "simulation/window/aim/close_pairs.hpp"

namespace sward::engine {

void Aimer::aim(bool productive, RowRange targets, RowRange sources, std::uint64_t pass,
                StopRequest& stop) {
  for (std::size_t c = 0; c < window_.channels.size(); ++c) {
    const Channel& channel = window_.channels[c];
    if (channel.productive != productive) continue;
    const ChannelPlan& plan = layout_.plan().channels[c];
    const auto key = [&](int wide) {
      return window_.key.derive(Purpose::aim, pass << 32 | c << 1 | wide);
    };
    aim_near({channel, plan.near, targets, key(0)}, plan, sources, stop);
    if (plan.wide.empty()) continue;
    space_.select(segments_, sources, channel.is_source.data(), Role::resident);
    wide_.aim({channel, plan.wide, targets, key(1)},
              layout_.grid_of_width(window_.rules.model.domain, layout_.plan().wide_cell),
              space_.members);
  }
}

void Aimer::aim_near(const AimPass& pass, const ChannelPlan& plan, RowRange sources,
                     StopRequest& stop) {
  if (plan.near.empty() && plan.close_radius == 0) return;
  space_.select(segments_, sources, pass.channel.is_source.data(), Role::halo);
  if (space_.members.empty()) return;
  const double reach = std::max(plan.close_radius, plan.near.empty() ? 0 : plan.near.back().reach);
  const Frame frame(layout_.grid(), ranks_.own_box(), reach);
  space_.index.build(frame, segments_, space_.members);

  if (plan.close_radius > 0) {
    const AimPass close{pass.channel, {}, pass.targets, pass.key.derive(Purpose::close_pair)};
    aim_close_pairs(window_, segments_, close, plan, space_.index, judge_, stop);
  }
  if (plan.near.empty()) return;
  space_.counts.build(frame, window_.torus.dimension, space_.index.starts());
  const Row* rows = space_.index.rows().data();
  thinning_.run(pass, frame, space_.counts,
                [&](Candidates& candidates, const std::uint32_t* places) {
                  for (std::size_t c = 0; c < candidates.size; ++c) {
                    candidates.source[c] = rows[places[c]];
                    fetch_soon(&rows[places[c]], kRowsPerCacheLine);
                  }
                  judge_.judge(pass.channel, pass.slices, candidates);
                });
}

}  // namespace sward::engine
