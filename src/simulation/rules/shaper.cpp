#include "simulation/rules/shaper.hpp"

#include <algorithm>
#include <utility>

namespace sward::engine {

Row Shaper::shape(std::span<const Proposal> proposals) {
  const Row first = population_.append(proposals.size());
  const RowRange rows{first, population_.size()};
  std::fill_n(outcomes.data(), proposals.size(), Outcome::placed);
  inherit(proposals, first);
  if (rules_.diffuses) follow_paths(proposals, first);
  with_dimension(population_.dimension, [&](auto d) { displace<d()>(rows); });
  if (population_.traits > 0) assign_traits(rows);
  return first;
}

Subjects Shaper::subjects_of(Items items, Row first) {
  for (std::size_t k = 0; k < items.size(); ++k) {
    rows_[k] = first + items[k];
    times_[k] = time_at_(population_.start[rows_[k]]);
  }
  return {items.size(), {rows_.data()}, {times_.data()}};
}

void Shaper::inherit(std::span<const Proposal> proposals, Row first) {
  Population& s = population_;
  const std::size_t n = proposals.size();
  const EventKind* kinds = rules_.kinds.data();
  const Slots slots = rules_.slots;
  for (std::size_t i = 0; i < n; ++i) {
    const Proposal& proposal = proposals[i];
    const std::size_t row = first + i;
    kinds_[i] = &kinds[slots.of(proposal.cause, s.species[proposal.actor])];
    s.species[row] = kinds_[i]->successor;
    // Among billions, two may draw the same stream. Mixing in the parent's position keeps their
    // descendants from sharing streams as well.
    s.stream[row] = proposal.stream ^ s.position[0][proposal.actor];
    s.start[row] = proposal.tick;
  }
  for (int axis = 0; axis < s.dimension; ++axis) {
    std::uint64_t* x = s.position[axis].data();
    for (std::size_t i = 0; i < n; ++i) x[first + i] = x[proposals[i].actor];
  }
  for (std::size_t i = 0; s.has_labels && i < n; ++i) {
    s.label[first + i] =
        proposals[i].cause == kBirth ? s.stream[first + i] : s.label[proposals[i].actor];
  }
  for (Population::Carried& column : s.carried) {
    for (std::size_t i = 0; i < n; ++i) column.words[first + i] = column.words[proposals[i].actor];
  }
}

void Shaper::follow_paths(std::span<const Proposal> proposals, Row first) {
  const std::size_t n = proposals.size();
  for (std::size_t i = 0; i < n; ++i)
    paths_.ask(i, motion_, population_, proposals[i].actor, proposals[i].tick);
  paths_.trace(motion_, n);
  for (int axis = 0; axis < population_.dimension; ++axis)
    paths_.move(motion_.world.torus, axis, n, &population_.position[axis][first]);
}

template <int D>
void Shaper::displace(RowRange rows) {
  const Row first = rows.first, n = rows.end - first;
  if (!rules_.displaces) return;
  const Torus& torus = motion_.world.torus;
  draw_bits(key_.derive(Purpose::displacement), &population_.stream[first], nullptr, n,
            length_bits_.data(), direction_bits_.data());
  if (D > 1) to_direction(direction_bits_.data(), n, heading_[0].data(), heading_[1].data());
  for (std::size_t i = 0; D == 1 && i < n; ++i)
    heading_[0][i] = 1 - 2 * static_cast<int>(direction_bits_[i] >> 63);
  for (std::size_t i = 0; D == 3 && i < n; ++i) {
    // On a sphere the height is uniform.
    const double height = heading_[2][i] = 2 * low_uniform(direction_bits_[i]) - 1;
    const double across = std::sqrt(1 - height * height);
    heading_[0][i] *= across;
    heading_[1][i] *= across;
  }

  for (std::size_t i = 0; i < n; ++i) {
    const DistanceSampler* sampler = kinds_[i]->move.sampler;
    lengths_[i] = sampler == nullptr ? 0 : sampler->distance(length_bits_[i]);
  }
  if (rules_.stretches) stretch(rows);
  const double farthest =
      kMostTurns * *std::min_element(torus.side.begin(), torus.side.begin() + D);
  for (std::size_t i = 0; i < n; ++i) {
    if (std::abs(lengths_[i]) >= farthest) [[unlikely]]
      place_anywhere(i, first + i, kinds_[i]->move.is_global);
  }
  for (int axis = 0; axis < D; ++axis) move_along(axis, rows);
}

// The new rows still have their actors' places and traits.
void Shaper::stretch(RowRange rows) {
  for_each_kind(
      rows, [](const EventKind& kind) { return kind.move.stretch != nullptr; },
      [&](const EventKind& kind, Items items, const Subjects& subjects) {
        reader.values(*kind.move.stretch, subjects, values_.data());
        for (std::size_t k = 0; k < items.size(); ++k)
          lengths_[items[k]] = values_[k] == 0 ? 0 : lengths_[items[k]] * values_[k];
      });
}

// Along the axes that a displacement laps too often. Leaves its length for the others.
void Shaper::place_anywhere(std::size_t i, Row row, bool is_global) {
  const RandomKey key = key_.derive(Purpose::anywhere);
  Population& s = population_;
  const double length = std::exchange(lengths_[i], 0);
  for (int axis = 0; axis < s.dimension; ++axis) {
    if (std::abs(length) < kMostTurns * motion_.world.torus.side[axis]) {
      lengths_[i] = length;
      continue;
    }
    s.position[axis][row] = key.draw(s.stream[row], axis).first;
    heading_[axis][i] = 0;
    if (!is_global && rules_.model.domain.edges[axis] == Edge::absorbing)
      outcomes[i] = Outcome::lost;
  }
}

void Shaper::move_along(int axis, RowRange rows) {
  const Row first = rows.first, n = rows.end - first;
  const Torus& torus = motion_.world.torus;
  std::uint64_t* x = &population_.position[axis][first];
  const bool shifts = rules_.shifts;
  if (torus.walled[axis] == 0) {
    add_steps(lengths_.data(), heading_[axis].data(), torus.inverse_side[axis], n, x);
    for (std::size_t i = 0; shifts && i < n; ++i)
      x[i] += torus.step(axis, kinds_[i]->move.shift[axis]);
    return;
  }
  const bool absorbs = rules_.model.domain.edges[axis] == Edge::absorbing;
  for (std::size_t i = 0; i < n; ++i) {
    const double length =
        lengths_[i] * heading_[axis][i] + (shifts ? kinds_[i]->move.shift[axis] : 0);
    if (torus.move_between_walls(axis, length, x[i]) && absorbs) outcomes[i] = Outcome::lost;
  }
}

// All traits of a row are worked out before any is changed.
void Shaper::assign_traits(RowRange rows) {
  for_each_kind(
      rows, [](const EventKind& kind) { return !kind.traits.empty(); },
      [&](const EventKind& kind, Items items, Subjects subjects) {
        if (new_traits_.size() < kind.traits.size()) new_traits_.resize(kind.traits.size());
        for (std::size_t k = 0; k < kind.traits.size(); ++k) {
          subjects.key = key_.derive(Purpose::new_trait, kind.traits[k].trait);
          reader.values(kind.traits[k].value, subjects, new_traits_[k].data());
        }
        for (std::size_t k = 0; k < kind.traits.size(); ++k) {
          const int trait = kind.traits[k].trait;
          for (std::size_t i = 0; i < items.size(); ++i) {
            population_.set_trait(trait, rows_[i],
                                  rules_.model.traits[trait].clipped(new_traits_[k][i]));
          }
        }
      });
}

}  // namespace sward::engine
