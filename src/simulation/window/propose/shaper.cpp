#include "simulation/window/propose/shaper.hpp"

namespace sward::engine {

Row Shaper::shape(std::span<const Proposal> proposals, bool at_rest) {
  const std::size_t n = proposals.size();
  const Row first = segments_.append(n);
  outcomes.fill(Outcome::placed);
  inherit(proposals.data(), n, first);
  if (window_.rules.diffuses && !at_rest) follow_paths(proposals.data(), n, first);
  with_dimension(window_.torus.dimension,
                 [&](auto d) { displace<d()>(proposals.data(), n, first); });
  if (segments_.traits > 0) assign_traits(proposals.data(), n, first);
  return first;
}

Subjects Shaper::subjects_of(Items items, Row first) {
  for (std::size_t k = 0; k < items.size(); ++k) {
    rows_[k] = first + items[k];
    ticks_[k] = segments_.start[rows_[k]];
  }
  return {items.size(), rows_.data(), ticks_.data(), true};
}

void Shaper::inherit(const Proposal* proposals, std::size_t n, Row first) {
  Segments& s = segments_;
  for (std::size_t i = 0; i < n; ++i) {
    const Proposal& proposal = proposals[i];
    const std::size_t row = first + i;
    s.species[row] = window_.rules.successor(s.species[proposal.actor], proposal.cause);
    // Among billions, two may draw the same stream. Mixing in the parent's position keeps their
    // descendants from sharing streams as well.
    s.stream[row] = proposal.stream ^ s.position[0][proposal.actor];
    s.start[row] = proposal.tick;
    s.cause[row] = proposal.cause;
    s.parent[row] = proposal.actor;
  }
  std::fill_n(&s.role[first], n, Role::resident);
  for (int axis = 0; axis < s.dimension; ++axis) {
    std::uint64_t* x = s.position[axis].data();
    for (std::size_t i = 0; i < n; ++i) x[first + i] = x[proposals[i].actor];
  }
  for (std::size_t i = 0; s.has_labels && i < n; ++i) {
    s.label[first + i] =
        proposals[i].cause == kBirth ? s.stream[first + i] : s.label[proposals[i].actor];
  }
  for (Segments::Carried& column : s.carried) {
    for (std::size_t i = 0; i < n; ++i) column.words[first + i] = column.words[proposals[i].actor];
  }
  for (std::size_t i = 0; s.has_depths && i < n; ++i) {
    const Row source = proposals[i].source;
    s.depth[first + i] = s.depth[proposals[i].actor] + (source == kNoRow ? 0 : s.depth[source] + 1);
  }
}

void Shaper::follow_paths(const Proposal* proposals, std::size_t n, Row first) {
  for (std::size_t i = 0; i < n; ++i)
    paths_.ask(i, window_, segments_, proposals[i].actor, proposals[i].tick);
  paths_.trace(window_, n);
  for (int axis = 0; axis < window_.torus.dimension; ++axis) {
    paths_.move(window_.torus, axis, n, &segments_.position[axis][first]);
  }
}

template <int D>
void Shaper::displace(const Proposal* proposals, std::size_t n, Row first) {
  if (!window_.rules.displaces) return;
  const Torus torus = window_.torus;
  draw_bits(window_.key.derive(Purpose::displacement), &segments_.stream[first], nullptr, n,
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
    const DistanceSampler* sampler = rate_of(proposals[i]).move.sampler;
    lengths_[i] = sampler == nullptr ? 0 : sampler->distance(length_bits_[i]);
  }
  if (window_.rules.stretches) stretch(proposals, n, first);
  const double farthest =
      kMostTurns * *std::min_element(torus.side.begin(), torus.side.begin() + D);
  for (std::size_t i = 0; i < n; ++i) {
    if (std::abs(lengths_[i]) >= farthest) [[unlikely]]
      place_anywhere(i, first + i, rate_of(proposals[i]).move.is_global);
  }
  for (int axis = 0; axis < D; ++axis) move_along(axis, proposals, n, first);
}

// The new rows still have their actors' places and traits.
void Shaper::stretch(const Proposal* proposals, std::size_t n, Row first) {
  const auto key = [&](std::uint32_t i) {
    return rate_of(proposals[i]).move.stretch != nullptr ? key_of(proposals[i]) : -1;
  };
  for_each_group(n, key, [&](std::int64_t, Items items) {
    reader.values(*rate_of(proposals[items[0]]).move.stretch, subjects_of(items, first),
                  values_.data());
    for (std::size_t k = 0; k < items.size(); ++k)
      lengths_[items[k]] = values_[k] == 0 ? 0 : lengths_[items[k]] * values_[k];
  });
}

// Along the axes that a displacement laps too often. Leaves its length for the others.
void Shaper::place_anywhere(std::size_t i, Row row, bool is_global) {
  const RandomKey key = window_.key.derive(Purpose::anywhere);
  Segments& s = segments_;
  const double length = std::exchange(lengths_[i], 0);
  for (int axis = 0; axis < s.dimension; ++axis) {
    if (std::abs(length) < kMostTurns * window_.torus.side[axis]) {
      lengths_[i] = length;
      continue;
    }
    s.position[axis][row] = key.draw(s.stream[row], axis).first;
    heading_[axis][i] = 0;
    if (!is_global && window_.rules.model.domain.edges[axis] == Edge::absorbing)
      outcomes[i] = Outcome::lost;
  }
}

void Shaper::move_along(int axis, const Proposal* proposals, std::size_t n, Row first) {
  const Torus& torus = window_.torus;
  std::uint64_t* x = &segments_.position[axis][first];
  const bool shifts = window_.rules.shifts;
  if (torus.walled[axis] == 0) {
    add_steps(lengths_.data(), heading_[axis].data(), torus.inverse_side[axis], n, x);
    for (std::size_t i = 0; shifts && i < n; ++i)
      x[i] += torus.step(axis, rate_of(proposals[i]).move.shift[axis]);
    return;
  }
  const bool absorbs = window_.rules.model.domain.edges[axis] == Edge::absorbing;
  for (std::size_t i = 0; i < n; ++i) {
    const double length =
        lengths_[i] * heading_[axis][i] + (shifts ? rate_of(proposals[i]).move.shift[axis] : 0);
    if (torus.move_between_walls(axis, length, x[i]) && absorbs) outcomes[i] = Outcome::lost;
  }
}

// All traits of a row are worked out before any is changed.
void Shaper::assign_traits(const Proposal* proposals, std::size_t n, Row first) {
  const Model& model = window_.rules.model;
  const auto cause_of = [&](std::uint32_t i) {
    return outcomes[i] == Outcome::lost || proposals[i].cause == kJump ? -1
                                                                       : int{proposals[i].cause};
  };
  std::vector<std::pair<int, const Formula*>> formulas;
  for_each_group(n, cause_of, [&](std::int64_t cause, Items items) {
    formulas.clear();
    if (cause == kBirth) {
      for (int k = 0; k < std::ssize(model.traits); ++k) {
        if (model.traits[k].at_birth) formulas.emplace_back(k, &*model.traits[k].at_birth);
      }
    } else {
      for (const Assignment& one : model.transitions[cause - kFirstTransition].set)
        formulas.emplace_back(one.trait, &one.value);
    }
    new_traits_.resize(std::max(new_traits_.size(), formulas.size()));
    Subjects subjects = subjects_of(items, first);
    for (std::size_t k = 0; k < formulas.size(); ++k) {
      subjects.key = window_.key.derive(Purpose::new_trait, formulas[k].first);
      reader.values(*formulas[k].second, subjects, new_traits_[k].data());
    }
    for (std::size_t k = 0; k < formulas.size(); ++k) {
      const int trait = formulas[k].first;
      for (std::size_t i = 0; i < items.size(); ++i)
        segments_.set_trait(trait, rows_[i], model.traits[trait].clipped(new_traits_[k][i]));
    }
  });
}

void Shaper::refuse(std::span<const Proposal> proposals, Row first) {
  const Rules& rules = window_.rules;
  const auto chance_of = [&](std::uint32_t i) -> const RateRule* {
    const Cause cause = proposals[i].cause;
    if (cause == kBirth) return &rules.species[segments_.species[first + i]].establishment;
    return cause >= kFirstTransition && rules.acceptances[cause - kFirstTransition]
               ? &*rules.acceptances[cause - kFirstTransition]
               : nullptr;
  };
  const auto key = [&](std::uint32_t i) {
    const RateRule* chance = chance_of(i);
    return outcomes[i] == Outcome::placed && chance != nullptr && chance->is_thinned()
               ? key_of(proposals[i])
               : -1;
  };
  for_each_group(proposals.size(), key, [&](std::int64_t, Items items) {
    reader.own_rates(*chance_of(items[0]), subjects_of(items, first), values_.data());
    for (std::size_t k = 0; k < items.size(); ++k) streams_[k] = segments_.stream[rows_[k]];
    draw_bits(window_.key.derive(Purpose::refusal), streams_.data(), nullptr, items.size(),
              length_bits_.data(), direction_bits_.data());
    for (std::size_t k = 0; k < items.size(); ++k) {
      if (to_uniform(length_bits_[k]) >= values_[k]) outcomes[items[k]] = Outcome::refused;
    }
  });
}

}  // namespace sward::engine
