#pragma once

#include "simulation/window/aim/wide_sources.hpp"
#include "simulation/window/index_space.hpp"
#include "simulation/window/layout.hpp"

namespace sward::engine {

// Step 3: draws the times at which each source, if alive, would act on each target.
class Aimer {
 public:
  Aimer(const Window& window, const Layout& layout, Segments& segments, Ranks& ranks,
        IndexSpace& space, Column<Condition>& kills)
      : window_(window),
        layout_(layout),
        segments_(segments),
        ranks_(ranks),
        space_(space),
        judge_(window, segments, kills),
        thinning_(window, segments),
        wide_(window, segments, ranks, judge_) {}

  // Collective. Each pair must be in one call per window, and each call has its own `pass`.
  void aim(bool productive, RowRange targets, RowRange sources, std::uint64_t pass,
           StopRequest& stop);

  // What the arrows proposed; the caller clears it.
  Column<Proposal>& proposals() { return judge_.proposals; }

 private:
  void aim_near(const AimPass& pass, const ChannelPlan& plan, RowRange sources, StopRequest& stop);

  const Window& window_;
  const Layout& layout_;
  const Segments& segments_;
  const Ranks& ranks_;
  IndexSpace& space_;
  ArrowJudge judge_;
  Thinning<std::uint32_t> thinning_;
  WideSources wide_;
};

}  // namespace sward::engine
