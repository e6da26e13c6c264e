#include "simulation/windows/sums/sum_index.hpp"

#include <numeric>

#include "model/errors.hpp"
#include "simulation/windows/rows/select.hpp"

namespace sward::engine {

void SumIndex::build(const Layout& layout, const SumPlan& plan, const Box& own,
                     Column<Row>& members) {
  plan_ = plan;
  const int dimension = segments_.dimension;
  CellGrid grid = layout.grid_of_width(window_.rules.model.domain, plan.cell);
  for (int axis = 1; axis < dimension; ++axis) grid[axis] = grid[axis].coarsened(plan.line_cells);
  const Frame frame(grid, own, pool_.kernel->range() + plan.stray);
  select_rows(segments_, {0, segments_.size()}, pool_.is_source.data(), Role::halo, members);
  index_.build_unordered(frame, segments_, members);
  if (plan.first_shell + 1 < pool_.kernel->shells().size())
    counts_.build(frame, dimension, index_.starts());
  list_shells();
  copy_columns();
  copy_paths();
}

const BracketTable& SumIndex::table_for(std::size_t shell, bool rough, bool lists) {
  const BracketTable*& known = shells_[shell].tables[2 * int{rough} + int{lists}];
  if (known != nullptr) return *known;
  // The corners of a box hold sources beyond its shell, which matter for the smallest.
  const double overhang = shell == 0 ? 1.25 : 1;
  const double blur = rough ? plan_.rough_blur : plan_.blur;
  const double end = lists ? INFINITY : overhang * pool_.kernel->shells()[shell] + blur;
  known =
      &tables_
           .try_emplace({blur, lists ? -1 : int(shell)}, *pool_.kernel, window_.rules.model.domain,
                        blur, end, lists ? BracketTable::Pieces::many : BracketTable::Pieces::few)
           .first->second;
  return *known;
}

void SumIndex::list_shells() {
  const Frame& frame = index_.frame();
  const KernelTable& kernel = *pool_.kernel;
  shells_.clear();
  double bound_before = 0;
  for (const double radius : kernel.shells()) {
    const double reach = radius + plan_.stray;
    Shell& shell =
        shells_.emplace_back(Shell{{frame, window_.torus, reach}, counts_.shape(frame, reach)});
    const double bound =
        radius < kernel.range() ? kernel.bounds(radius * radius).upper + pool_.farther_images : 0;
    shell.drop = std::exchange(bound_before, bound) - bound;
  }
}

void SumIndex::copy_columns() {
  const std::span<const Row> rows = index_.rows();
  const auto copy = [&](Column<std::uint32_t>& column, auto value_of) {
    column.resize(rows.size());
    std::uint32_t* to = column.data();
    for (std::size_t i = 0; i < rows.size(); ++i) to[i] = value_of(rows[i]);
    return to;
  };
  const Segments& s = segments_;
  for (int axis = 0; axis < s.dimension; ++axis) {
    scan_.coordinate[axis] = copy(
        coordinates_[axis], [x = s.position[axis].data(), shift = 32 + window_.torus.walled[axis]](
                                Row row) { return x[row] >> shift; });
    scan_.unit[axis] =
        static_cast<float>(window_.torus.offset_unit[axis] * 0x1p32 / pool_.kernel->range());
  }
  scan_.start = copy(start_, [start = s.start.data()](Row row) { return start[row]; });
  scan_.maybe = copy(maybe_, [fate = s.fate.data()](Row row) { return fate[row].maybe; });
  if (window_.rules.species.size() > 1) {
    scan_.species = copy(species_, [species = s.species.data()](Row row) { return species[row]; });
  }
  sure_.resize(rows.size());
  scan_.sure = sure_.data();
  scan_.who = scan_.row = rows.data();
  // One who asks to be accepted meets its own earlier segment, and knows it by half its id.
  if (window_.rules.awaits_acceptance)
    scan_.who = copy(who_, [ids = s.ids().data()](Row row) { return ids[row]; });
  scan_.dimension = s.dimension;
  undecided_.resize(rows.size());
  std::iota(undecided_.begin(), undecided_.end(), 0);
}

// In each part of the window, a source stands in the middle of its path's chord.
void SumIndex::copy_paths() {
  if (pool_.source_diffusion == 0) return;
  const std::span<const Row> rows = index_.rows();
  const std::size_t parts = std::size_t{1} << plan_.halvings;
  if ((parts + 1) * rows.size() > UINT32_MAX)
    throw RunError("one rank would hold too many diffusing neighbours: use more ranks");
  nodes_.resize(std::max(nodes_.size(), parts + 1));
  // With a gap after each part, since vectors write beyond its end.
  for (int axis = 0; axis < segments_.dimension; ++axis) {
    coordinates_[axis].resize((parts + 1) * part_stride());
    scan_.coordinate[axis] = coordinates_[axis].data();
  }
  for (std::size_t first = 0; first < rows.size(); first += kBatch) {
    const std::size_t n = std::min(kBatch, rows.size() - first);
    for (std::size_t i = 0; i < n; ++i)
      paths_.ask(i, window_.motion, segments_, rows[first + i], 0);
    paths_.trace_nodes(window_.motion, n, plan_.halvings, nodes_.data());
    for (int axis = 0; axis < segments_.dimension; ++axis) {
      for (std::size_t part = 0; part < parts; ++part) {
        if (window_.torus.walled[axis] != 0) {
          fold_chord_middles(axis, part, first, n);
          continue;
        }
        add_chord_middles(&coordinates_[axis][first], nodes_[part][axis].data(),
                          nodes_[part + 1][axis].data(), paths_.deviations(),
                          window_.torus.inverse_side[axis], n,
                          &coordinates_[axis][(part + 1) * part_stride() + first]);
      }
    }
  }
}

void SumIndex::fold_chord_middles(int axis, std::size_t part, std::size_t first, std::size_t n) {
  for (std::size_t i = 0; i < n; ++i) {
    std::uint64_t x = segments_.position[axis][index_.rows()[first + i]];
    window_.torus.move_between_walls(
        axis, paths_.deviations()[i] * (nodes_[part][axis][i] + nodes_[part + 1][axis][i]) / 2, x);
    coordinates_[axis][(part + 1) * part_stride() + first + i] = x >> 33;
  }
}

void SumIndex::update_fates() {
  const Row* rows = index_.rows().data();
  const Fate* fates = segments_.fate.data();
  std::uint32_t* places = undecided_.data();
  Tick *sure = sure_.data(), *maybe = maybe_.data();
  std::size_t left = 0;
  for (std::size_t i = 0, n = undecided_.size(); i < n; ++i) {
    const std::uint32_t place = places[left] = places[i];
    const Fate fate = fates[rows[place]];
    sure[place] = fate.sure;
    maybe[place] = fate.maybe;
    left += fate.sure != fate.maybe ? 1 : 0;
  }
  undecided_.resize(left);
}

const Scan& SumIndex::scan(const SumTerm& term, std::span<const SumQuery> queries,
                           std::size_t shell, bool lists) {
  const bool whole_life = queries[0].tick == kNever,
             by_parts = pool_.source_diffusion > 0 && !whole_life;
  std::size_t tasks = 0;
  for (std::uint32_t q = 0; q < queries.size(); ++q) {
    const Row actor = queries[q].actor;
    const Tick tick = queries[q].tick;
    const std::uint32_t sources = index_.find_runs(segments_, actor, shells_[shell].reach, runs_);
    const auto upper_half = [&](int axis) {
      return static_cast<std::uint32_t>(queries[q].place[axis] >> 32 >> window_.torus.walled[axis]);
    };
    queries_[q] = {
        {upper_half(0), upper_half(1), upper_half(2)},
        by_parts ? std::uint32_t((((tick - 1) >> (31 - plan_.halvings)) + 1) * part_stride()) : 0,
        actor,
        window_.rules.awaits_acceptance ? std::uint32_t(segments_.ids()[actor]) : actor,
        whole_life ? segments_.start[actor] + 1 : tick,
        whole_life ? segments_.start[actor] + window_.open_ticks(segments_, actor) : tick,
        sources};
    tasks_.resize(tasks + runs_.size() + sources / Scan::kStride);
    Scan::Task* next = &tasks_[tasks];
    for (const CellRun run : runs_) {
      // Writing a fixed number saves a mispredicted branch for each run.
      constexpr std::uint32_t kAtOnce = 4;
      const std::uint32_t size = run.end - run.first,
                          count = (size + Scan::kStride - 1) / Scan::kStride;
      std::uint32_t k = 0;
      do {
#pragma GCC unroll 4
        for (std::uint32_t j = 0; j < kAtOnce; ++j, ++k)
          next[k] = {run.first + k * Scan::kStride,
                     std::min(size - k * Scan::kStride, Scan::kStride), q};
      } while (k < count);
      next += count;
    }
    // Without sources, an empty run has left an empty task.
    tasks = std::max<std::size_t>(next - tasks_.data(), tasks + 1);
  }
  scan_.queries = {queries_.data(), queries.size()};
  scan_.tasks = {tasks_.data(), tasks};
  scan_.table = &table_for(shell, whole_life, lists);
  scan_.share = term.share;
  scan_.bounds_only = term.formula != nullptr;
  return scan_;
}

// As if all were alive, and as near as their boxes allow.
double SumIndex::tail(std::size_t query, std::size_t shell) const {
  if (shell + 1 == shells_.size()) return 0;
  double most = 0;
  with_dimension(segments_.dimension, [&](auto d) {
    const auto centre = counts_.place<d()>(index_.frame(), segments_, queries_[query].actor);
    for (std::size_t k = shell + 1; k < shells_.size(); ++k) {
      most += shells_[k].drop *
              (counts_.count<d()>(centre.entry, shells_[k].box) - queries_[query].sources);
    }
  });
  return most;
}

}  // namespace sward::engine
