#include "simulation/window/propose/runaway.hpp"

namespace sward::engine {

void RunawayWatch::reset() {
  deepest_ = 0;
  noted_.clear();
  per_actor_.clear();
}

Tick RunawayWatch::note(const Segments& s, Tick horizon, std::span<const Proposal> proposals) {
  per_actor_.resize(s.size(), 0);
  Tick stop = horizon;
  bool overworked = false;
  for (const Proposal& proposal : proposals) {
    const int depth = s.depth[proposal.actor] + s.depth[proposal.source] + 1;
    deepest_ = std::max(deepest_, depth);
    if (depth >= kDeepestProposal) stop = std::min(stop, proposal.tick);
    if (proposal.cause != kBirth) continue;
    noted_.emplace_back(proposal.actor, proposal.tick);
    std::uint8_t& count = per_actor_[proposal.actor];
    count = std::min(count + 1, kMostBirthsPerActor);
    overworked |= count == kMostBirthsPerActor;
  }
  return overworked ? std::min(stop, first_overworked_actor()) : stop;
}

Tick RunawayWatch::first_overworked_actor() {
  std::vector<std::pair<Row, Tick>> busy;
  std::copy_if(noted_.begin(), noted_.end(), std::back_inserter(busy), [&](const auto& proposal) {
    return per_actor_[proposal.first] == kMostBirthsPerActor;
  });
  std::sort(busy.begin(), busy.end());
  Tick first = kNever;
  for (std::size_t last = kMostBirthsPerActor - 1; last < busy.size(); ++last) {
    if (busy[last].first == busy[last + 1 - kMostBirthsPerActor].first)
      first = std::min(first, busy[last].second);
  }
  return first;
}

}  // namespace sward::engine
