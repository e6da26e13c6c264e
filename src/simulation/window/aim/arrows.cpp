#include "simulation/window/aim/arrows.hpp"

namespace sward::engine {
namespace {

// A Gaussian offset in up to three dimensions exceeds this many deviations with probability 1e-13.
constexpr double kSureDeviations = 8;

}  // namespace

void ArrowJudge::judge(const Channel& channel, std::span<const Slice> slices,
                       const Candidates& candidates) {
  std::size_t n = keep_coexisting(candidates);
  const bool at_rest = channel.diffusion == 0 && slices.back().image_count() == 1;
  with_dimension(window_.torus.dimension, [&](auto d) {
    n = at_rest ? keep_hits_at_rest<d()>(channel, slices, candidates, n)
                : keep_hits_in_general<d()>(channel, slices, candidates, n);
  });

  // Nobody is their own neighbour, in whichever segment or copy.
  const std::uint64_t* ids = segments_.ids().data();
  if (channel.productive || window_.rules.guards) {
    for (std::size_t i = 0; i < n; ++i) {
      const Candidate arrow = candidates.get(kept_[i]);
      if (ids[arrow.source] != ids[arrow.target])
        add_arrow(channel, arrow.target, arrow.source, arrow.tick);
    }
    return;
  }
  std::size_t size = kills_.size();
  kills_.resize(size + n);
  Condition* conditions = kills_.data();
  for (std::size_t i = 0; i < n; ++i) {
    const Candidate arrow = candidates.get(kept_[i]);
    conditions[size] = {arrow.target, arrow.source, arrow.tick};
    size += ids[arrow.source] != ids[arrow.target] ? 1 : 0;
  }
  kills_.resize(size);
}

void ArrowJudge::add_arrow(const Channel& channel, Row target, Row source, Tick tick) {
  const Segments& s = segments_;
  const Link& link = channel.link(s.species[target], s.species[source]);
  if (link.cause == kDeath && !link.guarded) {
    kills_.push_back({target, source, tick});
    return;
  }
  const std::uint64_t stream = window_.key.draw(s.stream[target], s.stream[source] + tick).first;
  proposals.push_back({stream, target, source, tick, link.cause});
}

std::size_t ArrowJudge::keep_coexisting(const Candidates& candidates) {
  const Tick* starts = segments_.start.data();
  const Fate* fates = segments_.fate.data();
  std::size_t n = 0;
#pragma GCC unroll 2
  for (std::size_t c = 0, size = candidates.size; c < size; ++c) {
    const Row source = candidates.source[c];
    kept_[n] = c;
    // start < tick <= end, in one comparison.
    n += fates[source].maybe - candidates.tick[c] < fates[source].maybe - starts[source] ? 1 : 0;
  }
  return n;
}

template <int D>
std::size_t ArrowJudge::keep_hits_at_rest(const Channel& channel, std::span<const Slice> slices,
                                          const Candidates& candidates, std::size_t n) {
  const Segments& s = segments_;
  const std::array x{s.position[0].data(), s.position[1].data(), s.position[2].data()};
  for (std::size_t i = 0; i < n; ++i) {
    const std::uint32_t c = kept_[i];
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis)
      at_rest_.offset[axis][i] = x[axis][candidates.source[c]] - x[axis][candidates.target[c]];
    at_rest_.slice[i] = candidates.slice[c];
    at_rest_.height_bits[i] = candidates.height_bits[c];
  }
  at_rest_.measure(window_.torus, slices, n);

  std::size_t hits = 0;
  const auto keep_hits = [&](auto link_of) {
    for (std::size_t i = 0; i < n; ++i) {
      const std::uint32_t c = kept_[i];
      const auto [kernel, ratio] = link_of(c);
      kept_[hits] = c;
      hits += kernel.exceeds(at_rest_.square[i], at_rest_.height[i] * ratio);
    }
  };
  if (channel.links.size() == 1) {
    keep_hits([only = channel.links.front().kernel->view()](std::uint32_t) {
      return std::pair(only, 1.0);
    });
  } else {
    keep_hits([&](std::uint32_t c) {
      const Link& link =
          channel.link(s.species[candidates.target[c]], s.species[candidates.source[c]]);
      return std::pair(link.kernel->view(), link.ratio);
    });
  }
  return hits;
}

template <int D>
void ArrowJudge::list_pending(const Channel& channel, std::span<const Slice> slices,
                              const Candidates& candidates, std::size_t n) {
  const Segments& s = segments_;
  const Torus torus = window_.torus;
  const bool has_images = slices.back().image_count() > 1;
  pending_.size = n;
  for (std::uint32_t i = 0; i < n; ++i) {
    const Candidate c = candidates.get(kept_[i]);
    const Link& link = channel.link(s.species[c.target], s.species[c.source]);
    open_[i] = i;
    pending_.candidate[i] = kept_[i];
    pending_.kernel[i] = link.kernel;
    pending_.height[i] = slices[c.slice].height_at(low_uniform(c.height_bits)) * link.ratio;
    double image = to_uniform(c.image_bits);
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis) {
      pending_.offset[axis][i] =
          torus.offset(axis, s.position[axis][c.target], s.position[axis][c.source]);
      pending_.period[axis][i] = torus.side[axis];
      pending_.inverse_period[axis][i] = torus.inverse_side[axis];
      if (!has_images) continue;
      const double images = slices[c.slice].images[axis];
      const auto turns = static_cast<double>(static_cast<std::int64_t>(image * images));
      image = image * images - turns;
      pending_.offset[axis][i] += turns * torus.side[axis];
      pending_.period[axis][i] *= images;
      pending_.inverse_period[axis][i] /= images;
    }
  }
}

// Finds the open candidates' squared distances from paths traced to a depth, or from none at all.
template <int D>
void ArrowJudge::measure_pending(const Candidates& candidates, std::optional<int> depth) {
  const Segments& s = segments_;
  const double tick_length = window_.tick_length();
  for (std::size_t first = 0; first < pending_.size; first += kBatch / 2) {
    const std::size_t n = std::min(kBatch / 2, pending_.size - first);
    for (std::size_t k = 0; k < n; ++k) {
      const Candidate c = candidates.get(pending_.candidate[open_[first + k]]);
      if (depth) {
        paths_.ask(k, window_, segments_, c.target, c.tick);
        paths_.ask(n + k, window_, segments_, c.source, c.tick);
      } else {
        const auto spread = [&](Row row) {
          return window_.rules.species[s.species[row]].diffusion * (c.tick - s.start[row]);
        };
        variances_[first + k] = 2 * tick_length * (spread(c.target) + spread(c.source));
      }
    }
    if (depth) paths_.trace(window_, 2 * n, *depth);
    for (std::size_t k = 0; k < n; ++k) {
      const std::uint32_t i = open_[first + k];
      double r2 = 0;
#pragma GCC unroll 3
      for (int axis = 0; axis < D; ++axis) {
        double length = pending_.offset[axis][i];
        if (depth) length += paths_.offset(n + k, axis) - paths_.offset(k, axis);
        length -=
            pending_.period[axis][i] * Torus::nearest(length * pending_.inverse_period[axis][i]);
        r2 += length * length;
      }
      squares_[first + k] = r2;
      if (depth) variances_[first + k] = paths_.open_variance(k) + paths_.open_variance(n + k);
    }
  }
}

// Decides the open candidates that are clear whatever the rest of their paths.
void ArrowJudge::settle_pending(std::size_t& hits) {
  for (std::size_t k = 0; k < pending_.size; ++k) {
    const double r = std::sqrt(squares_[k]), margin = kSureDeviations * std::sqrt(variances_[k]);
    const double gap = r - margin, nearest = 0.5 * (gap + std::abs(gap));
    nearest_[k] = nearest * nearest;
    farthest_[k] = (r + margin) * (r + margin);
  }
  std::size_t open = 0;
  for (std::size_t k = 0; k < pending_.size; ++k) {
    const std::uint32_t i = open_[k];
    const KernelTable& kernel = *pending_.kernel[i];
    bool surely = pending_.height[i] < kernel.bounds(farthest_[k]).lower;
    bool perhaps = pending_.height[i] < kernel.bounds(nearest_[k]).upper;
    if (variances_[k] == 0)
      surely = perhaps = kernel.view().exceeds(squares_[k], pending_.height[i]);
    kept_[hits] = pending_.candidate[i];
    hits += surely ? 1 : 0;
    open_[open] = i;
    open += surely != perhaps ? 1 : 0;
  }
  pending_.size = open;
}

// Many candidates are clear before any path is drawn, and nearly all long before the last halving.
template <int D>
std::size_t ArrowJudge::keep_hits_in_general(const Channel& channel, std::span<const Slice> slices,
                                             const Candidates& candidates, std::size_t n) {
  constexpr std::array<std::optional<int>, 6> kDepths{std::nullopt,         0, 3, 8, 16,
                                                      PathBatch::kFullDepth};
  list_pending<D>(channel, slices, candidates, n);
  std::size_t hits = 0;
  for (const std::optional<int> depth : kDepths) {
    measure_pending<D>(candidates, depth);
    settle_pending(hits);
  }
  return hits;
}

}  // namespace sward::engine
