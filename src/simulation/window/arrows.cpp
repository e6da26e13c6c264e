#include "simulation/window/arrows.hpp"

#include "simulation/space/images.hpp"

namespace sward {
namespace {

// A Gaussian offset in up to three dimensions exceeds this many deviations with probability 1e-13.
constexpr double kSureDeviations = 8;

[[gnu::always_inline]] inline bool under_kernel(const KernelTable& kernel, double r2,
                                                double height) {
  const KernelTable::Bounds& bounds = kernel.bounds(r2);
  const bool surely = height < bounds.lower, perhaps = height < bounds.upper;
  if (surely != perhaps) [[unlikely]] {
    return height < kernel.exact(r2);
  }
  return surely;
}

// How far the pair has moved relative to each other, and the variance per axis still unknown.
struct RelativeMotion {
  Point offset{};
  double variance = 0;
};

}  // namespace

void ArrowJudge::judge(const Channel& channel, std::span<const Slice> slices,
                       const Candidates& candidates) {
  std::size_t n = keep_coexisting(candidates);
  const bool at_rest = channel.diffusion == 0 && slices.back().image_count() == 1;
  with_dimension(window_.torus.dimension, [&](auto d) {
    n = at_rest ? keep_hits_at_rest<d()>(channel, slices, candidates, n)
                : keep_hits_in_general<d()>(channel, slices, candidates, n);
  });

  if (channel.productive || window_.rules.guards) {
    for (std::size_t i = 0; i < n; ++i) {
      const Candidate arrow = candidates.get(kept_[i]);
      add_arrow(channel, arrow.target, arrow.source, arrow.tick);
    }
    return;
  }
  window_.kills.resize(window_.kills.size() + n);
  Condition* added = window_.kills.end() - n;
  for (std::size_t i = 0; i < n; ++i) {
    const Candidate arrow = candidates.get(kept_[i]);
    added[i] = {arrow.target, arrow.source, arrow.tick};
  }
}

void ArrowJudge::add_arrow(const Channel& channel, Row target, Row source, Tick tick) {
  const Segments& s = window_.segments;
  const Link& link = channel.link(s.species[target], s.species[source]);
  if (link.cause == kDeath && !link.guarded) {
    window_.kills.push_back({target, source, tick});
    return;
  }
  const std::uint64_t stream = window_.key.draw(s.stream[target], s.stream[source] + tick).first;
  proposals.push_back({stream, target, source, tick, link.cause});
}

std::size_t ArrowJudge::keep_coexisting(const Candidates& candidates) {
  const Segments& s = window_.segments;
  const std::uint64_t* ids = s.ids().data();
  std::size_t n = 0;
  for (std::uint32_t i = 0; i < candidates.size; ++i) {
    const Candidate c = candidates.get(i);
    kept_[n] = i;
    n += int{s.start[c.source] < c.tick} & int{c.tick <= s.fate[c.source].maybe} &
         int{ids[c.source] != ids[c.target]};
  }
  return n;
}

template <int D>
std::size_t ArrowJudge::keep_hits_at_rest(const Channel& channel, std::span<const Slice> slices,
                                          const Candidates& candidates, std::size_t n) {
  const Segments& s = window_.segments;
  const Torus torus = window_.torus;
  // Two short loops let the processor overlap many candidates.
  for (std::size_t i = 0; i < n; ++i) {
    const Row target = candidates.target[kept_[i]];
    Position from{};
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis) from[axis] = s.position[axis][target];
    squares_[i] = squared_distance<D>(torus, from, s, candidates.source[kept_[i]]);
    heights_[i] =
        slices[candidates.slice[kept_[i]]].height_at(low_uniform(candidates.height_bits[kept_[i]]));
  }
  std::size_t hits = 0;
  const auto keep_hits = [&](auto link_of) {
    for (std::size_t i = 0; i < n; ++i) {
      const std::uint32_t c = kept_[i];
      const Link& link = link_of(c);
      kept_[hits] = c;
      hits += under_kernel(*link.kernel, squares_[i], heights_[i] * link.ratio);
    }
  };
  if (channel.links.size() == 1) {
    keep_hits([only = channel.links.front()](std::uint32_t) { return only; });
  } else {
    keep_hits([&](std::uint32_t c) {
      return channel.link(s.species[candidates.target[c]], s.species[candidates.source[c]]);
    });
  }
  return hits;
}

// Decides the pending candidates that `motion` allows to; all, if it leaves no variance.
template <int D, class Motion>
void ArrowJudge::settle(std::size_t& open, std::size_t& hits, Motion motion) {
  std::size_t still_open = 0;
  for (std::size_t i = 0; i < open; ++i) {
    const Pending pending = pending_[i];
    const RelativeMotion moved = motion(i);
    double r2 = 0;
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis) {
      double length = pending.offset[axis] + moved.offset[axis];
      length -= pending.period[axis] * Torus::nearest(length / pending.period[axis]);
      r2 += length * length;
    }
    bool hit = false, decided = true;
    if (moved.variance == 0) {
      hit = under_kernel(*pending.kernel, r2, pending.height);
    } else {
      const double r = std::sqrt(r2), margin = kSureDeviations * std::sqrt(moved.variance);
      const double nearest = r - std::min(r, margin), farthest = r + margin;
      hit = pending.height < pending.kernel->bounds(farthest * farthest).lower;
      decided = hit == (pending.height < pending.kernel->bounds(nearest * nearest).upper);
    }
    kept_[hits] = pending.candidate;
    hits += hit ? 1 : 0;
    pending_[still_open] = pending;
    still_open += decided ? 0 : 1;
  }
  open = still_open;
}

template <int D>
std::size_t ArrowJudge::keep_hits_in_general(const Channel& channel, std::span<const Slice> slices,
                                             const Candidates& candidates, std::size_t n) {
  const Segments& s = window_.segments;
  const Torus& torus = window_.torus;
  const bool has_images = slices.back().image_count() > 1;
  for (std::size_t i = 0; i < n; ++i) {
    const Candidate c = candidates.get(kept_[i]);
    const Link& link = channel.link(s.species[c.target], s.species[c.source]);
    Pending& pending = pending_[i];
    pending.kernel = link.kernel;
    pending.height = slices[c.slice].height_at(low_uniform(c.height_bits)) * link.ratio;
    pending.candidate = kept_[i];
    double image = to_uniform(c.image_bits);
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis) {
      pending.offset[axis] =
          torus.offset(axis, s.position[axis][c.target], s.position[axis][c.source]);
      pending.period[axis] = slices[c.slice].images[axis] * torus.side[axis];
      if (!has_images) continue;
      image *= slices[c.slice].images[axis];
      const auto turns = static_cast<double>(static_cast<std::int64_t>(image));
      image -= turns;
      pending.offset[axis] += turns * torus.side[axis];
    }
  }

  // Most candidates are clear before any path is drawn, and nearly all long before the last
  // halving.
  std::size_t open = n, hits = 0;
  settle<D>(open, hits, [&](std::size_t i) {
    const Candidate c = candidates.get(pending_[i].candidate);
    const auto spread = [&](Row row) {
      return window_.rules.species[s.species[row]].diffusion * (c.tick - s.start[row]);
    };
    return RelativeMotion{{}, 2 * window_.tick_length() * (spread(c.target) + spread(c.source))};
  });
  for (const int depth : {1, 5, 12, PathBatch::kFullDepth}) {
    if (open == 0) break;
    for (std::size_t i = 0; i < open; ++i) {
      const Candidate c = candidates.get(pending_[i].candidate);
      target_paths_.ask(i, window_, c.target, c.tick);
      source_paths_.ask(i, window_, c.source, c.tick);
    }
    target_paths_.trace(window_, open, depth);
    source_paths_.trace(window_, open, depth);
    settle<D>(open, hits, [&](std::size_t i) {
      RelativeMotion moved{{}, target_paths_.open_variance(i) + source_paths_.open_variance(i)};
      for (int axis = 0; axis < D; ++axis) {
        moved.offset[axis] = source_paths_.offset(i, axis) - target_paths_.offset(i, axis);
      }
      return moved;
    });
  }
  return hits;
}

}  // namespace sward
