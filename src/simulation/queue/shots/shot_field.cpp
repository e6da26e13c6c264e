#include "simulation/queue/shots/shot_field.hpp"

#include "simulation/space/images.hpp"

namespace sward::engine {
namespace {

// Far more than one addition can lose, relative to its terms.
constexpr double kLoss = 0x1p-50;

}  // namespace

void ShotField::Side::reset(std::size_t cells, std::optional<double> alike) {
  alike_ = alike;
  totals.assign(cells, 0);
  cells_.assign(cells, {});
  more_.clear();
}

void ShotField::Side::add(Row row, std::size_t cell, double weight) {
  Cell& own = cells_[cell];
  if (own.size >= own.first.size()) {
    if (own.more == UINT32_MAX) {
      own.more = more_.size();
      more_.emplace_back();
    }
    more_[own.more].resize(own.size + 1 - own.first.size());
  }
  if (row >= places_.size()) {
    places_.resize(row + 1);
    if (!alike_) weights_.resize(row + 1);
  }
  member(cell, places_[row] = own.size++) = row;
  if (!alike_) weights_[row] = weight;
}

void ShotField::Side::remove(Row row, std::size_t cell) {
  const Row last = member(cell, --cells_[cell].size);
  member(cell, places_[last] = places_[row]) = last;
}

void ShotField::Side::add_up(std::size_t cell) {
  double total = alike_ ? *alike_ * double(size(cell)) : 0;
  for (std::size_t k = 0; !alike_ && k < size(cell); ++k) total += weights_[member(cell, k)];
  totals[cell] = total;
}

Row ShotField::Side::pick(std::size_t cell, double u) {
  const std::size_t n = size(cell);
  if (alike_) return member(cell, std::min(static_cast<std::size_t>(u * double(n)), n - 1));
  // The partial sums are those of add_up(), so the last is above this.
  const double height = std::min(u, 1 - 0x1p-52) * totals[cell];
  double so_far = 0;
  std::size_t passed = 0;
  for (std::size_t k = 0; k < n; ++k)
    passed += (so_far += weights_[member(cell, k)]) <= height ? 1 : 0;
  return member(cell, std::min(passed, n - 1));
}

ShotField::ShotField(const Epoch& epoch, const Shot& shot)
    : epoch_(epoch), shot_(shot), grid_(epoch.world.torus) {}

// Finer cells bound the kernel more tightly, but each source then counts in more of them.
void ShotField::choose_cells() {
  constexpr std::array kFinest{4, 3, 2};
  constexpr double kFewestInCell = 2.5;
  const Agents& agents = epoch_.agents;
  const Torus& torus = epoch_.world.torus;
  const double reach = (shot_.term.kernel->range() + epoch_.stray(shot_.diffusion)) * (1 + 1e-9);
  double sources = 0;
  for (Row row = 0; row < agents.size(); ++row) sources += is_source(row) ? 1 : 0;
  const auto in_cell = [&](int parts) {
    double count = sources;
    for (int axis = 0; axis < torus.dimension; ++axis)
      count *= std::min(1.0, reach / parts / torus.side[axis]);
    return count;
  };
  int parts = kFinest.at(torus.dimension - 1);
  while (parts > 1 && in_cell(parts) < kFewestInCell) --parts;
  grid_.choose({reach / parts, reach / parts, reach / parts}, agents.size() / 2.0 + 64);
}

void ShotField::list_steps() {
  const Torus& torus = epoch_.world.torus;
  const KernelTable& kernel = *shot_.term.kernel;
  const double stray = epoch_.stray(shot_.diffusion);
  std::array<std::vector<double>, 3> gaps;  // between the cells, for each place
  for (std::uint32_t axis = 0, stride = 1; axis < 3; stride *= grid_.buckets(int(axis++))) {
    const std::uint32_t buckets = grid_.buckets(int(axis));
    const double width = grid_.width(int(axis));
    const auto each_way =
        static_cast<std::uint32_t>(std::min((kernel.range() + stray) / width + 1, buckets / 2.0));
    // No bucket is met twice, also where the reach goes round.
    for (std::uint32_t k = 0; k < std::min(2 * each_way + 1, buckets); ++k)
      gaps[axis].push_back(
          std::max(0.0, (std::abs(double(k) - each_way) - 1) * width * (1 - 1e-9) - stray));
    wrapped_[axis].clear();
    for (std::uint32_t k = 0; k < buckets + 2 * each_way; ++k)
      wrapped_[axis].push_back((k + buckets - each_way) % buckets * stride);
  }
  steps_.clear();
  const Images images(torus, kernel.range());
  for (std::uint32_t z = 0; z < gaps[2].size(); ++z) {
    for (std::uint32_t y = 0; y < gaps[1].size(); ++y) {
      for (std::uint32_t x = 0; x < gaps[0].size(); ++x) {
        double most = 0;
        images.for_each_at_least({gaps[0][x], gaps[1][y], gaps[2][z]},
                                 [&](double r2) { most += kernel.bounds(r2).upper; });
        if (most > 0) steps_.push_back({{x, y, z}, most * (1 + KernelTable::kErrorOfValues)});
      }
    }
  }
  std::ranges::stable_sort(steps_, std::greater(), &Step::most);
}

void ShotField::fill() {
  const Agents& agents = epoch_.agents;
  const QueueTerm& term = shot_.term;
  choose_cells();
  list_steps();
  const bool are_alike =
      term.weight == nullptr && std::ranges::all_of(term.strength, [&](double one) {
        return one == 0 || one == term.strongest;
      });
  const double weight = term.formula == nullptr ? term.strongest : 1;
  sources_.reset(grid_.size(), are_alike ? std::optional(weight) : std::nullopt);
  const std::optional<double> factor = term.factor != nullptr   ? std::nullopt
                                       : shot_.slope != nullptr ? shot_.slope->constant()
                                                                : 1;
  const bool are_same =
      are_alike && factor &&
      std::ranges::equal(shot_.kinds, term.strength, [](const EventKind* kind, double one) {
        return (kind != nullptr) == (one > 0);
      });
  targets_ = are_same ? &sources_ : &own_targets_;
  target_scale_ = are_same ? *factor / weight : 1;
  if (!are_same) own_targets_.reset(grid_.size(), factor);
  for (Row row = 0; row < agents.size(); ++row) add(row, grid_.index(agents.position_of(row)));
  double targets = 1, pairs = 0;
  for (std::size_t cell = 0; cell < grid_.size(); ++cell) {
    targets_->add_up(cell);
    sources_.add_up(cell);
    targets += double(targets_->size(cell));
    pairs += double(targets_->size(cell)) * std::max(0.0, double(sources_.size(cell)) - 1);
  }
  neighbours_ = pairs / targets * ball_volume(agents.dimension, term.kernel->range());
  for (int axis = 0; axis < agents.dimension; ++axis) neighbours_ /= grid_.width(axis);
  pairs_.clear();
  pressures_.assign(grid_.size(), {});
  for (std::size_t cell = 0; cell < grid_.size(); ++cell) {
    const Corner corner = corner_of(cell);
    for (const Step& step : steps_)
      pressures_[cell].now += step.most * sources_.totals[cell_at(corner, step)];
    pressures_[cell].now *= 1 + kLoss * double(steps_.size());
    hold(cell);
  }
}

double ShotField::factor_of(Row target) const {
  const Agents& agents = epoch_.agents;
  const Scope scope{epoch_.world,
                    {epoch_.now, epoch_.now},
                    box_around(epoch_.world.torus, agents.position_of(target)),
                    {agents, target}};
  const double factor = shot_.term.factor != nullptr ? scope.value(*shot_.term.factor) : 1;
  return std::min(shot_.slope != nullptr ? factor * scope.rate(*shot_.slope) : factor, kAnySum);
}

void ShotField::add(Row row, std::size_t cell) {
  const bool has_factors = shot_.term.factor != nullptr || shot_.slope != nullptr;
  if (targets_ == &own_targets_ && is_target(row))
    own_targets_.add(row, cell, has_factors ? factor_of(row) : 1);
  if (is_source(row))
    sources_.add(row, cell, shot_.term.weight_of(epoch_.world, epoch_.agents, row));
}

void ShotField::count(Row row, bool comes) {
  const std::size_t cell = grid_.index(epoch_.agents.position_of(row));
  if (comes) add(row, cell);
  if (targets_ == &own_targets_ && is_target(row)) {
    if (!comes) own_targets_.remove(row, cell);
    own_targets_.add_up(cell);
  }
  if (is_source(row)) {
    if (!comes) sources_.remove(row, cell);
    const double before = sources_.totals[cell];
    sources_.add_up(cell);
    spread(cell, sources_.totals[cell] - before);
  }
  weigh(cell);
}

ShotField::Corner ShotField::corner_of(std::size_t cell) const {
  const auto index = static_cast<std::uint32_t>(cell), line = index / grid_.buckets(0);
  const std::uint32_t layer = grid_.buckets(2) == 1 ? 0 : line / grid_.buckets(1);
  return {&wrapped_[0][index - line * grid_.buckets(0)],
          &wrapped_[1][line - layer * grid_.buckets(1)], &wrapped_[2][layer]};
}

// Rounding only ever raises a pressure.
void ShotField::spread(std::size_t cell, double change) {
  constexpr double kLowest = 0.7;
  const Corner corner = corner_of(cell);
  change += kLoss * std::abs(change);
  Pressure* const pressures = pressures_.data();
  for (const Step& step : steps_) {
    const std::size_t other = cell_at(corner, step);
    const double held = pressures[other].held,
                 now = pressures[other].now =
                     pressures[other].now * (1 + kLoss) + step.most * change;
    if (now > held || now < kLowest * held) [[unlikely]]
      hold(other);
  }
  epoch_.work += steps_.size() / 2;
}

void ShotField::hold(std::size_t cell) {
  constexpr double kSpare = 1.15;
  pressures_[cell].held = kSpare * pressures_[cell].now;
  weigh(cell);
}

std::optional<ShotField::Pair> ShotField::draw(double where, double whose, double whence) {
  const std::size_t cell = pairs_.pick(where);
  targets_->fetch(cell);
  const double height = whence * pressures_[cell].held;
  if (height >= pressures_[cell].now) return std::nullopt;
  const Corner corner = corner_of(cell);
  double below = 0;
  for (const Step& step : steps_) {
    const std::size_t other = cell_at(corner, step);
    const double part = step.most * sources_.totals[other];
    if (height < below + part)
      return Pair{targets_->pick(cell, whose), sources_.pick(other, (height - below) / part),
                  step.most};
    below += part;
  }
  // A strong source that has gone leaves its rounding behind.
  pressures_[cell].now = below * (1 + kLoss * double(steps_.size()));
  hold(cell);
  return std::nullopt;
}

}  // namespace sward::engine
