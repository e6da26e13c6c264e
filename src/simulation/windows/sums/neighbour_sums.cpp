#include "simulation/windows/sums/neighbour_sums.hpp"

#include <numeric>

#include "simulation/space/images.hpp"

namespace sward::engine {
namespace {

// Each stage scans more shells of the kernel. From the third on, it also looks at single sources:
// those whose rough bracket is wider than a tolerance, with their paths followed to a depth.
struct SumStage {
  std::size_t more_shells;
  float tolerance;  // of the kernel's typical peak
  int depth;
};
constexpr int kFirstListingStage = 2;
constexpr std::size_t kAllShells = 99;
constexpr float kEveryone = -1;
constexpr std::array<SumStage, NeighbourSums::kExactStage + 1> kSumStages{
    {{0, 0, 0},
     {1, 0, 0},
     {2, 1e-2F, 9},
     {3, 1e-4F, 18},
     {kAllShells, 0, PathBatch::kFullDepth},
     {kAllShells, kEveryone, PathBatch::kFullDepth}}};

// Lanes know only the bound of a strength that is a formula, so every stage looks at single
// sources.
SumStage stage_for(const SumTerm& term, int stage) {
  if (term.formula == nullptr) return kSumStages[stage];
  constexpr std::array<float, kSumStages.size()> kTolerances{3e-3F, 3e-4F, 3e-5F,
                                                             1e-6F, 0,     kEveryone};
  return {kSumStages[stage].more_shells, kTolerances[stage],
          term.formula->reads_separation() ? PathBatch::kFullDepth
                                           : kSumStages[std::max(stage, kFirstListingStage)].depth};
}

}  // namespace

NeighbourSums::NeighbourSums(const Window& window, const Layout& layout, const Segments& segments,
                             Column<Row>& members)
    : window_(window),
      layout_(layout),
      segments_(segments),
      members_(members),
      reader_(window, segments) {
  for (const SumPool& pool : window.rules.pools) indices_.emplace_back(window, segments, pool);
}

void NeighbourSums::prepare(const Box& own) {
  actor_depth_ = 0;
  has_tails_ = false;
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    const SumPlan& plan = layout_.plan().sums[k];
    indices_[k].build(layout_, plan, own, members_);
    has_tails_ |= plan.first_shell + 1 < indices_[k].pool().kernel->shells().size();
    actor_depth_ = std::max(actor_depth_, plan.halvings + SumPlan::kActorHalvings);
  }
}

void NeighbourSums::update_fates() {
  for (SumIndex& index : indices_) index.update_fates();
}

void NeighbourSums::add(const SumTerm& term, std::span<const SumQuery> queries, int stage,
                        Bracket* sums) {
  SumIndex& index = indices_[term.pool];
  const KernelTable& kernel = *index.pool().kernel;
  const SumStage how = stage_for(term, stage);
  const std::size_t shell =
      std::min(index.plan().first_shell + how.more_shells, kernel.shells().size() - 1);
  const double unit = term.strongest * kernel.typical_peak();
  if (stage < kFirstListingStage && term.formula == nullptr) {
    index.scan(term, queries, shell, false).bracket(scanned_.data());
    for (std::size_t q = 0; q < queries.size(); ++q) {
      sums[q].add(scanned_[q], unit);
      sums[q].high += term.strongest * index.tail(q, shell);
    }
    return;
  }
  // The lists of several queries are joined, so that their paths fill the lanes.
  constexpr std::size_t kEnoughPaths = 3 * kBatch / 4;
  for (std::size_t first = 0, q = 0; first < queries.size(); first = q) {
    rows_.clear();
    for (; q < queries.size() && rows_.size() + q - first < kEnoughPaths; ++q) {
      Bracket rest = index.scan(term, queries.subspan(q, 1), shell, true)
                         .bracket_and_list(how.tolerance, rows_);
      list_starts_[q - first + 1] = rows_.size();
      // These would leave a gap even if their fates were known.
      if (term.formula != nullptr) rest.open = 0;
      sums[q].add(rest, unit);
      sums[q].high += term.strongest * index.tail(0, shell);
    }
    find_offsets(index.pool(), queries.subspan(first, q - first), how.depth);
    for (std::size_t k = first; k < q; ++k)
      sums[k].add(add_listed(term, queries[k], k - first, stage == kExactStage));
  }
}

void NeighbourSums::list_parts(const SumPool& pool, std::size_t list, bool exact) {
  const KernelTable& kernel = *pool.kernel;
  const Images images(window_.torus, kernel.range());
  part_rows_.clear();
  part_distances_.clear();
  part_values_.clear();
  part_offsets_.clear();
  const auto add_part = [&](Row row, double r, const Point& offset, KernelTable::Bounds value) {
    if (window_.has_directions) part_offsets_.push_back(offset);
    part_rows_.push_back(row);
    part_distances_.push_back(r);
    part_values_.push_back(value);
  };
  for (std::size_t i = list_starts_[list]; i < list_starts_[list + 1]; ++i) {
    const Point& offset = offsets_[i];
    if (blurs_[i] > 0) {
      const double r =
          std::sqrt(offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2]);
      const double nearest = std::max(0.0, r - blurs_[i]), farthest = r + blurs_[i];
      add_part(rows_[i], r, offset,
               {kernel.bounds(farthest * farthest).lower,
                kernel.bounds(nearest * nearest).upper + pool.farther_images});
      continue;
    }
    images.for_each_offset(offset, [&](double r2, const Point& image) {
      const double precise = exact ? kernel.exact(r2) : 0;
      add_part(rows_[i], std::sqrt(r2), image,
               exact ? KernelTable::Bounds{precise, precise} : kernel.close_bounds(r2));
    });
  }
}

// Multiplies the parts' values by their strengths.
void NeighbourSums::weigh_parts(const SumTerm& term, const SumQuery& query) {
  for (std::size_t done = 0; done < part_rows_.size(); done += kBatch) {
    const std::size_t n = std::min(kBatch, part_rows_.size() - done);
    if (term.formula != nullptr) {
      std::fill_n(actors_.data(), n, query.actor);
      std::fill_n(ticks_.data(), n, query.tick);
      reader_.strengths(
          *term.formula, term.bound(),
          {n, actors_.data(), ticks_.data(), false, &part_rows_[done], &part_distances_[done],
           window_.has_directions ? &part_offsets_[done] : nullptr},
          strengths_.data());
    }
    for (std::size_t i = 0; i < n; ++i) {
      const double strength = term.formula != nullptr
                                  ? strengths_[i]
                                  : term.strength[segments_.species[part_rows_[done + i]]];
      KernelTable::Bounds& value = part_values_[done + i];
      value = {strength * value.lower, strength * value.upper};
    }
  }
}

Bracket NeighbourSums::add_listed(const SumTerm& term, const SumQuery& query, std::size_t list,
                                  bool exact) {
  list_parts(window_.rules.pools[term.pool], list, exact);
  weigh_parts(term, query);
  Bracket sum;
  values_.clear();
  for (std::size_t i = 0; i < part_rows_.size(); ++i) {
    const auto [lower, upper] = part_values_[i];
    if (query.tick > segments_.fate[part_rows_[i]].sure) {
      sum.open += upper;
    } else if (exact) {
      values_.push_back(upper);
    } else {
      sum.add({lower, upper});
    }
  }
  if (exact) {
    // In an order that does not depend on the rows.
    std::ranges::sort(values_);
    sum.low = sum.high = std::accumulate(values_.begin(), values_.end(), 0.0);
  }
  sum.high += sum.open;
  // Only the exact sum with nobody open may come out as one number; the rest allow for rounding.
  const double slack = exact && sum.open == 0 ? 0 : 1e-9;
  return {sum.low * (1 - slack), sum.high * (1 + slack), sum.open};
}

// The shortest offsets from the actors to their listed rows, and how far they may still be off.
void NeighbourSums::find_offsets(const SumPool& pool, std::span<const SumQuery> queries,
                                 int depth) {
  const Segments& s = segments_;
  const Torus torus = window_.torus;
  const std::size_t n = rows_.size();
  askers_.resize(n);
  for (std::size_t q = 0; q < queries.size(); ++q)
    std::fill(askers_.data() + list_starts_[q], askers_.data() + list_starts_[q + 1], q);
  offsets_.assign(n, Point{});
  blurs_.assign(n, 0);
  for (int axis = 0; axis < torus.dimension; ++axis) {
    const std::uint64_t* x = s.position[axis].data();
    for (std::size_t i = 0; i < n; ++i)
      offsets_[i][axis] = torus.offset(axis, x[queries[askers_[i]].actor], x[rows_[i]]);
  }
  if (pool.diffusion() == 0) return;
  // The actors take the first slots.
  const std::size_t actors = queries.size();
  for (std::size_t q = 0; q < actors; ++q)
    paths_.ask(q, window_.motion, s, queries[q].actor, queries[q].tick);
  for (std::size_t first = 0; first < n; first += kBatch - actors) {
    const std::size_t end = std::min(first + kBatch - actors, n);
    for (std::size_t i = first; i < end; ++i)
      paths_.ask(actors + i - first, window_.motion, s, rows_[i], queries[askers_[i]].tick);
    paths_.trace(window_.motion, actors + end - first, depth);
    for (std::size_t i = first, slot = actors; i < end; ++i, ++slot) {
      for (int axis = 0; axis < torus.dimension; ++axis) {
        double& length = offsets_[i][axis];
        length += paths_.offset(torus, slot, axis) - paths_.offset(torus, askers_[i], axis);
        length -= torus.side[axis] * Torus::nearest(length * torus.inverse_period[axis]);
      }
      blurs_[i] = kSureDeviations *
                  std::sqrt(paths_.open_variance(slot) + paths_.open_variance(askers_[i]));
    }
  }
}

void NeighbourSums::add_ceilings(const SumTerm& term, std::span<const SumQuery> queries,
                                 double* sums) {
  SumIndex& index = indices_[term.pool];
  const std::size_t shell = index.plan().first_shell;
  std::array<double, kScanQueries> near{};
  // In units of the kernel's peak, which suit the integers whatever the strength.
  index.scan(term, queries, shell, false).ceiling(near.data());
  const double unit = term.strongest * index.pool().kernel->typical_peak();
  for (std::size_t q = 0; q < queries.size(); ++q)
    sums[q] += unit * near[q] + term.strongest * index.tail(q, shell);
}

std::span<const Row> NeighbourSums::possible_sources(const SumTerm& term, Row actor) {
  SumIndex& index = indices_[term.pool];
  const SumQuery query{actor, kNever, segments_.position_of(actor)};
  rows_.clear();
  index.scan(term, {&query, 1}, index.pool().kernel->shells().size() - 1, true)
      .bracket_and_list(kEveryone, rows_);
  return rows_;
}

}  // namespace sward::engine
