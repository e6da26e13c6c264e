#include "simulation/window/propose/nursery.hpp"

namespace sward::engine {

Row add_gate(Segments& segments, Questions& questions, const Proposal& proposal) {
  const Row gate = segments.append(1);
  // It shares the actor's position, and so goes to the same rank.
  segments.set_position(gate, segments.position_of(proposal.actor));
  segments.species[gate] = segments.species[proposal.actor];
  segments.stream[gate] = proposal.stream;
  segments.start[gate] = proposal.tick;
  segments.fate[gate] = {kNever, kNever};
  segments.role[gate] = Role::gate;
  segments.cause[gate] = proposal.cause;
  segments.parent[gate] = proposal.actor;
  if (proposal.source != kNoRow) questions.births.push_back({gate, proposal.source, proposal.tick});
  return gate;
}

void Nursery::create(std::span<const Proposal> proposals) {
  const Rules& rules = window_.rules;
  for (std::size_t done = 0; done < proposals.size(); done += kBatch) {
    const auto batch = proposals.subspan(done, std::min(kBatch, proposals.size() - done));
    const std::size_t n = rules.guards ? set_deaths_aside(batch) : batch.size();
    const Proposal* fertile = rules.guards ? fertile_.data() : batch.data();
    const Row first = segments_.append(n);
    inherit(fertile, n, first);
    if (rules.diffuses) follow_paths(fertile, n, first);
    with_dimension(window_.torus.dimension, [&](auto d) { displace<d()>(fertile, n, first); });
    paths_.move_to_anchors(window_, segments_, {first, Row(first + n)});
    if (rules.guards || rules.productive) add_gates(fertile, n, first);
  }
}

// A death starts no segment, and so is only a gate. Keeps the other proposals.
std::size_t Nursery::set_deaths_aside(std::span<const Proposal> proposals) {
  std::size_t n = 0;
  for (const Proposal& proposal : proposals) {
    if (proposal.cause == kDeath) {
      add_gate(segments_, questions_, proposal);
    } else {
      fertile_[n++] = proposal;
    }
  }
  return n;
}

// An event is decided on its actor's rank. Its segment serves as its gate if both are to stay here.
void Nursery::add_gates(const Proposal* proposals, std::size_t n, Row first) {
  Segments& s = segments_;
  const Box own = ranks_.own_box();
  const bool shared = ranks_.shared();
  for (Row i = 0, row = first; i < n; ++i, ++row) {
    Proposal proposal = proposals[i];
    if (proposal.source == kNoRow &&
        (proposal.cause == kJump ||
         window_.rules.rate(s.species[proposal.actor], proposal.cause).method ==
             RateRule::Method::plain))
      continue;
    if (shared &&
        !(contains(own, s.position_of(row)) && contains(own, s.position_of(proposal.actor)))) {
      proposal.stream = s.stream[row];
      const Row gate = add_gate(s, questions_, proposal);
      s.parent[row] = gate;
      continue;
    }
    questions_.events.push_back(row);
    if (proposal.source != kNoRow)
      questions_.births.push_back({row, proposal.source, proposal.tick});
  }
}

void Nursery::inherit(const Proposal* proposals, std::size_t n, Row first) {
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

void Nursery::follow_paths(const Proposal* proposals, std::size_t n, Row first) {
  for (std::size_t i = 0; i < n; ++i)
    paths_.ask(i, window_, segments_, proposals[i].actor, proposals[i].tick);
  paths_.trace(window_, n);
  for (int axis = 0; axis < window_.torus.dimension; ++axis) {
    paths_.move(window_.torus, axis, n, &segments_.position[axis][first]);
  }
}

template <int D>
void Nursery::displace(const Proposal* proposals, std::size_t n, Row first) {
  if (!window_.rules.displaces) return;
  Segments& s = segments_;
  const Torus torus = window_.torus;
  draw_bits(window_.key.derive(Purpose::displacement), &s.stream[first], nullptr, n,
            length_bits_.data(), direction_bits_.data());
  if (D > 1) to_direction(direction_bits_.data(), n, heading_[0].data(), heading_[1].data());
  const double farthest =
      kMostTurns * *std::min_element(torus.side.begin(), torus.side.begin() + D);

  for (std::size_t i = 0; i < n; ++i) {
    const SpeciesRules& actor = window_.rules.species[s.species[proposals[i].actor]];
    const Cause cause = proposals[i].cause;
    const DistanceSampler* sampler = cause == kBirth  ? actor.dispersal
                                     : cause == kJump ? actor.jump
                                                      : nullptr;
    lengths_[i] = sampler == nullptr ? 0 : sampler->distance(length_bits_[i]);
    if (lengths_[i] >= farthest) lengths_[i] = place_anywhere(first + i, lengths_[i]);
  }
  for (std::size_t i = 0; D == 1 && i < n; ++i)
    heading_[0][i] = 1 - 2 * static_cast<int>(direction_bits_[i] >> 63);
  for (std::size_t i = 0; D == 3 && i < n; ++i) {
    // On a sphere the height is uniform.
    const double height = heading_[2][i] = 2 * low_uniform(direction_bits_[i]) - 1;
    const double across = std::sqrt(1 - height * height);
    heading_[0][i] *= across;
    heading_[1][i] *= across;
  }
  for (int axis = 0; axis < D; ++axis) {
    add_steps(lengths_.data(), heading_[axis].data(), torus.inverse_side[axis], n,
              &s.position[axis][first]);
  }
}

// Along the axes that a displacement laps too often. Returns the length left for the others.
double Nursery::place_anywhere(Row row, double length) {
  const RandomKey key = window_.key.derive(Purpose::anywhere);
  Segments& s = segments_;
  double left = 0;
  for (int axis = 0; axis < s.dimension; ++axis) {
    if (length < kMostTurns * window_.torus.side[axis]) {
      left = length;
    } else {
      s.position[axis][row] = key.draw(s.stream[row], axis).first;
    }
  }
  return left;
}

}  // namespace sward::engine
