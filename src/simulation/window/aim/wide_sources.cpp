#include "simulation/window/aim/wide_sources.hpp"

#include <limits>

namespace sward::engine {

void WideSources::aim(const AimPass& pass, const CellGrid& grid, Column<Row>& members) {
  const Frame frame(grid, Box{}, std::numeric_limits<double>::infinity());
  if (ranks_.shared()) hand_to_keepers(grid, members);
  index_.build(frame, segments_, members);
  count_everywhere();
  counts_.build(frame, window_.torus.dimension, starts_);

  Mail<Request> requests;
  Mail<Candidate> waiting;
  thinning_.run(pass, frame, counts_, [&](Candidates& candidates, const std::uint64_t* places) {
    if (ranks_.shared()) {
      set_remote_aside(candidates, places, requests, waiting);
    } else {
      for (std::size_t c = 0; c < candidates.size; ++c)
        candidates.source[c] = index_.rows()[places[c]];
    }
    judge_.judge(pass.channel, pass.slices, candidates);
  });
  if (ranks_.shared()) fetch_and_judge(pass, requests, waiting);
}

void WideSources::set_remote_aside(Candidates& candidates, const std::uint64_t* places,
                                   Mail<Request>& requests, Mail<Candidate>& waiting) const {
  std::size_t here = 0;
  for (std::size_t c = 0; c < candidates.size; ++c) {
    Candidate candidate = candidates.get(c);
    const std::uint32_t cell = std::prev(std::upper_bound(by_start_.begin(), by_start_.end(),
                                                          std::pair(places[c], UINT32_MAX)))
                                   ->second;
    const Request request{cell, std::uint32_t(places[c] - starts_[cell])};
    if (keepers_[cell] == ranks_.group().rank()) {
      candidate.source = listed(request);
      candidates.set(here++, candidate);
    } else {
      requests[keepers_[cell]].push_back(request);
      waiting[keepers_[cell]].push_back(candidate);
    }
  }
  candidates.size = here;
}

// A cell is kept by the rank that owns its lowest corner.
void WideSources::find_keepers(const CellGrid& grid) {
  std::array<std::vector<std::uint64_t>, 3> corners;
  for (int axis = 0; axis < 3; ++axis) {
    for (std::int64_t cell = 0; cell < grid[axis].count; ++cell) {
      corners[axis].push_back(grid[axis].first_coordinate(cell));
    }
  }
  keepers_.clear();
  for (const std::uint64_t x : corners[0]) {
    for (const std::uint64_t z : corners[2]) {
      for (const std::uint64_t y : corners[1])
        keepers_.push_back(ranks_.decomposition.owner({x, y, z}));
    }
  }
}

void WideSources::hand_to_keepers(const CellGrid& grid, Column<Row>& members) {
  find_keepers(grid);
  const int rank = ranks_.group().rank();
  Mail<std::byte> outbox;
  std::size_t kept = 0;
  for (const Row row : members) {
    std::int64_t cell = 0;
    const Position position = segments_.position_of(row);
    for (const int axis : {0, 2, 1}) {
      cell = cell * grid[axis].count + grid[axis].cell(position[axis]);
    }
    if (keepers_[cell] == rank) {
      members[kept++] = row;
    } else {
      pack(segments_, ranks_.own(row), outbox[keepers_[cell]]);
    }
  }
  members.resize(kept);
  for (const auto& letter : ranks_.exchanger.deliver(outbox)) {
    const RowRange added = ranks_.add_ghosts(letter.second, segments_, Role::witness);
    for (Row row = added.first; row < added.end; ++row) members.push_back(row);
  }
}

void WideSources::count_everywhere() {
  starts_.resize(index_.starts().size());
  std::copy(index_.starts().begin(), index_.starts().end(), starts_.begin());
  if (!ranks_.shared()) return;
  ranks_.group().sum_each(std::span<std::uint64_t>(starts_));
  by_start_.clear();
  for (std::uint32_t cell = 0; cell < keepers_.size(); ++cell) {
    if (starts_[cell + index_.frame().lines()] > starts_[cell])
      by_start_.emplace_back(starts_[cell], cell);
  }
  std::sort(by_start_.begin(), by_start_.end());
}

void WideSources::fetch_and_judge(const AimPass& pass, const Mail<Request>& requests,
                                  const Mail<Candidate>& waiting) {
  Mail<std::byte> replies;
  for (const auto& [rank, asked] : ranks_.exchanger.deliver(requests)) {
    for (const Request& request : asked) {
      const Row row = listed(request);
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
      judge_.judge(pass.channel, pass.slices, answered_);
    }
  }
}

}  // namespace sward::engine
