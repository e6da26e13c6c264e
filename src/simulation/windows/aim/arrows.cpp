#include "simulation/windows/aim/arrows.hpp"

namespace sward::engine {

namespace {

// A candidate's height times this is on the scale of the link's kernel.
double height_ratio(const AimPass& pass, const Link& link, std::size_t target, std::size_t source) {
  return pass.from_sources
             ? link.ratio * pass.channel.source_weight[source] / pass.channel.weight[target]
             : link.ratio;
}

// Few who aim meet rows all over the columns, and the passes below would wait for each in turn.
[[gnu::always_inline]] inline void fetch_picked(const Segments& s, const Candidates& candidates) {
  for (std::size_t c = 0; c < candidates.size; ++c) {
    const Row row = candidates.source[c];
    fetch_soon(s.fate.data(), row);
    fetch_soon(s.start.data(), row);
    for (int axis = 0; axis < s.dimension; ++axis) fetch_soon(s.position[axis].data(), row);
  }
}

}  // namespace

void ArrowJudge::judge(const AimPass& pass, Candidates& candidates) {
  const Channel& channel = pass.channel;
  if (pass.from_sources) fetch_picked(segments_, candidates);
  // A target's events fall strictly before its own end.
  std::size_t n = keep_coexisting(candidates, pass.from_sources ? 1 : 0);
  if (pass.from_sources)
    std::swap_ranges(&candidates.target[0], &candidates.target[candidates.size],
                     &candidates.source[0]);
  // Moving pairs, and those in slices that reach round the domain, take the slower way.
  std::size_t slow = 0;
  if (channel.diffusion == 0 && pass.slices.back().image_count() > 1) {
    for (std::size_t i = 0; i < n; ++i) {
      const std::uint32_t c = slow_[slow] = kept_[i - slow] = kept_[i];
      slow += pass.slices[candidates.slice[c]].image_count() > 1 ? 1 : 0;
    }
  }
  with_dimension(window_.torus.dimension, [&](auto d) {
    if (channel.diffusion > 0) {
      n = keep_hits_in_general<d()>(pass, candidates, 0, n);
    } else {
      n = keep_hits_at_rest<d()>(pass, candidates, n - slow);
      std::copy_n(slow_.data(), slow, kept_.data() + n);
      if (slow > 0) n = keep_hits_in_general<d()>(pass, candidates, n, slow);
    }
    if (channel.varying != nullptr) n = thin_by_strength<d()>(pass, candidates, n);
  });

  // Nobody is their own neighbour, in whichever segment or copy.
  const std::uint64_t* ids = segments_.ids().data();
  if (channel.is_productive() || channel.guarded) {
    for (std::size_t i = 0; i < n; ++i) {
      const Row picked = (pass.from_sources ? candidates.target : candidates.source)[kept_[i]];
      fetch_soon(ids, picked);
      fetch_soon(segments_.stream.data(), picked);
    }
    for (std::size_t i = 0; i < n; ++i) {
      const Candidate arrow = candidates.get(kept_[i]);
      if (ids[arrow.source] != ids[arrow.target])
        add_arrow(channel, arrow.target, arrow.source, arrow.tick);
    }
    return;
  }
  const bool vetoes = channel.effect == Effect::veto;
  Column<Condition>& list = vetoes ? questions_.vetoes : questions_.kills;
  const Row* subjects = vetoes ? candidates.subject.data() : candidates.target.data();
  std::size_t size = list.size();
  list.resize(size + n);
  Condition* conditions = list.data();
  for (std::size_t i = 0; i < n; ++i) {
    const Candidate arrow = candidates.get(kept_[i]);
    conditions[size] = {subjects[kept_[i]], arrow.source, arrow.tick};
    size += ids[arrow.source] != ids[arrow.target] ? 1 : 0;
  }
  list.resize(size);
}

void ArrowJudge::add_arrow(const Channel& channel, Row target, Row source, Tick tick) {
  const Segments& s = segments_;
  if (s.role[target] != Role::resident) return foreign.push_back({&channel, target, source, tick});
  const Link& link = channel.link(s.species[target], s.species[source]);
  // A meal is one tick earlier, which must be within the source's life too.
  if (channel.consumes && tick - 1 <= s.start[source]) return;
  if (link.cause == kDeath && !link.guarded && !channel.consumes) {
    questions_.kills.push_back({target, source, tick});
    return;
  }
  // The pair and the tick are random already, so they need only be mixed with the channel.
  const std::uint64_t stream =
      scramble(scramble(s.stream[target] + window_.key.value()) + s.stream[source]) ^
      scramble(tick + (std::uint64_t(&channel - window_.channels.data()) << 32));
  proposals.push_back({stream, target, source, tick, link.cause, channel.consumes});
}

std::size_t ArrowJudge::keep_coexisting(const Candidates& candidates, Tick spare) {
  const Tick* starts = segments_.start.data();
  const Fate* fates = segments_.fate.data();
  std::size_t n = 0;
#pragma GCC unroll 2
  for (std::size_t c = 0, size = candidates.size; c < size; ++c) {
    const Row source = candidates.source[c];
    kept_[n] = c;
    // start < tick <= end, in one comparison.
    const Tick end = std::max(fates[source].maybe - spare, starts[source]);
    n += end - candidates.tick[c] < end - starts[source] ? 1 : 0;
  }
  return n;
}

template <int D>
std::size_t ArrowJudge::keep_hits_at_rest(const AimPass& pass, const Candidates& candidates,
                                          std::size_t n) {
  const Segments& s = segments_;
  const Torus torus = window_.torus;
  const std::array x{s.position[0].data(), s.position[1].data(), s.position[2].data()};
  for (std::size_t i = 0; i < n; ++i) {
    const std::uint32_t c = kept_[i];
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis)
      at_rest_.offset[axis][i] =
          torus.steps(axis, x[axis][candidates.target[c]], x[axis][candidates.source[c]]);
    at_rest_.slice[i] = candidates.slice[c];
    at_rest_.height_bits[i] = candidates.height_bits[c];
  }
  at_rest_.measure(window_.torus, pass.slices, n);

  std::size_t hits = 0;
  const auto keep_hits = [&](auto link_of) {
    for (std::size_t i = 0; i < n; ++i) {
      const std::uint32_t c = kept_[i];
      const auto [kernel, ratio] = link_of(c);
      kept_[hits] = c;
      hits += kernel.exceeds(at_rest_.square[i], at_rest_.height[i] * ratio);
    }
  };
  if (pass.channel.links.size() == 1) {
    keep_hits([only = pass.channel.links.front().kernel->view()](std::uint32_t) {
      return std::pair(only, 1.0);
    });
  } else {
    keep_hits([&](std::uint32_t c) {
      const std::size_t target = s.species[candidates.target[c]],
                        source = s.species[candidates.source[c]];
      const Link& link = pass.channel.link(target, source);
      return std::pair(link.kernel->view(), height_ratio(pass, link, target, source));
    });
  }
  return hits;
}

template <int D>
void ArrowJudge::list_pending(const AimPass& pass, const Candidates& candidates,
                              std::span<const std::uint32_t> numbers) {
  const Segments& s = segments_;
  const Torus torus = window_.torus;
  const bool has_images = pass.slices.back().image_count() > 1;
  pending_.size = numbers.size();
  for (std::uint32_t i = 0; i < numbers.size(); ++i) {
    const Candidate c = candidates.get(numbers[i]);
    const Link& link = pass.channel.link(s.species[c.target], s.species[c.source]);
    open_[i] = i;
    pending_.candidate[i] = numbers[i];
    pending_.kernel[i] = link.kernel;
    pending_.height[i] = pass.slices[c.slice].height_at(low_uniform(c.height_bits)) *
                         height_ratio(pass, link, s.species[c.target], s.species[c.source]);
    double image = to_uniform(c.image_bits);
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis) {
      pending_.offset[axis][i] =
          torus.offset(axis, s.position[axis][c.target], s.position[axis][c.source]);
      pending_.period[axis][i] = torus.side[axis];
      pending_.inverse_period[axis][i] = torus.inverse_period[axis];
      if (!has_images) continue;
      const double images = pass.slices[c.slice].images[axis];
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
        paths_.ask(k, window_.motion, segments_, c.target, c.tick);
        paths_.ask(n + k, window_.motion, segments_, c.source, c.tick);
      } else if (window_.rules.diffuses) {
        const auto spread = [&](Row row) {
          const double ticks =
              window_.rules.anchors ? (kLastTick - s.start[row]) / 4.0 : c.tick - s.start[row];
          return window_.rules.species[s.species[row]].diffusion * ticks;
        };
        variances_[first + k] = 2 * tick_length * (spread(c.target) + spread(c.source));
      }
    }
    if (depth) paths_.trace(window_.motion, 2 * n, *depth);
    for (std::size_t k = 0; k < n; ++k) {
      const std::uint32_t i = open_[first + k];
      double r2 = 0;
#pragma GCC unroll 3
      for (int axis = 0; axis < D; ++axis) {
        double length = pending_.offset[axis][i];
        if (depth)
          length +=
              paths_.offset(window_.torus, n + k, axis) - paths_.offset(window_.torus, k, axis);
        length -=
            pending_.period[axis][i] * Torus::nearest(length * pending_.inverse_period[axis][i]);
        r2 += length * length;
        separations_[first + k][axis] = length;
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

// Moves the arrows to the front of kept_ and returns their number; the n that stay open follow.
template <int D>
std::size_t ArrowJudge::sift_moving(const AimPass& pass, const Candidates& candidates,
                                    std::size_t& n) {
  const Segments& s = segments_;
  const Torus torus = window_.torus;

  for (std::size_t i = 0; i < n; ++i) {
    const std::uint32_t c = moving_.number[i] = kept_[i];
    const std::array rows{candidates.target[c], candidates.source[c]};
    const std::array species{s.species[rows[0]], s.species[rows[1]]};
#pragma GCC unroll 2
    for (int end = 0; end < 2; ++end) {
      moving_.paths[end].stream[i] = s.stream[rows[end]];
      moving_.paths[end].start[i] = s.start[rows[end]];
      moving_.paths[end].tick[i] = candidates.tick[c];
      moving_.deviation[end][i] = window_.motion.deviation_of(s, rows[end]);
    }
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis)
      moving_.offset[axis][i] =
          torus.offset(axis, s.position[axis][rows[0]], s.position[axis][rows[1]]);
    const Link& link = pass.channel.link(species[0], species[1]);
    const auto [inner, outer] = link.kernel->radii(
        pass.slices[candidates.slice[c]].height_at(low_uniform(candidates.height_bits[c])) *
        height_ratio(pass, link, species[0], species[1]));
    moving_.inner[i] = inner;
    moving_.outer[i] = outer;
  }
  moving_.size = n;
  const std::size_t hits = moving_.sift(window_, kept_.data());
  n = moving_.size;
  std::copy_n(moving_.number.data(), n, &kept_[hits]);
  return hits;
}

template <int D>
std::size_t ArrowJudge::keep_hits_in_general(const AimPass& pass, const Candidates& candidates,
                                             std::size_t hits, std::size_t n) {
  const bool moves = pass.channel.diffusion > 0;
  const bool sifted = moves && !window_.torus.has_walls && pass.slices.back().image_count() == 1 &&
                      std::isfinite(pass.slices.back().radius);
  if (sifted) hits = sift_moving<D>(pass, candidates, n);
  list_pending<D>(pass, candidates, {&kept_[hits], n});
  // Many are clear before any path is drawn, and nearly all long before the last halving.
  constexpr std::array<std::optional<int>, 6> kDepths{std::nullopt, 2,  5,
                                                      10,           18, PathBatch::kFullDepth};
  for (const std::optional<int> depth :
       std::span(kDepths).subspan(sifted ? kDepths.size() - 1 : 0)) {
    if (pending_.size == 0) break;
    measure_pending<D>(candidates, depth);
    if (moves) {
      settle_pending(hits);
      continue;
    }
    for (std::size_t i = 0; i < pending_.size; ++i) {
      kept_[hits] = pending_.candidate[i];
      hits += pending_.kernel[i]->view().exceeds(squares_[i], pending_.height[i]) ? 1 : 0;
    }
    break;
  }
  return hits;
}

// The arrows were drawn at the strength's bound.
template <int D>
std::size_t ArrowJudge::thin_by_strength(const AimPass& pass, const Candidates& candidates,
                                         std::size_t n) {
  const Interaction& interaction = *pass.channel.varying;
  const Formula& formula = *interaction.strength_formula;
  if (formula.reads_separation()) {
    list_pending<D>(pass, candidates, {kept_.data(), n});
    measure_pending<D>(candidates, pass.channel.diffusion > 0 ? std::optional(PathBatch::kFullDepth)
                                                              : std::nullopt);
    for (std::size_t i = 0; i < n; ++i) squares_[i] = std::sqrt(squares_[i]);
  }
  // Nobody is their own neighbour, and a formula may have no value at distance 0.
  const std::uint64_t* ids = segments_.ids().data();
  std::size_t pairs = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const Candidate hit = candidates.get(kept_[pairs] = kept_[i]);
    hits_.set(pairs, hit);
    squares_[pairs] = squares_[i];
    separations_[pairs] = separations_[i];
    pairs += ids[hit.source] != ids[hit.target] ? 1 : 0;
  }
  const double bound = interaction.strength * window_.strength_share(pass.channel);
  reader_.strengths(formula, bound,
                    {pairs, hits_.target.data(), hits_.tick.data(), false, hits_.source.data(),
                     squares_.data(), separations_.data()},
                    strengths_.data());
  draw_bits(pass.key.derive(Purpose::strength), hits_.height_bits.data(), nullptr, pairs,
            hits_.image_bits.data(), spare_bits_.data());
  std::size_t kept = 0;
  for (std::size_t i = 0; i < pairs; ++i) {
    kept_[kept] = kept_[i];
    kept += to_uniform(hits_.image_bits[i]) * std::abs(bound) < strengths_[i] ? 1 : 0;
  }
  return kept;
}

}  // namespace sward::engine
