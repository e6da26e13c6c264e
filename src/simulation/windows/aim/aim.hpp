#pragma once

#include "simulation/windows/aim/wide_sources.hpp"
#include "simulation/windows/layout.hpp"

namespace sward::engine {

// Step 3: draws the times at which each source, if alive, would act on each target. All calls are
// collective.
class Aimer {
 public:
  Aimer(const Window& window, const Layout& layout, Segments& segments, Ranks& ranks,
        IndexSpace& space, Questions& questions, Horizon& horizon)
      : window_(window),
        layout_(layout),
        segments_(segments),
        ranks_(ranks),
        space_(space),
        horizon_(horizon),
        judge_(window, segments, questions),
        thinning_(window, segments),
        wide_(window, segments, ranks, judge_) {}

  void open();
  // Productive arrows, for the pairs with a row from `first` on. The work is in proportion to
  // those rows, since earlier ones keep their indices.
  void aim_generation(Row first);
  // The arrows that kill, for all pairs.
  void aim_kills() { aim_at_everyone(Effect::kill); }
  void aim_vetoes(std::span<const Petition> petitions) {
    petitions_ = petitions;
    aim_at_everyone(Effect::veto);
  }

  // What the arrows proposed; the caller takes them out.
  Column<Proposal>& proposals() { return judge_.proposals; }
  // The sources of productive arrows in the first generation, on all ranks.
  std::uint64_t first_sources() const;
  // Whether close pairs were aimed, which may have asked to stop.
  bool met_close_pairs() const { return met_close_pairs_; }

 private:
  void aim_at_everyone(Effect effect);
  void count(Cohort& cohort, RowRange rows) const;
  void join_cohorts(const Cohort& newest);
  Roster& roster_of(Cohort& cohort, const std::vector<std::uint8_t>& species);
  void aim(std::size_t channel, const Cohort& aiming, bool from_sources, const Cohort& picked,
           Roster& roster);
  void aim_near(const AimPass& pass, const ChannelPlan& plan, const IndexSpace& space);
  void send_foreign_arrows();

  const Window& window_;
  const Layout& layout_;
  Segments& segments_;
  Ranks& ranks_;
  IndexSpace& space_;
  Horizon& horizon_;
  ArrowJudge judge_;
  Thinning<std::uint32_t> thinning_;
  WideSources wide_;
  std::deque<Cohort> cohorts_;  // those beyond `cohort_count_` only keep their memory
  std::size_t cohort_count_ = 0;
  Cohort newest_;
  Roster shared_roster_;
  std::span<const Petition> petitions_;
  std::uint64_t passes_ = 0;
  bool met_close_pairs_ = false;
};

}  // namespace sward::engine
