#include "simulation/queue/shots.hpp"

#include <algorithm>

#include "simulation/space/images.hpp"

namespace sward::engine {

Shots::Shots(const Epoch& epoch, Dice& dice) : epoch_(epoch), agents_(epoch.agents), dice_(dice) {
  for (const Shot& shot : epoch.plan.shots) fields_.emplace_back(shot, epoch.world.torus);
}

void Shots::fill() {
  rates_.clear();
  for (std::size_t k = 0; k < fields_.size(); ++k) {
    Field& field = fields_[k];
    const Shot& shot = field.shot;
    const double reach = shot.term.kernel->range() + epoch_.stray(shot.diffusion);
    field.grid.choose(reach * (1 + 1e-9), agents_.size() / 2.0 + 64);
    field.cells.resize(field.grid.size());
    for (Cell& cell : field.cells) {
      cell.targets.clear();
      cell.sources.clear();
    }
    for (Row row = 0; row < agents_.size(); ++row) {
      Cell& cell = field.cells[field.grid.index(agents_.position_of(row))];
      if (shot.kinds[agents_.species[row]] != nullptr) cell.targets.push_back(row);
      if (shot.term.strength[agents_.species[row]] > 0) cell.sources.push_back(row);
    }
    field.pairs.clear();
    for (std::size_t cell = 0; cell < field.cells.size(); ++cell) {
      std::uint64_t& around = field.cells[cell].sources_around = 0;
      field.grid.for_each(field.grid.around(cell),
                          [&](std::size_t other) { around += field.cells[other].sources.size(); });
      field.weigh(cell);
    }
    rates_.set(k, field.rate());
  }
}

void Shots::count(Row row, bool comes) {
  const auto change = [&](std::vector<Row>& rows) {
    if (comes) return rows.push_back(row);
    *std::ranges::find(rows, row) = rows.back();
    rows.pop_back();
  };
  for (const int k : epoch_.habits(row).shots) {
    Field& field = fields_[k];
    const std::size_t cell = field.grid.index(agents_.position_of(row));
    if (field.shot.kinds[agents_.species[row]] != nullptr) change(field.cells[cell].targets);
    if (field.shot.term.strength[agents_.species[row]] > 0) {
      change(field.cells[cell].sources);
      field.grid.for_each(field.grid.around(cell), [&](std::size_t other) {
        comes ? ++field.cells[other].sources_around : --field.cells[other].sources_around;
        field.weigh(other);
      });
    }
    field.weigh(cell);
    rates_.set(k, field.rate());
  }
}

std::optional<Shots::Hit> Shots::draw(double u) {
  const Field& field = fields_[rates_.pick(u)];
  const RandomBits where = dice_.bits(), who = dice_.bits();
  const std::size_t index = field.pairs.pick(to_uniform(where.first));
  const Cell& cell = field.cells[index];
  const Row target = cell.targets[scale_down(who.first, cell.targets.size())];
  Row source = kNoRow;
  std::uint64_t rank = scale_down(who.second, cell.sources_around);
  field.grid.for_each(field.grid.around(index), [&](std::size_t other) {
    const std::vector<Row>& sources = field.cells[other].sources;
    if (rank < sources.size()) source = sources[rank];
    rank -= sources.size();  // once past it, this wraps to beyond any size
  });

  const Shot& shot = field.shot;
  const double height = to_uniform(where.second) * shot.term.strongest * shot.highest;
  if (source == target || !reaches(shot, target, source, height)) return std::nullopt;
  return Hit{shot.kinds[agents_.species[target]], target, source, shot.term.consumes};
}

bool Shots::reaches(const Shot& shot, Row target, Row source, double height) {
  const Torus& torus = epoch_.world.torus;
  const KernelTable& kernel = *shot.term.kernel;
  const Images images(torus, kernel.range());
  const double strength = shot.term.strength[agents_.species[source]];
  std::array places{agents_.position_of(target), agents_.position_of(source)};
  double blur = Epoch::stray(shot.diffusion, epoch_.now - epoch_.start);
  // Most fail before their paths are followed far.
  for (const int depth : {5, PathBatch::kFullDepth}) {
    const double gap =
        std::sqrt(squared_length(offset_between(torus, places[0], places[1]))) - blur;
    if (gap > 0 && strength * kernel.bounds(gap * gap).upper * images.count() <= height)
      return false;
    const std::array rows{target, source};
    for (int end = 0; end < 2; ++end)
      paths_.ask(end, epoch_.motion, agents_, rows[end], epoch_.tick());
    paths_.trace(epoch_.motion, 2, depth);
    for (int end = 0; end < 2; ++end)
      places[end] = paths_.place(torus, end, agents_.position_of(rows[end]));
    blur = kSureDeviations * std::sqrt(paths_.open_variance(0) + paths_.open_variance(1));
  }

  Scope pair{epoch_.world,
             {epoch_.now, epoch_.now},
             box_around(torus, places[0]),
             {agents_, target},
             {agents_, source}};
  double rate = 0;
  images.for_each_offset(
      offset_between(torus, places[0], places[1]), [&](double r2, const Point& offset) {
        pair.separation = offset;
        pair.distance = {std::sqrt(r2), std::sqrt(r2)};
        const Formula* formula = shot.term.formula;
        epoch_.toil += formula != nullptr ? formula->operations() : 1;
        rate += kernel.value(r2) *
                (formula != nullptr ? pair.strengths(*formula, shot.term.bound()).high : strength);
      });
  return height < rate;
}

}  // namespace sward::engine
