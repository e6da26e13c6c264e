#pragma once

#include "simulation/windows/aim/arrows.hpp"
#include "simulation/windows/aim/roster.hpp"
#include "simulation/windows/aim/thinning.hpp"
#include "simulation/windows/rows/ranks.hpp"

namespace sward::engine {

// Aims slices that reach too far for a halo. Ranks share only the counts of a few thousand coarse
// cells; each cell's sources are listed on one rank, which is asked for the few that are picked.
class WideSources {
 public:
  WideSources(const Window& window, Segments& segments, Ranks& ranks, ArrowJudge& judge)
      : window_(window),
        segments_(segments),
        ranks_(ranks),
        judge_(judge),
        thinning_(window, segments) {}

  // Both are collective. `members` are this rank's, and are used up.
  void list(const CellGrid& grid, Column<Row>& members, WideRoster& roster);
  void aim(const AimPass& pass, const WideRoster& roster);

 private:
  struct Request {
    std::uint32_t cell;
    std::uint32_t slot;
  };

  void find_keepers(const CellGrid& grid, WideRoster& roster) const;
  void hand_to_keepers(const CellGrid& grid, Column<Row>& members, WideRoster& roster);
  void count_everywhere(WideRoster& roster) const;
  void set_remote_aside(const WideRoster& roster, Candidates& candidates,
                        const std::uint64_t* places, Mail<Request>& requests,
                        Mail<Candidate>& waiting) const;
  void fetch_and_judge(const AimPass& pass, const WideRoster& roster, const Mail<Request>& requests,
                       const Mail<Candidate>& waiting);

  const Window& window_;
  Segments& segments_;
  Ranks& ranks_;
  ArrowJudge& judge_;
  Thinning<std::uint64_t> thinning_;
  Candidates answered_;
};

}  // namespace sward::engine
