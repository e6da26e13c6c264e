#include "simulation/window/resolve/neighbour_sums.hpp"

#include "simulation/space/images.hpp"

namespace sward::engine {

NeighbourSums::NeighbourSums(const Window& window, const Layout& layout, const Segments& segments,
                             IndexSpace& space)
    : window_(window), layout_(layout), segments_(segments), space_(space) {
  for (const SpeciesRules& species : window.rules.species)
    is_summed_.push_back(species.is_summed ? 1 : 0);
  for (const SumTerm* term : window.rules.sum_terms)
    long_tails_ |= term->kernel->shells().size() > 1;
}

void NeighbourSums::prepare(const Box& own) {
  const Frame frame(layout_.grid(), own, layout_.plan().sum_reach);
  space_.select(segments_, {0, segments_.size()}, is_summed_.data(), Role::halo);
  space_.index.build(frame, segments_, space_.members);
  if (long_tails_) space_.counts.build(frame, window_.torus.dimension, space_.index.starts());
}

std::span<const Row> NeighbourSums::possible_sources(const SumTerm& term, Row actor,
                                                     double radius) {
  const double reach = radius + stray(term.diffusion, window_.length);
  space_.index.gather(segments_.position_of(actor), space_.index.frame().spans(reach), rows_);
  return rows_;
}

std::optional<bool> NeighbourSums::passes(const Trial& trial) {
  for (const Precision precision :
       {Precision::bulk_from_table, Precision::table, Precision::exact}) {
    if (precision == Precision::bulk_from_table && !long_tails_) continue;
    Bracket sum;
    for (const SumTerm& term : trial.rate->terms) add_term(trial, term, precision, sum);
    if (sum.low > trial.hurdle.threshold) return true;
    if (sum.high <= trial.hurdle.threshold) return false;
    if (!sum.fates_known) break;
  }
  return std::nullopt;
}

void NeighbourSums::add_term(const Trial& trial, const SumTerm& term, Precision precision,
                             Bracket& sum) {
  const Segments& s = segments_;
  const KernelTable& kernel = *term.kernel;
  const double radius =
      precision == Precision::bulk_from_table ? kernel.shells().front() : kernel.range();
  if (radius < kernel.range()) add_tail(trial, term, sum);

  std::size_t n = 0;
  for (const Row row : possible_sources(term, trial.actor, radius)) {
    rows_[n] = row;
    n += int{s.start[row] < trial.tick} & int{trial.tick <= s.fate[row].maybe} &
         int{row != trial.actor} & int{term.raise[s.species[row]] + term.lower[s.species[row]] > 0};
  }
  find_offsets(trial, term, n);

  const Images images(window_.torus, radius);
  const bool one_image = images.single() && precision != Precision::exact;
  Bracket part = sum;
  for (std::size_t i = 0; i < n; ++i) {
    const Point& offset = offsets_[i];
    KernelTable::Bounds value{0, 0};
    if (one_image) {
      value = kernel.bounds(offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2]);
    } else {
      images.for_each(offset, [&](double r2) {
        const double exact = precision == Precision::exact ? kernel.exact(r2) : 0;
        value.lower += precision == Precision::exact ? exact : kernel.bounds(r2).lower;
        value.upper += precision == Precision::exact ? exact : kernel.bounds(r2).upper;
      });
    }
    const bool alive = trial.tick <= s.fate[rows_[i]].sure;
    const std::size_t species = s.species[rows_[i]];
    const double weight = trial.hurdle.raised_weight * term.raise[species] - term.lower[species];
    const double least = weight * (value.lower * double(alive)), most = weight * value.upper;
    part.low += std::min(least, most);
    part.high += std::max(least, most);
    part.fates_known &= alive | (value.upper == 0);
  }
  sum = part;
}

// Everyone beyond the bulk of the kernel, as if alive and as near as their shell allows.
void NeighbourSums::add_tail(const Trial& trial, const SumTerm& term, Bracket& sum) const {
  const std::vector<double>& shells = term.kernel->shells();
  const Frame& frame = space_.index.frame();
  double most = 0;
  with_dimension(window_.torus.dimension, [&](auto d) {
    const auto centre = space_.counts.place<d()>(frame, segments_, trial.actor);
    for (std::size_t k = 1; k < shells.size(); ++k) {
      const auto box =
          space_.counts.shape(frame, shells[k] + stray(term.diffusion, window_.length));
      most += term.kernel->bounds(shells[k - 1] * shells[k - 1]).upper *
              space_.counts.count<d()>(centre.entry, box) *
              Images(window_.torus, shells[k]).count();
    }
  });
  sum.low -= most * *std::max_element(term.lower.begin(), term.lower.end());
  sum.high += most * *std::max_element(term.raise.begin(), term.raise.end());
}

// The shortest offsets from the actor to the first n of rows_, at the trial's tick.
void NeighbourSums::find_offsets(const Trial& trial, const SumTerm& term, std::size_t n) {
  const Segments& s = segments_;
  const Torus torus = window_.torus;
  offsets_.assign(n, Point{});
  for (int axis = 0; axis < torus.dimension; ++axis) {
    const std::uint64_t* x = s.position[axis].data();
    for (std::size_t i = 0; i < n; ++i)
      offsets_[i][axis] = torus.offset(axis, x[trial.actor], x[rows_[i]]);
  }
  if (term.diffusion == 0 || term.kernel->is_global()) return;
  for (std::size_t done = 0; done < n; done += kBatch - 1) {
    const std::size_t count = std::min(kBatch - 1, n - done);
    for (std::size_t i = 0; i < count; ++i)
      paths_.ask(i, window_, segments_, rows_[done + i], trial.tick);
    paths_.ask(count, window_, segments_, trial.actor, trial.tick);
    paths_.trace(window_, count + 1);
    for (int axis = 0; axis < torus.dimension; ++axis) {
      for (std::size_t i = 0; i < count; ++i) {
        double& length = offsets_[done + i][axis];
        length += paths_.offset(i, axis) - paths_.offset(count, axis);
        length -= torus.side[axis] * Torus::nearest(length * torus.inverse_side[axis]);
      }
    }
  }
}

}  // namespace sward::engine
