#include "simulation/queue/sums/pairs.hpp"

#include <algorithm>

namespace sward::engine {
namespace {

// Of the paths for a rough sight, which leave a thirtieth of their stray open.
constexpr int kRoughDepth = 8;
// Epoch::work for a pair's bounds by a formula, and for a search itself.
constexpr std::uint64_t kBoundWork = 16, kSearchWork = 16;
constexpr std::uint64_t kTraceToil = 8;

}  // namespace

Pairs::Pairs(const Epoch& epoch)
    : epoch_(epoch),
      agents_(epoch.agents),
      torus_(epoch.world.torus),
      strengths_(epoch.world, epoch.agents),
      weights_(epoch.plan.weighers.size()) {
  for (const Pool& pool : epoch.plan.pools) {
    sources_.push_back(
        &indices_.emplace_back(pool, pool.is_source, torus_, Glances::cargo_of(pool)));
    glances_.emplace_back(epoch, pool, weights_, sources_.back()->cells);
    if (pool.is_target != pool.is_source) indices_.emplace_back(pool, pool.is_target, torus_, 0);
    targets_.push_back(&indices_.back());
  }
}

void Pairs::fill() {
  for (Column<double>& weights : weights_) weights.resize(agents_.size());
  for (Row row = 0; !weights_.empty() && row < agents_.size(); ++row) note_weights(row);
  // Each individual reads the pools of its own species alone.
  const std::size_t species = epoch_.plan.species.size();
  std::vector<std::uint64_t> looks(species), trials(species);
  for (std::size_t k = 0; k < sources_.size(); ++k) {
    if (targets_[k] != sources_[k]) fill_targets(*targets_[k]);
    const std::uint64_t look = fill_sources(*sources_[k], glances_[k]);
    const GlancePlan& plan = glances_[k].plan();
    for (std::size_t s = 0; s < species; ++s) {
      if (!sources_[k]->pool.is_read_by[s]) continue;
      looks[s] += look;
      trials[s] += plan.glances.empty() ? look : std::min(look, std::uint64_t(plan.work));
    }
  }
  work_of_look_ = std::ranges::max(looks);
  work_of_trial_ = std::ranges::max(trials);
}

// Returns how far the index must reach in this epoch.
double Pairs::list_members(Index& index) {
  members_.resize(agents_.size());
  members_.clear();
  for (Row row = 0; row < agents_.size(); ++row) {
    if (index.is_member[agents_.species[row]]) members_.push_back(row);
  }
  index.last.reset();
  return index.pool.kernel->range() + epoch_.stray(index.pool.diffusion);
}

void Pairs::fill_targets(Index& index) {
  const double reach = list_members(index);
  index.cells.fill(agents_, members_, reach, double(members_.size()));
}

// Returns the work of a look.
std::uint64_t Pairs::fill_sources(Index& index, Glances& glances) {
  const KernelTable& kernel = *index.pool.kernel;
  const Domain& domain = epoch_.world.model.domain;
  const double reach = list_members(index);
  glances.choose(members_);
  const std::vector<Glance>& planned = glances.plan().glances;
  index.cells.fill(agents_, members_, planned.empty() ? reach : planned.front().radius,
                   glances.density() * domain.volume());
  glances.load();
  constexpr std::size_t kProbes = 8;
  std::uint64_t met = 0;
  for (std::size_t k = 0; !members_.empty() && k < kProbes; ++k) {
    const Row row = members_[(2 * k + 1) * members_.size() / (2 * kProbes)];
    index.cells.find(agents_.position_of(row), reach * reach, row, index.near.rows,
                     index.near.squares);
    met += index.near.size();
  }
  const auto images =
      std::uint64_t(periodic_images(domain, kernel.is_global() ? 0 : kernel.range()));
  return (index.pool.diffusion > 0 ? 4 : 1) * (kSearchWork + images * met / kProbes);
}

void Pairs::note_weights(Row row) {
  for (const int k : epoch_.habits(row).weighers) {
    weights_[k].resize(agents_.size());
    weights_[k][row] = epoch_.plan.weighers[k]->weight_of(epoch_.world, agents_, row);
  }
}

// The cells that hold the row, but not one of the other species.
template <class Visit>
void Pairs::for_each_change(Row row, int other, Visit visit) {
  const int species = agents_.species[row];
  const auto change = [&](Index& index) {
    if (!index.is_member[species] || (other != kNobody && index.is_member[other])) return;
    visit(index.cells);
    // Also its own search, whose order would no longer be that of a fresh one.
    index.last.reset();
  };
  if (other == species) return;
  for (const int pool : epoch_.habits(row).pools) {
    change(*sources_[pool]);
    if (targets_[pool] != sources_[pool]) change(*targets_[pool]);
  }
}

void Pairs::enter(Row row, int before) {
  note_weights(row);
  for_each_change(row, before,
                  [&](NeighbourCells& cells) { cells.insert(row, agents_.position_of(row)); });
  for (const int pool : epoch_.habits(row).glanced_pools) glances_[pool].enter(row);
}

void Pairs::leave(Row row, int after) {
  for (const int pool : epoch_.habits(row).glanced_pools) glances_[pool].leave(row);
  for_each_change(row, after,
                  [&](NeighbourCells& cells) { cells.erase(row, agents_.position_of(row)); });
}

std::size_t Pairs::glances(const Law& law) const {
  std::size_t most = 0;
  for (const int pool : law.glanced_pools) most = std::max(most, glance_plan(pool).glances.size());
  return most;
}

std::optional<Interval> Pairs::glance(const QueueTerm& term, Asker target, Sight sight) {
  const std::size_t stage = stage_of(sight);
  if (!term.is_glanced || !glances_[term.pool].is_ready(stage)) return std::nullopt;
  Glances& glances = glances_[term.pool];
  const Glance& glance = glances.plan().glances[stage];
  if (glance.kind != Glance::Kind::precise)
    return glances.bracket(term, as_subjects(term, target.row), target.self, stage);
  // A little further, so that rounding leaves out nobody whom the tail does not count.
  constexpr double kError = 1e-9;
  Index& index = *sources_[term.pool];
  index.last.reset();
  index.near.find_within(glance.radius * glance.radius * (1 + kError), index.cells,
                         *index.pool.kernel, agents_, agents_.position_of(target.row), target.self);
  epoch_.toil += index.near.size();
  const double near = weigh(term, term.strength, index, target.row, false, Sight::exact).sum().high;
  return Interval{near * (1 - kError),
                  std::min(near * (1 + kError) + glances.tail(term, stage), kAnySum)};
}

void Pairs::search(Index& index, Asker asker, bool moves, Sight sight) {
  const Position centre = agents_.position_of(asker.row);
  const Search wanted = moves ? Search{centre,
                                       asker.self,
                                       true,
                                       sight,
                                       agents_.stream[asker.row],
                                       sight == Sight::epoch ? 0 : epoch_.tick()}
                              : Search{centre, asker.self};
  if (index.last == wanted) return;
  const KernelTable& kernel = *index.pool.kernel;
  Neighbourhood& near = index.near;
  if (!moves) {
    near.find(index.cells, kernel, torus_, agents_, centre, asker.self);
  } else if (sight == Sight::exact) {
    // Only those whom a rough look leaves in range are followed all the way.
    search(index, asker, true, Sight::rough);
    std::size_t kept = 0;
    for (std::size_t i = 0; i < near.size(); ++i) {
      near.rows[kept] = near.rows[i];
      kept += near.values[i] > 0 ? 1 : 0;
    }
    near.rows.resize(kept);
    trace(near, asker.row, PathBatch::kFullDepth, index.blurs);
    near.place(kernel, torus_, offsets_);
  } else {
    const double stray = sight == Sight::epoch
                             ? epoch_.stray(index.pool.diffusion)
                             : Epoch::stray(index.pool.diffusion, epoch_.now - epoch_.start);
    const double reach = kernel.range() + stray;
    index.cells.find(centre, reach * reach, asker.self, near.rows, near.squares);
    if (sight == Sight::rough) {
      trace(near, asker.row, kRoughDepth, index.blurs);
    } else {
      index.blurs.assign(near.size(), stray);
      offsets_.clear();
      const bool has_images = !Images(torus_, kernel.range()).single();
      for (std::size_t i = 0; has_images && i < near.size(); ++i)
        offsets_.push_back(offset_between(torus_, centre, agents_.position_of(near.rows[i])));
    }
    bracket(index, sight == Sight::rough);
  }
  if (sight != Sight::epoch) epoch_.toil += near.size() * (moves ? kTraceToil : 1);
  index.last = wanted;
}

// Fills offsets_ with where the rows now are, and `blurs` with how far those may be off.
void Pairs::trace(const Neighbourhood& near, Row asker, int depth, Column<double>& blurs) {
  const Tick tick = epoch_.tick();
  offsets_.resize(near.size());
  blurs.resize(near.size());
  const auto place_of = [&](std::size_t slot, Row row) {
    return paths_.place(torus_, slot, agents_.position_of(row));
  };
  for (std::size_t first = 0; first < near.size(); first += kBatch - 1) {
    const std::size_t n = std::min(kBatch - 1, near.size() - first);
    for (std::size_t i = 0; i < n; ++i)
      paths_.ask(i, epoch_.motion, agents_, near.rows[first + i], tick);
    paths_.ask(n, epoch_.motion, agents_, asker, tick);
    paths_.trace(epoch_.motion, n + 1, depth);
    const Position centre = place_of(n, asker);
    for (std::size_t i = 0; i < n; ++i) {
      offsets_[first + i] = offset_between(torus_, centre, place_of(i, near.rows[first + i]));
      blurs[first + i] =
          kSureDeviations * std::sqrt(paths_.open_variance(i) + paths_.open_variance(n));
    }
  }
}

// Bounds the kernel for each row, over all its images. With several, offsets_ must be filled.
void Pairs::bracket(Index& index, bool has_offsets) {
  const KernelTable& kernel = *index.pool.kernel;
  Neighbourhood& near = index.near;
  const std::size_t n = near.size();
  near.values.resize(n);
  index.least.resize(n);
  const double* blurs = index.blurs.data();
  double *squares = near.squares.data(), *least = index.least.data(), *most = near.values.data();
  for (std::size_t i = 0; has_offsets && i < n; ++i) squares[i] = squared_length(offsets_[i]);
  for (std::size_t i = 0; i < n; ++i) {
    const auto [lower, upper] = kernel.bounds_around(squares[i], blurs[i]);
    least[i] = lower;
    most[i] = upper;
  }
  const Images images(torus_, kernel.range());
  for (std::size_t i = 0; !images.single() && i < n; ++i) {
    epoch_.toil += std::uint64_t(images.count());
    most[i] = 0;
    if (kernel.is_sharp(blurs[i])) {
      least[i] = 0;
      Images(torus_, kernel.range() + blurs[i]).for_each(offsets_[i], [&](double r2) {
        const auto [lower, upper] = kernel.bounds_around(r2, blurs[i]);
        least[i] += lower;
        most[i] += upper;
      });
      continue;
    }
    Point closest{};
    for (int axis = 0; axis < torus_.dimension; ++axis)
      closest[axis] = std::max(0.0, std::abs(offsets_[i][axis]) - blurs[i]);
    images.for_each_at_least(closest, [&](double r2) {
      most[i] += kernel.bounds(r2).upper * (1 + KernelTable::kErrorOfValues);
    });
  }
}

Parts Pairs::of_sources(const QueueTerm& term, Asker target, Sight sight) {
  Index& index = *sources_[term.pool];
  search(index, target, term.moves, sight);
  return weigh(term, term.strength, index, target.row, false, sight);
}

Parts Pairs::of_targets(const Reach& reach, Row source) {
  Index& index = *targets_[reach.like->pool];
  search(index, {source, source}, reach.like->moves, Sight::epoch);
  return weigh(*reach.like, reach.strength, index, source, true, Sight::epoch);
}

// The row at both ends of a pair, now.
const Subjects& Pairs::as_subjects(const QueueTerm& term, Row row) {
  row_ = row;
  const bool has_place = term.drifts && term.formula->reads_place();
  if (has_place) place_ = epoch_.locate(row);
  for (int axis = 0; axis < 3; ++axis)
    pair_.places[axis] = {has_place ? &place_[axis] : nullptr, 0};
  return pair_;
}

double Pairs::signed_sum(const QueueTerm& term, Asker target) {
  Index& index = *sources_[term.pool];
  search(index, target, term.moves, Sight::exact);
  epoch_.toil += index.near.size() * term.formula->operations() / 8;
  return strengths_.signed_sum(term, as_subjects(term, target.row), index.near);
}

Parts Pairs::weigh(const QueueTerm& term, std::span<const double> by_species, Index& index, Row row,
                   bool row_is_source, Sight sight) {
  const Neighbourhood& near = index.near;
  if (sight == Sight::epoch) epoch_.work += kSearchWork + (row_is_source ? 2 : 1) * near.size();
  if (term.formula != nullptr)
    epoch_.toil += near.size() * term.formula->operations() / (term.drifts ? 1 : 8);
  const bool is_blurred = term.moves && sight != Sight::exact;
  Parts parts{near.rows, nullptr, nullptr, is_blurred ? index.least.data() : near.values.data(),
              near.values.data()};
  if (sight == Sight::epoch ? term.drifts
                            : is_blurred && term.drifts && term.formula->reads_separation()) {
    bound_strengths(term, by_species, index, row, row_is_source, sight);
    parts.least_strength = least_strengths_.data();
    parts.most_strength = most_strengths_.data();
    return parts;
  }
  const Subjects& pair = as_subjects(term, row);
  parts.least_strength = parts.most_strength =
      row_is_source ? strengths_.of_source(term, by_species, pair, near)
      : term.weights < 0 || sight == Sight::epoch
          ? strengths_.on_target(term, pair, near)
          : strengths_.on_target(weights_[term.weights].data(), term.mixed, term.mixed_bound(),
                                 pair, near);
  return parts;
}

void Pairs::bound_strengths(const QueueTerm& term, std::span<const double> by_species,
                            const Index& index, Row row, bool row_is_source, Sight sight) {
  const Formula& formula = *term.formula;
  const Neighbourhood& near = index.near;
  const bool has_images = !Images(torus_, term.kernel->range()).single();
  const bool reads_place = formula.reads_place();
  Scope scope{epoch_.world, sight == Sight::epoch
                                ? epoch_.world.times_between(epoch_.start, epoch_.end)
                                : Interval{epoch_.now, epoch_.now}};
  if (reads_place && !row_is_source)
    scope.box = sight == Sight::epoch ? epoch_.haunts(row) : box_around(torus_, epoch_.locate(row));
  least_strengths_.assign(near.size(), 0);
  most_strengths_.assign(near.size(), 0);
  for (std::size_t i = 0; i < near.size(); ++i) {
    const Row other = near.rows[i];
    if (by_species[agents_.species[other]] == 0 || near.values[i] == 0) continue;
    scope.own = {agents_, row_is_source ? other : row};
    scope.source = {agents_, row_is_source ? row : other};
    if (reads_place && row_is_source) scope.box = epoch_.haunts(other);
    const double r = std::sqrt(near.squares[i]), blur = term.moves ? index.blurs[i] : 0;
    scope.distance = {std::max(0.0, r - blur),
                      term.moves && has_images ? term.kernel->range() : r + blur};
    scope.distance.low = std::min(scope.distance.low, scope.distance.high);
    const Interval found = scope.strengths(formula, term.bound());
    if (sight == Sight::epoch) epoch_.work += kBoundWork;
    least_strengths_[i] = found.low;
    most_strengths_[i] = found.high;
  }
}

}  // namespace sward::engine
