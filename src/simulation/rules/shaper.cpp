#include "simulation/rules/shaper.hpp"
#include "simulation/rules/aimed_direction.hpp"

#include <algorithm>
#include <utility>

namespace sward::engine {

Row Shaper::shape(std::span<const Proposal> proposals) {
  const Row first = place(proposals);
  has_moved = true;
  if (population_.traits > 0) assign_traits({first, population_.size()});
  if (rules_.has_delays) draw_delays(proposals, first);
  return first;
}

Row Shaper::place(std::span<const Proposal> proposals) {
  const Row first = population_.append(proposals.size());
  std::fill_n(outcomes.data(), proposals.size(), Outcome::placed);
  has_moved = false;
  inherit(proposals, first);
  note_circumstances(proposals, first);
  if (rules_.diffuses && motion_ != nullptr) follow_paths(proposals, first);
  with_dimension(population_.dimension, [&](auto d) {
    displace<d()>({first, population_.size()});
  });
  return first;
}

Subjects Shaper::subjects_of(Items items, Row first) {
  for (std::size_t k = 0; k < items.size(); ++k) {
    rows_[k] = first + items[k];
    times_[k] = time_of(items[k], first);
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
    s.species[row] = kinds_[i]->successor < 0 ? s.species[proposal.actor] : kinds_[i]->successor;
    // Among billions, two may draw the same stream. Mixing in the parent's position keeps their
    // descendants from sharing streams as well.
    s.stream[row] = to_id(proposal.stream ^ s.position[0][proposal.actor]);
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

void Shaper::note_circumstances(std::span<const Proposal> proposals, Row first) {
  Population& s = population_;
  const std::size_t n = proposals.size();
  for (std::size_t i = 0; rules_.has_delays && i < n; ++i) {
    if (kinds_[i]->delay >= 0)
      dues_[i] = std::min(s.due(kinds_[i]->delay, first + i), rules_.model.time.end);
  }
  for (auto& [variable, values] : s.circumstances) {
    for (std::size_t i = 0; i < n; ++i) {
      const Row cause = proposals[i].source == kNoRow ? proposals[i].actor : proposals[i].source;
      values[first + i] = variable.kind == Variable::Kind::cause_trait
                              ? s.trait(variable.index, cause)
                          : variable.kind == Variable::Kind::due_time ? time_of(i, first)
                                                                      : 0;
    }
  }
}

void Shaper::draw_delays(std::span<const Proposal> proposals, Row first) {
  const Population& s = population_;
  for (std::size_t i = 0; i < proposals.size(); ++i) {
    const EventKind& kind = *kinds_[i];
    const Row row = rows_[i] = first + i;
    const bool is_new = kind.cause == kBirth || s.species[row] != s.species[proposals[i].actor];
    redrawn_[i] = is_new ? Delays::kAll : kind.delay >= 0 ? kind.delay : Delays::kNone;
    if (kind.removes || outcomes[i] != Outcome::placed) redrawn_[i] = Delays::kNone;
    if (redrawn_[i] != Delays::kNone) times_[i] = time_of(i, first);
  }
  delays.draw(
      {.size = proposals.size(), .rows = {rows_.data()}, .times = {times_.data()}, .key = key_},
      {redrawn_.data()});
}

void Shaper::follow_paths(std::span<const Proposal> proposals, Row first) {
  const std::size_t n = proposals.size();
  for (std::size_t i = 0; i < n; ++i)
    paths_.ask(i, *motion_, population_, proposals[i].actor, proposals[i].tick);
  paths_.trace(*motion_, n);
  for (int axis = 0; axis < population_.dimension; ++axis)
    paths_.move(torus_, axis, n, &population_.position[axis][first]);
}

template <int D>
void Shaper::displace(RowRange rows) {
  const Row first = rows.first, n = rows.end - first;
  const auto moves = [](const EventKind* kind) { return kind->move.sampler != nullptr; };
  if (!rules_.displaces || std::none_of(kinds_.data(), kinds_.data() + n, moves)) return;
  draw_bits(keys_.derive(key_, Purpose::displacement), &population_.stream[first], nullptr, n,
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
  for (int axis = 0; rules_.shifts && axis < D; ++axis) {
    for (std::size_t i = 0; i < n; ++i) shifts_[axis][i] = kinds_[i]->move.shift[axis];
  }
  if (rules_.computes_moves) compute_moves(rows);
  note_displacements(rows);
  const double farthest =
      kMostTurns * *std::min_element(torus_.side.begin(), torus_.side.begin() + D);
  for (std::size_t i = 0; i < n; ++i) {
    if (std::abs(lengths_[i]) >= farthest) [[unlikely]]
      place_anywhere(i, first + i, kinds_[i]->move.is_global);
  }
  for (int axis = 0; axis < D; ++axis) move_along(axis, rows);
}

// The new rows still have their actors' places and traits.
void Shaper::compute_moves(RowRange rows) {
  const auto has_formulas = [](const EventKind& kind) {
    return kind.move.stretch != nullptr || !kind.move.shifts.empty() || !kind.move.toward.empty();
  };
  for_each_kind(rows, has_formulas, [&](const EventKind& kind, Items items, Subjects subjects) {
    const Move& move = kind.move;
    if (move.stretch != nullptr) {
      subjects.key = keys_.derive(key_, Purpose::move, 0);
      reader.values(*move.stretch, subjects, values_.data());
      for (std::size_t k = 0; k < items.size(); ++k)
        lengths_[items[k]] = values_[k] == 0 ? 0 : lengths_[items[k]] * values_[k];
    }
    for (std::size_t axis = 0; axis < move.shifts.size(); ++axis) {
      subjects.key = keys_.derive(key_, Purpose::move, 1 + axis);
      reader.values(move.shifts[axis], subjects, values_.data());
      const double most = kMostTurns * torus_.side[axis];
      for (std::size_t k = 0; k < items.size(); ++k)
        shifts_[axis][items[k]] = std::clamp(values_[k], -most, most);
    }
    if (!move.toward.empty()) aim(move, items, subjects);
  });
}

void Shaper::aim(const Move& move, Items items, Subjects subjects) {
  const int dimension = population_.dimension;
  for (int axis = 0; axis < dimension; ++axis) {
    subjects.key = keys_.derive(key_, Purpose::move, 4 + axis);
    reader.values(move.toward[axis], subjects, pulls_[axis].data());
  }
  for (std::size_t k = 0; k < items.size(); ++k) {
    const std::uint32_t i = items[k];
    const Point heading =
        aimed_direction({pulls_[0][k], pulls_[1][k], pulls_[2][k]}, dimension, direction_bits_[i]);
    lengths_[i] = std::abs(lengths_[i]);
    for (int axis = 0; axis < dimension; ++axis) heading_[axis][i] = heading[axis];
  }
}

// Of a `global` move, it is the shortest way to where it lands.
void Shaper::note_displacements(RowRange rows) {
  Population& s = population_;
  for (auto& [variable, values] : s.circumstances) {
    if (variable.kind != Variable::Kind::displacement) continue;
    const int axis = variable.index;
    for (Row i = 0, row = rows.first; row < rows.end; ++i, ++row) {
      values[row] = kinds_[i]->move.is_global
                        ? torus_.offset(axis, s.position[axis][row], anywhere(row, axis))
                        : lengths_[i] * heading_[axis][i] + (rules_.shifts ? shifts_[axis][i] : 0);
    }
  }
}

// Along the axes that a displacement laps too often. Leaves its length for the others.
void Shaper::place_anywhere(std::size_t i, Row row, bool is_global) {
  Population& s = population_;
  const double length = std::exchange(lengths_[i], 0);
  for (int axis = 0; axis < s.dimension; ++axis) {
    if (std::abs(length) < kMostTurns * torus_.side[axis]) {
      lengths_[i] = length;
      continue;
    }
    s.position[axis][row] = anywhere(row, axis);
    heading_[axis][i] = 0;
    if (!is_global && rules_.model.domain.edges[axis] == Edge::absorbing)
      outcomes[i] = Outcome::lost;
  }
}

void Shaper::move_along(int axis, RowRange rows) {
  const Row first = rows.first, n = rows.end - first;
  const Torus& torus = torus_;
  std::uint64_t* x = &population_.position[axis][first];
  const bool shifts = rules_.shifts;
  if (torus.walled[axis] == 0) {
    add_steps(lengths_.data(), heading_[axis].data(), torus.inverse_side[axis], n, x);
    for (std::size_t i = 0; shifts && i < n; ++i) x[i] += torus.step(axis, shifts_[axis][i]);
    return;
  }
  const bool absorbs = rules_.model.domain.edges[axis] == Edge::absorbing;
  for (std::size_t i = 0; i < n; ++i) {
    const double length = lengths_[i] * heading_[axis][i] + (shifts ? shifts_[axis][i] : 0);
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
          subjects.key = keys_.derive(key_, Purpose::new_trait, kind.traits[k].trait);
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
