#include "simulation/window/commit/late_event.hpp"

#include "simulation/numerics/float_sums.hpp"
#include "simulation/population/site.hpp"
#include "simulation/space/images.hpp"

namespace sward::engine {

LateEvent::LateEvent(const Window& window, Segments& segments, Ranks& ranks)
    : window_(window),
      segments_(segments),
      ranks_(ranks),
      pair_(window.rules),
      shaper_(window, pair_) {
  shaper_.reader.exact_sum = [this](int sum, Row row) {
    return sum_around(row, [&](const Interaction& one) { return one.sum == sum; });
  };
}

std::optional<Tick> LateEvent::find(std::span<const Row> gates) {
  const Segments& s = segments_;
  // By tick, and then by stream.
  const auto order = [&](Row gate) {
    return static_cast<std::int64_t>(std::uint64_t{s.start[gate]} << 31 | s.stream[gate] >> 33);
  };
  Row first = kNoRow;
  for (const Row gate : gates) {
    if (s.fate[gate].maybe != 0 && s.start[gate] <= window_.horizon &&
        (first == kNoRow || order(gate) < order(first)))
      first = gate;
  }
  proposal_.reset();
  const std::int64_t earliest = ranks_.group().min(first == kNoRow ? INT64_MAX : order(first));
  if (earliest == INT64_MAX) return std::nullopt;
  std::array<std::uint64_t, 3> facts{};
  if (first != kNoRow && order(first) == earliest)
    facts = {s.ids()[s.parent[first]], s.stream[first], s.cause[first]};
  ranks_.group().sum_each(std::span<std::uint64_t>(facts));
  actor_id_ = facts[0];
  proposal_ = {facts[1], 0, kNoRow, static_cast<Tick>(earliest >> 31),
               static_cast<Cause>(facts[2])};
  return proposal_->tick;
}

// Copies it to every rank, and returns its row if it lives here.
Row LateEvent::fetch_actor() {
  Individuals actor(window_.rules.model);
  actor.resize(1);
  const auto row =
      static_cast<Row>(std::ranges::find(segments_.stream, actor_id_) - segments_.stream.begin());
  if (row < segments_.size()) segments_.copy_out(row, actor_id_, actor, 0);
  ranks_.group().sum_each(std::span(actor.words));
  pair_.resize(0);
  // It may have died at that very tick.
  if (actor[0].id != actor_id_) return kNoRow;
  pair_.add(actor);
  if (pair_.has_labels) pair_.label[0] = actor_id_;
  if (pair_.has_depths) pair_.depth[0] = 0;
  return row < segments_.size() ? row : kNoRow;
}

double LateEvent::strength(const Interaction& interaction, Row target, const Segments& of_source,
                           Row source, double distance) const {
  if (!interaction.strength_formula) return interaction.strength;
  const Site site{window_, window_.time_at(proposal_->tick), pair_.position_of(target)};
  return interaction.strength_formula->value_with([&](Variable variable) {
    if (variable.kind == Variable::Kind::target_trait) return pair_.trait(variable.index, target);
    if (variable.kind == Variable::Kind::source_trait)
      return of_source.trait(variable.index, source);
    return variable.kind == Variable::Kind::distance ? distance : site(variable);
  });
}

double LateEvent::sum_around(Row row, const std::function<bool(const Interaction&)>& counts) const {
  const Segments& s = segments_;
  const int species = pair_.species[asking_];
  const std::uint64_t id = pair_.ids()[asking_];
  const Position centre = pair_.position_of(row);
  FloatSums sum(1);
  for (std::size_t k = 0; k < window_.rules.kernels.size(); ++k) {
    const Interaction& interaction = window_.rules.model.interactions[k];
    if (!counts(interaction) || !interaction.has_target(species)) continue;
    const KernelTable& kernel = *window_.rules.kernels[k];
    const Images images(window_.torus, kernel.range());
    for (Row source = 0; source < s.size(); ++source) {
      if (std::abs(window_.torus.offset(0, centre[0], s.position[0][source])) >= kernel.range())
        continue;
      if (s.stream[source] == id || !interaction.has_source(s.species[source])) continue;
      images.for_each(offset_between(window_.torus, centre, s.position_of(source)), [&](double r2) {
        sum.add(0, strength(interaction, row, s, source, std::sqrt(r2)) * kernel.exact(r2));
      });
    }
    if (interaction.self && interaction.has_source(species) && ranks_.group().rank() == 0)
      sum.add(0, strength(interaction, row, pair_, row, 0) * kernel.exact(0));
  }
  return sum.totals(ranks_.group())[0];
}

// Its establishment, or the acceptance of its change.
bool LateEvent::is_welcome(Row row) {
  const Rules& rules = window_.rules;
  const Cause cause = proposal_->cause;
  if (cause == kJump || (cause != kBirth && !rules.acceptances[cause - kFirstTransition]))
    return true;
  const RateRule& chance = cause == kBirth ? rules.species[pair_.species[row]].establishment
                                           : *rules.acceptances[cause - kFirstTransition];
  asking_ = row;
  Batch<double> base;
  base[0] = chance.base;
  if (chance.formula)
    shaper_.reader.values(*chance.formula, {1, &row, &proposal_->tick, true}, base.data());
  const double x =
      cause == kBirth
          ? sum_around(row,
                       [](const Interaction& one) { return one.affects == Affects::establishment; })
          : 0;
  return to_uniform(window_.key.derive(Purpose::refusal).draw(pair_.stream[row]).first) <
         quick_response(chance.response, std::max(0.0, base[0]), x);
}

LateEvent::Change LateEvent::carry_out() {
  if (!proposal_) return {};
  const Row own_row = fetch_actor();
  if (pair_.size() == 0) return {};
  asking_ = 0;
  const Row row = shaper_.shape({&*proposal_, 1}, true);
  const bool lost = shaper_.outcomes[0] == Shaper::Outcome::lost,
             is_birth = proposal_->cause == kBirth;
  if (lost ? is_birth : !is_welcome(row)) return {};

  if (!is_birth && own_row != kNoRow) segments_.remove(own_row);
  if (!lost && contains(ranks_.own_box(), pair_.position_of(row))) {
    Individuals started(window_.rules.model);
    started.resize(1);
    pair_.copy_out(row, pair_.ids()[row], started, 0);
    segments_.add(started);
  }
  return {is_birth ? -1 : pair_.species[0], lost ? -1 : pair_.species[row],
          lost ? kDeath : proposal_->cause};
}

}  // namespace sward::engine
