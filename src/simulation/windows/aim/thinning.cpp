#include "simulation/windows/aim/thinning.hpp"

#include "simulation/numerics/vector_random.hpp"
#include "simulation/windows/rows/select.hpp"

namespace sward::engine {

template <class Count>
void Thinning<Count>::run(const AimPass& pass, const Frame& frame, const BoxCounts<Count>& counts,
                          const Sink& sink) {
  passes_ = ThinningPasses<Count>::best();
  if (slices_.size() < pass.slices.size()) slices_.resize(pass.slices.size());
  for (std::size_t l = 0; l < pass.slices.size(); ++l) {
    slices_[l].shape = counts.tight_shape(frame, window_.torus.dimension, pass.slices[l].reach);
    slices_[l].per_source = pass.slices[l].height * pass.slices[l].image_count();
  }
  batch_.slices = std::span(slices_).first(pass.slices.size());
  batch_.boxes = &counts;
  batch_.dimension = window_.torus.dimension;

  count_key_ = pass.key.derive(Purpose::arrow_count);
  arrow_key_ = pass.key.derive(Purpose::arrow);
  if (pass.channel.effect == Effect::veto) {
    for (std::size_t next = 0; next < pass.petitions.size();) {
      batch_.first_row = 0;
      batch_.rows = pick_petitions(pass, next);
      if (batch_.rows > 0) aim_batch(pass, frame, picked_, sink);
    }
    return;
  }
  segments_.sweep(pass.rows, [&](RowRange rows) {
    for (Row next = rows.first; next < rows.end;) {
      if (pass.mostly_others) {
        batch_.first_row = 0;
        batch_.rows = pick_rows(pass, next, rows.end);
        if (batch_.rows > 0) aim_batch(pass, frame, picked_, sink);
      } else {
        batch_.first_row = next;
        batch_.rows = std::min<std::size_t>(kBatch, rows.end - next);
        if (pass.rows.first == 0) segments_.prefetch_ahead(next, batch_.rows);
        aim_batch(pass, frame, segments_, sink);
        next += batch_.rows;
      }
    }
  });
}

template <class Count>
std::size_t Thinning<Count>::pick_rows(const AimPass& pass, Row& next, Row end) {
  const Segments& s = segments_;
  const auto& aims = pass.from_sources ? pass.channel.is_source : pass.channel.is_target;
  const std::size_t n =
      find_rows(s, next, end, aims.data(), Role::resident, kBatch, picked_rows_.data());
  picked_.resize(n);
  const auto copy = [&](const auto& from, auto& to) {
    for (std::size_t i = 0; i < n; ++i) to[i] = from[picked_rows_[i]];
  };
  for (int axis = 0; axis < s.dimension; ++axis) copy(s.position[axis], picked_.position[axis]);
  copy(s.species, picked_.species);
  copy(s.stream, picked_.stream);
  copy(s.start, picked_.start);
  copy(s.fate, picked_.fate);
  std::fill_n(picked_.role.data(), n, Role::resident);
  return n;
}

// Each becomes a row at its actor's position that is open for its one tick.
template <class Count>
std::size_t Thinning<Count>::pick_petitions(const AimPass& pass, std::size_t& next) {
  const Segments& s = segments_;
  std::size_t n = 0;
  for (; next < pass.petitions.size() && n < kBatch; ++next) {
    const Petition& petition = pass.petitions[next];
    picked_petitions_[n] = &petition;
    picked_rows_[n] = petition.actor;
    n += int{petition.rate == pass.channel.affects} &
         pass.channel.is_target[s.species[petition.actor]];
  }
  picked_.resize(n);
  for (int axis = 0; axis < s.dimension; ++axis) {
    for (std::size_t i = 0; i < n; ++i)
      picked_.position[axis][i] = s.position[axis][picked_rows_[i]];
  }
  for (std::size_t i = 0; i < n; ++i) {
    const Petition& petition = *picked_petitions_[i];
    picked_.species[i] = s.species[petition.actor];
    picked_.stream[i] = s.stream[petition.subject];
    picked_.start[i] = petition.tick - 1;
    picked_.fate[i] = {petition.tick + 1, petition.tick + 1};
  }
  std::fill_n(picked_.role.data(), n, Role::resident);
  return n;
}

template <class Count>
void Thinning<Count>::aim_batch(const AimPass& pass, const Frame& frame, const Segments& rows,
                                const Sink& sink) {
  passes_.weigh_targets(batch_, window_, rows, pass.weight(), frame);
  const bool vetoes = pass.channel.effect == Effect::veto;
  const double per_tick = 1 / window_.tick_length();
  for (std::size_t i = 0; vetoes && i < batch_.rows; ++i)
    batch_.mean[i] *= picked_petitions_[i]->factor * per_tick;
  const double share = window_.strength_share(pass.channel);
  for (std::size_t i = 0; share < 1 && i < batch_.rows; ++i) batch_.mean[i] *= share;
  const std::uint64_t* streams = &rows.stream[batch_.first_row];
  draw_bits(count_key_, streams, nullptr, batch_.rows, batch_.choice_bits.data(), streams_.data());
  to_poisson(count_key_, streams, batch_.choice_bits.data(), batch_.mean.data(), batch_.rows,
             batch_.count.data());
  batch_.next_target = batch_.next_candidate = 0;
  while (passes_.spread_targets(batch_)) {
    draw_candidates(pass, rows);
    passes_.find_sources(batch_);
    Candidates& candidates = batch_.candidates;
    for (std::size_t c = 0; vetoes && c < candidates.size; ++c) {
      candidates.subject[c] = picked_petitions_[candidates.target[c]]->subject;
    }
    for (std::size_t c = 0; &rows == &picked_ && c < candidates.size; ++c) {
      candidates.target[c] = picked_rows_[candidates.target[c]];
    }
    sink(candidates, batch_.rank.data());
  }
}

template <class Count>
void Thinning<Count>::draw_candidates(const AimPass& pass, const Segments& rows) {
  Candidates& candidates = batch_.candidates;
  const std::size_t n = candidates.size;
  const std::uint64_t* streams = rows.stream.data();
#pragma GCC unroll 4
  for (std::size_t c = 0; c < n; ++c) streams_[c] = streams[candidates.target[c]];
  draw_bits(arrow_key_, streams_.data(), batch_.ordinal.data(), n, batch_.choice_bits.data(),
            candidates.height_bits.data());
  passes_.choose_slices(batch_);
  if (sizeof(Count) == 4 && pass.slices.back().image_count() == 1) return;

  // Half a word picks among a near box's sources; more sources, and images, take a word each.
  draw_bits(arrow_key_.derive(Purpose::arrow), streams_.data(), batch_.ordinal.data(), n,
            batch_.choice_bits.data(), candidates.image_bits.data());
  for (std::size_t c = 0; c < n; ++c) {
    const Count sources =
        slices_[candidates.slice[c]].sources[candidates.target[c] - batch_.first_row];
    batch_.rank[c] = scale_down(batch_.choice_bits[c], sources);
  }
}

template class Thinning<std::uint32_t>;
template class Thinning<std::uint64_t>;

}  // namespace sward::engine
