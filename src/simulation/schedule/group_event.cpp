#include "simulation/schedule/group_event.hpp"

#include "simulation/rules/arrivals.hpp"
#include "simulation/rules/initial_patterns.hpp"

namespace sward::engine {
namespace {

// With those that the moves of their young read.
std::vector<const Formula*> with_dispersal(const Rules& rules, std::vector<const Formula*> formulas,
                                           std::span<const int> breeding) {
  for (const int species : breeding)
    rules.kind(species, kBirth).move.for_each_formula([&](const Formula& one) {
      formulas.push_back(&one);
    });
  return formulas;
}

}  // namespace

GroupEvent::GroupEvent(Realization& run, Team& ranks, Population& everyone, RandomKey key,
                       std::vector<Row> members, std::vector<const Formula*> formulas,
                       std::span<const int> breeding)
    : run_(run),
      ranks_(ranks),
      everyone_(everyone),
      key_(key),
      members_(std::move(members)),
      population_(count_species(run.rules.model, ranks.group(), everyone)),
      needs_mate_(population_.size()),
      surroundings_(survey(with_dispersal(run.rules, formulas, breeding), breeding)),
      shaper_(
          run.rules, run.world, nullptr, key_, [this](Tick) { return time_; }, everyone),
      counts_(run.rules.slots.count) {
  const std::size_t names = run.rules.model.sums.size();
  const std::vector<std::uint64_t> found =
      surroundings_.named_sums(members_.size(), describer(members_),
                               with_dispersal(run.rules, std::move(formulas), breeding));
  if (!found.empty()) sums_.resize(everyone.size() * names);
  for (std::size_t k = 0; k * names < found.size(); ++k)
    std::copy_n(&found[k * names], names, &sums_[members_[k] * names]);
  shaper_.reader.sum_of = [this, names](int name, Row row) {
    if (row < first_draft_) return std::bit_cast<double>(sums_[row * names + name]);
    const std::size_t draft = row - first_draft_;
    return std::bit_cast<double>(shaper_.has_moved && moved_sums_ != nullptr
                                     ? moved_sums_[draft * names + name]
                                     : sums_[shaping_[draft].actor * names + name]);
  };
}

Surroundings GroupEvent::survey(std::span<const Formula* const> formulas,
                                std::span<const int> breeding) {
  WantedSums wanted(run_.rules);
  for (const Formula* formula : formulas) wanted.add(*formula);
  for (const int species : breeding) {
    wanted.add_births(species);
    needs_mate_[species] = wanted.sums.contains({species, WantedSums::kMates}) ? 1 : 0;
    tests_young_ |= run_.rules.kind(species, kBirth).chance.has_value();
  }
  const auto alive = [this] { return individuals_of(run_.rules.model, everyone_); };
  return {{run_.rules, run_.world, ranks_}, {time_, population_, {}, alive}, std::move(wanted)};
}

Surroundings::Describe GroupEvent::describer(std::span<const Row> rows) const {
  return [this, rows](std::size_t k, Individuals& out) {
    everyone_.copy_out(rows[k], everyone_.stream[rows[k]], out, 0);
  };
}

void GroupEvent::work_out(const Formula& formula, Method method, int use, std::span<const Row> rows,
                          const std::function<void(Row, double)>& visit) {
  Batch<double> values;
  const RandomKey key = key_.derive(Purpose::choice, use);
  for (std::size_t done = 0; done < rows.size(); done += kBatch) {
    const std::size_t n = std::min(kBatch, rows.size() - done);
    (shaper_.reader.*method)(
        formula, {.size = n, .rows = {&rows[done]}, .times = for_all(time_), .key = key},
        values.data());
    for (std::size_t i = 0; i < n; ++i) visit(rows[done + i], values[i]);
  }
}

Row GroupEvent::shape(std::span<const Proposal> proposals, bool is_complete) {
  shaping_ = proposals;
  first_draft_ = everyone_.size();
  is_complete ? shaper_.shape(proposals) : shaper_.place(proposals);
  return std::exchange(first_draft_, kNoRow);
}

void GroupEvent::drop(Row row) {
  is_gone_.resize(everyone_.size());
  is_gone_[row] = true;
}

void GroupEvent::breed(std::span<const Row> parents,
                       const std::function<const Formula*(int species)>& young) {
  std::vector<Litter> litters;
  double total = 0;
  const auto note = [&](Row parent, double size) {
    if (size > 0) litters.push_back({parent, kNoRow, static_cast<std::uint64_t>(size)});
    total += size;
  };
  // Runs of parents with one formula.
  for (std::size_t first = 0, end = 0; first < parents.size(); first = end) {
    const Formula* formula = young(everyone_.species[parents[first]]);
    while (end < parents.size() && young(everyone_.species[parents[end]]) == formula) ++end;
    work_out(formula != nullptr ? *formula : Formula(1), &FormulaReader::counts, -1,
             parents.subspan(first, end - first), note);
  }
  const double bytes = 16.0 * double(Individuals(run_.rules.model).width()) + 64;
  if (ranks_.group().any((everyone_.size() + total) * bytes > double(run_.memory)))
    throw run_.explosion(population_, time_);
  if (std::ranges::count(needs_mate_, 1) > 0) find_mates(litters);
  establish(bear(litters));
}

// Each mate is copied to a row of its own, wherever it lives.
void GroupEvent::find_mates(std::vector<Litter>& litters) {
  std::vector<Row> seeking;
  for (const Litter& litter : litters) {
    if (needs_mate_[everyone_.species[litter.parent]] != 0) seeking.push_back(litter.parent);
  }
  Individuals mate(run_.rules.model);
  mate.resize(1);
  const std::size_t width = 1 + mate.width();
  const RandomKey key = key_.derive(Purpose::mate);
  const std::vector<std::uint64_t> answers = surroundings_.ask(
      seeking.size(), describer(seeking), width,
      [&](SampleSums& sums, Row guest, std::uint64_t* words) {
        const Row found = sums.mate(guest, to_uniform(key.draw(sums.sample.stream[guest]).first));
        words[0] = found != kNoRow ? 1 : 0;
        if (found == kNoRow) return;
        sums.sample.copy_out(found, sums.sample.stream[found], mate, 0);
        std::ranges::copy(mate.words, words + 1);
      });
  std::size_t next = 0;
  for (Litter& litter : litters) {
    if (needs_mate_[everyone_.species[litter.parent]] == 0) continue;
    const std::uint64_t* words = &answers[next++ * width];
    litter.size *= words[0];
    if (litter.size == 0) continue;
    mate.words.assign(words + 1, words + width);
    litter.mate = everyone_.size();
    everyone_.add(mate);
    drop(litter.mate);
  }
}

std::vector<GroupEvent::Young> GroupEvent::bear(std::span<const Litter> litters) {
  std::vector<Young> young;
  std::vector<Proposal> batch;
  const auto flush = [&] {
    const Row first = shape(batch);
    for (Row i = 0; i < batch.size(); ++i) {
      if (shaper_.outcomes[i] == Shaper::Outcome::lost) {
        drop(first + i);
      } else {
        young.push_back({first + i, batch[i].actor, batch[i].source});
      }
    }
    batch.clear();
  };
  const RandomKey key = key_.derive(Purpose::litter);
  for (const auto& [parent, mate, size] : litters) {
    for (std::uint64_t k = 0; k < size; ++k) {
      batch.push_back({key.draw(everyone_.stream[parent], k).first, parent, mate, 0, kBirth});
      if (batch.size() == kBatch) flush();
    }
  }
  if (!batch.empty()) flush();
  return young;
}

void GroupEvent::establish(std::span<const Young> young) {
  const Population& s = everyone_;
  const auto is_tested = [&](const Young& one) {
    return run_.rules.kind(s.species[one.parent], kBirth).chance.has_value();
  };
  std::vector<Row> tested;
  for (const Young& one : young) {
    if (is_tested(one)) tested.push_back(one.row);
  }
  std::vector<std::uint64_t> is_welcome;
  if (tests_young_) {
    is_welcome = surroundings_.ask(tested.size(), describer(tested), 1,
                                   [key = key_.derive(Purpose::establishment)](
                                       SampleSums& sums, Row guest, std::uint64_t* words) {
                                     words[0] =
                                         to_uniform(key.draw(sums.sample.stream[guest]).first) <
                                                 sums.chance_to_establish(guest)
                                             ? 1
                                             : 0;
                                   });
  }
  run_.log.next_stage();
  std::size_t next = 0;
  for (const Young& one : young) {
    if (is_tested(one) && is_welcome[next++] == 0) {
      drop(one.row);
      continue;
    }
    count(kBirth, s.species[one.row]);
    run_.log.add({time_, kLoggedBirth, s.stream[one.row], false, s.stream[one.parent],
                  one.mate == kNoRow ? 0 : s.stream[one.mate]},
                 s, one.row);
  }
}

// Calls visit(place among the rows, draft, whether it is lost) for each. The drafts do not last.
template <class Visit>
void GroupEvent::shape_each(std::span<const Row> rows, Cause cause, bool is_complete, Visit visit) {
  const std::uint64_t* const moved_sums = moved_sums_;
  const std::uint64_t salt = key_.derive(Purpose::ending).value();
  std::array<Proposal, kBatch> batch;
  for (std::size_t done = 0; done < rows.size(); done += kBatch) {
    const std::size_t n = std::min(kBatch, rows.size() - done);
    for (std::size_t i = 0; i < n; ++i)
      batch[i] = {scramble(everyone_.stream[rows[done + i]] + salt), rows[done + i], kNoRow, 0,
                  cause};
    if (moved_sums != nullptr) moved_sums_ = moved_sums + done * run_.rules.model.sums.size();
    const Row first = shape({batch.data(), n}, is_complete);
    for (Row i = 0; i < n; ++i)
      visit(done + i, first + i, shaper_.outcomes[i] == Shaper::Outcome::lost);
    everyone_.resize(first);
  }
}

// A move is a function of the id, so it can be tried out first.
std::vector<std::uint64_t> GroupEvent::sums_after_move(std::span<const Row> rows,
                                                       const EventKind& kind) {
  std::vector<const Formula*> formulas;
  for (const Assignment& one : kind.traits) {
    if (one.value.uses(Variable::Kind::sum)) formulas.push_back(&one.value);
  }
  if (formulas.empty() || kind.move.sampler == nullptr) return {};
  std::vector<Position> places(rows.size());
  shape_each(rows, kind.cause, false,
             [&](std::size_t k, Row draft, bool) { places[k] = everyone_.position_of(draft); });
  const auto describe = [&, as_it_is = describer(rows)](std::size_t k, Individuals& out) {
    as_it_is(k, out);
    out.set(0, {places[k], out[0].id, out[0].species});
  };
  return surroundings_.named_sums(rows.size(), describe, formulas);
}

void GroupEvent::change(std::span<const Row> rows, const EventKind& kind) {
  Population& s = everyone_;
  counts_[run_.rules.slots.of(kind.cause, 0)] += rows.size();
  run_.log.next_stage();
  const auto conclude = [&](Row row, bool dies) {
    run_.log.add({time_, kind.logged, s.stream[row], dies}, s, row);
    if (!dies) return;
    count(kDeath, s.species[row]);
    drop(row);
  };
  if (kind.removes || (kind.successor < 0 && kind.traits.empty() && kind.move.sampler == nullptr)) {
    for (const Row row : rows) conclude(row, kind.removes);
    return;
  }
  const std::vector<std::uint64_t> moved_sums = sums_after_move(rows, kind);
  moved_sums_ = moved_sums.empty() ? nullptr : moved_sums.data();
  shape_each(rows, kind.cause, true, [&](std::size_t k, Row draft, bool is_lost) {
    const Row row = rows[k];
    if (is_lost) return conclude(row, true);
    s.set_position(row, s.position_of(draft));
    s.species[row] = s.species[draft];
    for (Population::Carried& column : s.carried) column.words[row] = column.words[draft];
    conclude(row, false);
  });
  moved_sums_ = nullptr;
}

void GroupEvent::add(const InitialPattern& pattern, int species) {
  const RandomKey key = key_.derive(Purpose::initial, species),
                  trait_key = key.derive(Purpose::initial_trait);
  const Row first = everyone_.size();
  add_pattern(run_.world, ranks_, pattern, species, time_, key, everyone_);
  for (Row row = first; row < everyone_.size(); ++row)
    complete_traits(run_.world, trait_key, time_, everyone_, row, pattern.traits);
  shaper_.delays.start({first, everyone_.size()}, time_, key);
  run_.log.next_stage();
  for (Row row = first; row < everyone_.size(); ++row) {
    count(kImmigration, species);
    run_.log.add({time_, kLoggedArrival, everyone_.stream[row]}, everyone_, row);
  }
}

void GroupEvent::finish() {
  if (!is_gone_.empty()) {
    is_gone_.resize(everyone_.size());
    std::vector<Row> kept;
    for (Row row = 0; row < everyone_.size(); ++row) {
      if (!is_gone_[row]) kept.push_back(row);
    }
    Population::for_each_column(everyone_, [&](auto& column) {
      for (std::size_t i = 0; i < kept.size(); ++i) column[i] = column[kept[i]];
    });
    everyone_.resize(kept.size());
  }
  run_.profile.events += headcount(counts_);
  ranks_.group().sum_each(std::span(counts_));
  RealizationClock& clock = run_.clock;
  std::ranges::transform(clock.counts, counts_, clock.counts.begin(), std::plus());
  const std::vector<std::uint64_t> after =
      count_species(run_.rules.model, ranks_.group(), everyone_);
  for (std::size_t s = 0; s < after.size(); ++s) {
    if (after[s] + population_[s] > 0) clock.absent_since[s] = after[s] > 0 ? NAN : time_;
  }
}

}  // namespace sward::engine
