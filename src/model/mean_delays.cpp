#include "model/mean_delays.hpp"

#include <algorithm>

#include "model/formula/ranges.hpp"

namespace sward {

MeanDelays::MeanDelays(Model& model) {
  constexpr std::size_t kMostFollowed = 16;
  for (Transition& change : model.transitions) {
    if (!change.after) continue;
    const double length = std::max(rough_mean(model, *change.after, model.time.whole(), {}, 256),
                                   1e-4 * model.time.duration());
    const bool recurs = !change.remove && (change.to < 0 || change.starts_from(change.to));
    const bool is_followed = (change.remove || change.after->constant()) && !recurs &&
                             delays_.size() + change.origins().size() <= kMostFollowed;
    change.rate = is_followed ? 0 : 1 / length;
    if (!is_followed) continue;
    fastest_ = std::max(fastest_, 1 / length);
    for (const int from : change.origins())
      delays_.push_back({from, change.remove ? -1 : change.to, length});
  }
  std::ranges::stable_sort(delays_, {}, &Delay::length);
}

double MeanDelays::pass(double time, const Densities& kept, Densities& n) {
  double moved = 0;
  for (auto& [from, to, length, waiting] : delays_) {
    double known = 0;
    for (const Cohort& cohort : waiting) known += kept[from] * cohort.density;
    const double scale = known > n[from] ? n[from] / known : 1;
    for (Cohort& cohort : waiting) cohort.density *= kept[from] * scale;
    if (n[from] > known) waiting.push_back({time + length, n[from] - known});
    for (; !waiting.empty() && waiting.front().due <= time; waiting.pop_front()) {
      const double due = std::min(waiting.front().density, n[from]);
      n[from] -= due;
      if (to >= 0) n[to] += due;
      moved += due;
    }
  }
  return moved;
}

}  // namespace sward
