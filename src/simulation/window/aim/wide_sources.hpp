#pragma once

#include "simulation/population/ranks.hpp"
#include "simulation/space/cell_index.hpp"
#include "simulation/window/aim/arrows.hpp"
#include "simulation/window/aim/thinning.hpp"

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

  // Collective. `members` are this rank's sources, and are used up.
  void aim(const AimPass& pass, const CellGrid& grid, Column<Row>& members);

 private:
  struct Request {
    std::uint32_t cell;
    std::uint32_t slot;
  };

  void find_keepers(const CellGrid& grid);
  void hand_to_keepers(const CellGrid& grid, Column<Row>& members);
  void count_everywhere();
  void set_remote_aside(Candidates& candidates, const std::uint64_t* places,
                        Mail<Request>& requests, Mail<Candidate>& waiting) const;
  void fetch_and_judge(const AimPass& pass, const Mail<Request>& requests,
                       const Mail<Candidate>& waiting);
  Row listed(const Request& request) const {
    return index_.rows()[index_.starts()[request.cell] + request.slot];
  }

  const Window& window_;
  Segments& segments_;
  Ranks& ranks_;
  ArrowJudge& judge_;
  Thinning<std::uint64_t> thinning_;
  Candidates answered_;
  CellIndex index_;
  std::vector<int> keepers_;      // per cell
  Column<std::uint64_t> starts_;  // over all ranks
  std::vector<std::pair<std::uint64_t, std::uint32_t>>
      by_start_;  // of the cells that are not empty
  BoxCounts<std::uint64_t> counts_;
};

}  // namespace sward::engine
