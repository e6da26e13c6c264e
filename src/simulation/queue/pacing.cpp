#include "simulation/queue/pacing.hpp"

#include <algorithm>

namespace sward::engine {

double Pacing::length(double suggested) const {
  const QueuePlan& plan = epoch_.plan;
  const Model& model = epoch_.world.model;
  if (!plan.rules.diffuses && !plan.drifts_in_time) return INFINITY;
  // Ticks must still resolve a run in which hardly anything happens.
  double longest =
      model.time.duration() > 0 ? (plan.rules.diffuses ? 1024 : 2) * model.time.duration() : 1;
  double natural = longest;
  const auto time_to_stray = [](double distance, double diffusion) {
    return distance * distance / (kSureDeviations * kSureDeviations * 2 * diffusion);
  };
  // Pairs may stray over their kernel's range, or over the room of so many individuals.
  constexpr double kMostMet = 128;
  const double room = model.domain.volume() * kMostMet / (epoch_.agents.size() + 1.0);
  const int dimension = model.domain.dimension;
  const double spacing = 0.5 * side_of_cube(dimension, room);
  for (const Pool& pool : plan.pools) {
    if (pool.diffusion == 0) continue;
    natural = std::min(natural, time_to_stray(pool.kernel->scale(), pool.diffusion));
    if (epoch_.agents.size() > kMostMet)
      longest =
          std::min(longest, time_to_stray(std::max(pool.kernel->range(), spacing), pool.diffusion));
  }
  for (const Shot& shot : plan.shots)
    natural = std::min(natural, time_to_stray(shot.term.kernel->scale(), shot.diffusion));
  const double side = *std::min_element(&model.domain.size[0], &model.domain.size[0] + dimension);
  for (const Habits& habits : plan.species) {
    if (habits.diffusion > 0) natural = std::min(natural, time_to_stray(side, habits.diffusion));
  }
  return std::min(suggested > 0 ? suggested : natural, longest);
}

void Pacing::note_opened(std::uint64_t look, double neighbours, double kept_work) {
  // An event passes over its neighbours a few times, and some of those need new bounds.
  constexpr double kPasses = 6, kRenewalWork = 300;
  building_ = epoch_.work + kRowWork * epoch_.agents.size() + kEpochWork;
  built_at_ = epoch_.work;
  look_ = look;
  wasted_ = wasted_blindly_ = events_ = 0;
  kept_work_ = kept_work > 0 ? kept_work : kRenewalWork + kPasses * (double(look) + neighbours);
}

double Pacing::suggestion() const {
  const double length = epoch_.end - epoch_.start, elapsed = epoch_.now - epoch_.start;
  if (std::isinf(length)) return 0;
  // Only by a step, as a pulse far ahead wastes as much at once as one that has begun.
  if (is_outdone()) return length;
  if (is_wasteful()) return length / 3;
  if (epoch_.now == epoch_.date) return length;
  if (elapsed < length) return std::clamp(2 * elapsed, length / 1024, length);
  return length * (8 * wasted_ < building_ ? 4 : 2 * wasted_ < building_ ? 1.5 : 1);
}

}  // namespace sward::engine
