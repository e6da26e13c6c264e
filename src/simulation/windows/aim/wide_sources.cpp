#include "simulation/windows/aim/wide_sources.hpp"

#include <limits>

namespace sward::engine {

void WideSources::list(const CellGrid& grid, Column<Row>& members, WideRoster& roster) {
  const Frame frame(grid, Box{}, std::numeric_limits<double>::infinity());
  if (ranks_.shared()) hand_to_keepers(grid, members, roster);
  roster.index.build(frame, segments_, members);
  count_everywhere(roster);
  roster.counts.build(frame, window_.torus.dimension, roster.starts);
}

void WideSources::aim(const AimPass& pass, const WideRoster& roster) {
  Mail<Request> requests;
  Mail<Candidate> waiting;
  thinning_.run(pass, roster.index.frame(), roster.counts,
                [&](Candidates& candidates, const std::uint64_t* places) {
                  if (ranks_.shared()) {
                    set_remote_aside(roster, candidates, places, requests, waiting);
                  } else {
                    for (std::size_t c = 0; c < candidates.size; ++c)
                      candidates.source[c] = roster.index.rows()[places[c]];
                  }
                  judge_.judge(pass, candidates);
                });
  if (ranks_.shared()) fetch_and_judge(pass, roster, requests, waiting);
}

void WideSources::set_remote_aside(const WideRoster& roster, Candidates& candidates,
                                   const std::uint64_t* places, Mail<Request>& requests,
                                   Mail<Candidate>& waiting) const {
  std::size_t here = 0;
  for (std::size_t c = 0; c < candidates.size; ++c) {
    Candidate candidate = candidates.get(c);
    const std::uint32_t cell =
        std::prev(std::upper_bound(roster.by_start.begin(), roster.by_start.end(),
                                   std::pair(places[c], UINT32_MAX)))
            ->second;
    const Request request{cell, std::uint32_t(places[c] - roster.starts[cell])};
    if (roster.keepers[cell] == ranks_.group().rank()) {
      candidate.source = roster.listed(request.cell, request.slot);
      candidates.set(here++, candidate);
    } else {
      requests[roster.keepers[cell]].push_back(request);
      waiting[roster.keepers[cell]].push_back(candidate);
    }
  }
  candidates.size = here;
}

// A cell is kept by the rank that owns its lowest corner.
void WideSources::find_keepers(const CellGrid& grid, WideRoster& roster) const {
  std::array<std::vector<std::uint64_t>, 3> corners;
  for (int axis = 0; axis < 3; ++axis) {
    for (std::int64_t cell = 0; cell < grid[axis].count; ++cell) {
      corners[axis].push_back(grid[axis].first_coordinate(cell));
    }
  }
  roster.keepers.clear();
  for (const std::uint64_t x : corners[0]) {
    for (const std::uint64_t z : corners[2]) {
      for (const std::uint64_t y : corners[1])
        roster.keepers.push_back(ranks_.decomposition.owner({x, y, z}));
    }
  }
}

void WideSources::hand_to_keepers(const CellGrid& grid, Column<Row>& members, WideRoster& roster) {
  find_keepers(grid, roster);
  const int rank = ranks_.group().rank();
  Mail<std::byte> outbox;
  std::size_t kept = 0;
  for (const Row row : members) {
    std::int64_t cell = 0;
    const Position position = segments_.position_of(row);
    for (const int axis : {0, 2, 1}) {
      cell = cell * grid[axis].count + grid[axis].cell(position[axis]);
    }
    if (roster.keepers[cell] == rank) {
      members[kept++] = row;
    } else {
      pack(segments_, ranks_.own(row), outbox[roster.keepers[cell]]);
    }
  }
  members.resize(kept);
  for (const auto& letter : ranks_.exchanger.deliver(outbox)) {
    const RowRange added = ranks_.add_ghosts(letter.second, segments_, Role::witness);
    for (Row row = added.first; row < added.end; ++row) members.push_back(row);
  }
}

void WideSources::count_everywhere(WideRoster& roster) const {
  roster.starts.resize(roster.index.starts().size());
  std::copy(roster.index.starts().begin(), roster.index.starts().end(), roster.starts.begin());
  if (!ranks_.shared()) return;
  ranks_.group().sum_each(std::span<std::uint64_t>(roster.starts));
  roster.by_start.clear();
  for (std::uint32_t cell = 0; cell < roster.keepers.size(); ++cell) {
    if (roster.starts[cell + roster.index.frame().lines()] > roster.starts[cell])
      roster.by_start.emplace_back(roster.starts[cell], cell);
  }
  std::sort(roster.by_start.begin(), roster.by_start.end());
}

void WideSources::fetch_and_judge(const AimPass& pass, const WideRoster& roster,
                                  const Mail<Request>& requests, const Mail<Candidate>& waiting) {
  Mail<std::byte> replies;
  for (const auto& [rank, asked] : ranks_.exchanger.deliver(requests)) {
    for (const Request& request : asked) {
      const Row row = roster.listed(request.cell, request.slot);
      const bool own = segments_.role[row] == Role::resident;
      pack(segments_, own ? ranks_.own(row) : ranks_.home_of(row), replies[rank]);
    }
  }
  for (const auto& [rank, parcel] : ranks_.exchanger.deliver(replies)) {
    const RowRange sources = ranks_.add_ghosts(parcel, segments_, Role::witness);
    const std::size_t count = sources.end - sources.first;
    for (std::size_t done = 0; done < count; done += kBatch) {
      answered_.size = std::min(kBatch, count - done);
      for (std::size_t c = 0; c < answered_.size; ++c) {
        answered_.set(c, waiting.at(rank)[done + c]);
        answered_.source[c] = sources.first + done + c;
      }
      judge_.judge(pass, answered_);
    }
  }
}

}  // namespace sward::engine
