#pragma once

#include "simulation/window/aim/wide_sources.hpp"
#include "simulation/window/layout.hpp"

namespace sward::engine {

// The cell index and what it is built from. Steps that follow each other share this memory.
struct IndexSpace {
  // Lists the rows of a range that are neighbours here and of a species that `wanted` marks.
  void select(const Window& window, RowRange range, const std::uint8_t* wanted, Role last_role);

  Column<Row> members;
  CellIndex index;
  BoxCounts<std::uint32_t> counts;
};

// Step 3: draws the times at which each source, if alive, would act on each target.
class Aimer {
 public:
  Aimer(Window& window, const Layout& layout, IndexSpace& space)
      : window_(window),
        layout_(layout),
        space_(space),
        judge_(window),
        thinning_(window),
        wide_(window, judge_) {}

  // Collective. Each pair must be in one call per window, and each call has its own `pass`.
  void aim(bool productive, RowRange targets, RowRange sources, std::uint64_t pass);

  // What the arrows proposed; the caller clears it.
  Column<Proposal>& proposals() { return judge_.proposals; }

 private:
  void aim_near(const AimPass& pass, const ChannelPlan& plan, RowRange sources);

  Window& window_;
  const Layout& layout_;
  IndexSpace& space_;
  ArrowJudge judge_;
  Thinning<std::uint32_t> thinning_;
  WideSources wide_;
};

}  // namespace sward::engine
