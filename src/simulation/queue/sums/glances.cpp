#include "simulation/queue/sums/glances.hpp"

#include <algorithm>
#include <bit>

namespace sward::engine {
namespace {

// In a weigher's unit. With more, glances tell nothing.
constexpr double kMostWeight = 1e9;

}  // namespace

Glances::Glances(const Epoch& epoch, const Pool& pool, const std::vector<Column<double>>& weights,
                 NeighbourCells& cells)
    : epoch_(epoch),
      pool_(pool),
      weights_(weights),
      cells_(cells),
      lumps_(epoch.world.torus, pool.glanced_weighers.size()),
      units_(pool.glanced_weighers.size()),
      reader_(epoch.world, epoch.agents) {
  if (!pool.is_glanced) return;
  faintest_ = kLeastWeight * (pool.kernel->bounds(0).upper +
                              farther_images(*pool.kernel, epoch.world.model.domain));
  for (int axis = 0; axis < epoch.world.torus.dimension; ++axis)
    glimpse_.step[axis] =
        float(NeighbourCells::step(epoch.world.torus, axis) / pool.kernel->range());
}

std::size_t Glances::cargo_of(const Pool& pool) {
  return pool.glanced_weighers.size() + (pool.glances_by_species ? 1 : 0);
}

void Glances::choose(std::span<const Row> members) {
  constexpr double kLeastWork = 72, kInLump = 12;
  const KernelTable& kernel = *pool_.kernel;
  const Domain& domain = epoch_.world.model.domain;
  plan_ = {};
  tables_ = {};
  density_ = double(members.size()) / domain.volume();
  if (!pool_.is_glanced || double(members.size()) < kLeastWork) return;
  density_ = lumps_.density(epoch_.agents, members, 2 * kernel.scale());
  const Throng throng{double(members.size()), density_, pool_.glanced_operations};
  if (work_of_exact_sum(kernel, domain, throng) < kLeastWork) return;
  lumps_.choose(std::max(side_of_cube(domain.dimension, kInLump / density_), kernel.scale() / 2),
                members.size());
  for (const Row row : members) count(row, 1);
  plan_ = plan_glances(kernel, domain, throng, lumps_);
  for (std::size_t k = 0; k < units_.size(); ++k) units_[k] = std::max(lumps_.most(1 + k), 1e-100);
}

void Glances::load() {
  for (std::size_t place = 0; !plan_.glances.empty() && place < cells_.rows().size(); ++place) {
    if (cells_.rows()[place] != kNoRow) stow(place, cells_.rows()[place]);
  }
}

void Glances::count(Row row, double sign) {
  const std::size_t lump = lumps_.lump_of(epoch_.agents.position_of(row));
  lumps_.add(lump, 0, sign);
  for (std::size_t k = 0; k < units_.size(); ++k)
    lumps_.add(lump, 1 + k, sign * weights_[pool_.glanced_weighers[k]][row]);
}

void Glances::stow(std::size_t place, Row row) {
  for (std::size_t k = 0; k < units_.size(); ++k) {
    const double weight =
        std::min(weights_[pool_.glanced_weighers[k]][row] / units_[k], kMostWeight);
    cells_.cargo(k)[place] =
        std::bit_cast<std::uint32_t>(weight < kLeastWeight ? 0 : float(weight));
  }
  if (pool_.glances_by_species) cells_.cargo(units_.size())[place] = epoch_.agents.species[row];
}

void Glances::enter(Row row) {
  if (plan_.glances.empty()) return;
  count(row, 1);
  if (cargo_of(pool_) > 0) stow(cells_.place_of(row, epoch_.agents.position_of(row)), row);
}

void Glances::leave(Row row) {
  if (!plan_.glances.empty()) count(row, -1);
}

bool Glances::make_ready(std::size_t stage) {
  constexpr double kTableWork = 2e5;
  const Glance& glance = plan_.glances[stage];
  if (glance.kind == Glance::Kind::precise) return true;
  const std::pair key(glance.radius, glance.kind);
  if (!made_.contains(key)) {
    unspared_work_ += plan_.exact_work;
    if (unspared_work_ < kTableWork) return false;
    unspared_work_ = 0;
  }
  // The corners of the cells hold sources beyond the radius.
  constexpr double kOverhang = 1.1;
  const double blur = NeighbourCells::blur(epoch_.world.torus);
  tables_[stage] = &made_
                        .try_emplace(key, *pool_.kernel, epoch_.world.model.domain, blur,
                                     kOverhang * glance.radius + blur,
                                     glance.kind == Glance::Kind::fine ? BracketTable::Pieces::many
                                                                       : BracketTable::Pieces::few)
                        .first->second;
  return true;
}

Interval Glances::bracket(const QueueTerm& term, const Subjects& pair, Row self,
                          std::size_t stage) {
  const Glance& glance = plan_.glances[stage];
  const KernelTable& kernel = *pool_.kernel;
  const bool has_weights = term.weights >= 0;
  const std::size_t column = has_weights ? term.glanced_weigher : units_.size();
  if (!(fullest(term) < kMostWeight * unit(term))) return {0, kAnySum};

  glimpse_.sweep = &cells_.sweep(epoch_.agents.position_of(pair.rows[0]), glance.radius);
  glimpse_.self = self;
  glimpse_.table = tables_[stage];
  const double listed = glance.listed_radius / kernel.range();
  glimpse_.listed2 = listed < 1 ? float(listed * listed) : INFINITY;
  glimpse_.shares = term.shares;
  glimpse_.weights = has_weights || !term.shares.empty() ? cells_.cargo(column).data() : nullptr;
  const auto [upper, gap] = glimpse_.add_up(term.mixed != nullptr ? &list_ : nullptr);
  const std::size_t places = glimpse_.sweep->tasks.size() * NeighbourCells::Task::kMost;
  epoch_.toil += places / 8;
  // Adding a source, and each of the few other steps, rounds by 2^-24 at most.
  const double slack = double(places + 32) * 0x1p-23, peak = unit(term) * kernel.typical_peak();
  const double most = term.mixed != nullptr ? term.most_mixed : 1,
               near = term.mixed != nullptr ? weigh_listed(term, pair) : upper;
  const double high = term.mixed != nullptr ? near + most * upper : upper;
  const Interval sum{peak * std::max(0.0, near * (1 - slack) - most * gap * (1 + slack)),
                     peak * high * (1 + slack) + most * double(places) * unit(term) * faintest_ +
                         tail(term, stage)};
  return sum.high < kAnySum ? sum : Interval{0, kAnySum};
}

double Glances::weigh_listed(const QueueTerm& term, Subjects pair) {
  double sum = 0;
  for (std::size_t first = 0; first < list_.rows.size(); first += kBatch) {
    pair.size = std::min(kBatch, list_.rows.size() - first);
    pair.sources = {&list_.rows[first]};
    reader_.any_values(*term.mixed, pair, values_.data());
    sum += Glimpse::weigh(list_, first, pair.size, values_.data(), term.mixed_bound());
  }
  epoch_.toil += list_.rows.size() * term.mixed->operations() / 8;
  return sum;
}

}  // namespace sward::engine
