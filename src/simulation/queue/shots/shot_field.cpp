#include "simulation/queue/shots/shot_field.hpp"

#include "simulation/space/images.hpp"

namespace sward::engine {
namespace {

// Far more than one addition can lose, relative to its terms.
constexpr double kLoss = 0x1p-50;
// A new cap, over its cell's total.
constexpr double kHeadroom = 3;
constexpr int kSpotBits = 10;

}  // namespace

ShotField::ShotField(const Epoch& epoch, const Shot& shot)
    : epoch_(epoch), shot_(shot), grid_(epoch.world.torus) {}

// Finer cells bound the kernel more tightly, but each source then counts in more of them.
void ShotField::choose_cells() {
  // Parts of the reach: usually, and at most for a long tail.
  constexpr std::array kFinest{4, 3, 2}, kFinestForTails{64, 12, 4};
  constexpr double kFewestInCell = 2.5;
  const Agents& agents = epoch_.agents;
  const Torus& torus = epoch_.world.torus;
  const double reach = (shot_.term.kernel->range() + epoch_.stray(shot_.diffusion)) * (1 + 1e-9);
  // Rare sources change seldom, so among many targets they too can have fine cells.
  double members = 0;
  for (Row row = 0; row < agents.size(); ++row) members += is_source(row) || is_target(row) ? 1 : 0;
  const auto in_cell = [&](int parts) {
    double count = members;
    for (int axis = 0; axis < torus.dimension; ++axis)
      count *= std::min(1.0, reach / parts / torus.side[axis]);
    return count;
  };
  const double core = 1.5 * shot_.term.kernel->scale() + epoch_.stray(shot_.diffusion);
  auto parts = int(std::clamp<double>(reach / core, kFinest.at(torus.dimension - 1),
                                      kFinestForTails.at(torus.dimension - 1)));
  while (parts > 1 && in_cell(parts) < kFewestInCell) --parts;
  grid_.choose({reach / parts, reach / parts, reach / parts}, agents.size() / 2.0 + 64);
  choose_spots(reach);
}

void ShotField::choose_spots(double reach) {
  const Torus& torus = epoch_.world.torus;
  for (int axis = 0; axis < torus.dimension; ++axis) {
    int& shift = spot_shifts_[axis] = 0;
    while (shift < 40 && std::ldexp(torus.side[axis], -shift) > 5 * reach) ++shift;
    spot_units_[axis] = std::ldexp(torus.side[axis], -shift - kSpotBits);
  }
}

std::uint32_t ShotField::spot_of(const Position& position) const {
  std::uint32_t spot = 0;
  for (int axis = 0; axis < 3; ++axis)
    spot |= std::uint32_t(position[axis] << spot_shifts_[axis] >> (64 - kSpotBits))
            << (kSpotBits * axis);
  return spot;
}

double ShotField::least_square(std::uint32_t spot, std::uint32_t other) const {
  double square = 0;
#pragma GCC unroll 3
  for (int axis = 0; axis < 3; ++axis) {
    const std::uint32_t apart = (spot >> (kSpotBits * axis)) - (other >> (kSpotBits * axis));
    const int units =
        std::abs(static_cast<std::int32_t>(apart << (32 - kSpotBits)) >> (32 - kSpotBits));
    const double length = std::max(units - 1, 0) * spot_units_[axis];
    square += length * length;
  }
  return square * (1 - 1e-6);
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
  constexpr double kFarShare = 0.01;
  double far = 0;
  for (const Step& step : steps_) far += kFarShare * step.most;
  for (near_steps_ = steps_.size(); near_steps_ > 1 && (far -= steps_[near_steps_ - 1].most) > 0;)
    --near_steps_;
  // A pressure is measured from its own cell and changed from the other, so each step goes with its
  // reverse.
  while (near_steps_ < steps_.size() && steps_[near_steps_].most == steps_[near_steps_ - 1].most)
    ++near_steps_;
}

void ShotField::fill_sides() {
  const Agents& agents = epoch_.agents;
  const QueueTerm& term = shot_.term;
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
  for (Row row = 0; row < agents.size(); ++row) {
    const std::size_t cell = grid_.index(agents.position_of(row));
    if (!are_same && is_target(row)) own_targets_.announce(cell);
    if (is_source(row)) sources_.announce(cell);
  }
  if (!are_same) own_targets_.make_room(agents.size());
  sources_.make_room(agents.size());
  for (Row row = 0; row < agents.size(); ++row) add(row, grid_.index(agents.position_of(row)));
}

void ShotField::fill(double where) {
  where_ = where;
  const int dimension = epoch_.agents.dimension;
  choose_cells();
  list_steps();
  fill_sides();
  caps_.resize(grid_.size());
  double targets = 1, pairs = 0;
  for (std::size_t cell = 0; cell < grid_.size(); ++cell) {
    targets_->add_up(cell);
    sources_.add_up(cell);
    caps_[cell] = kHeadroom * sources_.total(cell);
    targets += double(targets_->size(cell));
    pairs += double(targets_->size(cell)) * std::max(0.0, double(sources_.size(cell)) - 1);
  }
  neighbours_ = pairs / targets * ball_volume(dimension, shot_.term.kernel->range());
  for (int axis = 0; axis < dimension; ++axis) neighbours_ /= grid_.width(axis);
  pairs_.clear();
  pressures_.assign(grid_.size(), {});
  for (std::size_t cell = 0; cell < grid_.size(); ++cell) measure(cell);
  epoch_.work += grid_.size() * steps_.size() / 4;
}

void ShotField::measure(std::size_t cell) {
  const Corner corner = corner_of(cell);
  double now = 0;
  for (std::size_t k = 0; k < steps_.size(); ++k) {
    const std::size_t other = cell_at(corner, steps_[k]);
    now += steps_[k].most * (k < near_steps_ ? sources_.total(other) : caps_[other]);
  }
  pressures_[cell].now = now * (1 + kLoss * double(steps_.size()));
  hold(cell);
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
  const ShotSide::Member member{row, spot_of(epoch_.agents.position_of(row))};
  if (targets_ == &own_targets_ && is_target(row))
    own_targets_.add(member, cell, has_factors ? factor_of(row) : 1);
  if (is_source(row))
    sources_.add(member, cell, shot_.term.weight_of(epoch_.world, epoch_.agents, row));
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
    const double before = sources_.total(cell);
    sources_.add_up(cell);
    note_change(cell, before);
  }
  weigh(cell);
}

ShotField::Corner ShotField::corner_of(std::size_t cell) const {
  const auto index = static_cast<std::uint32_t>(cell), line = index / grid_.buckets(0);
  const std::uint32_t layer = grid_.buckets(2) == 1 ? 0 : line / grid_.buckets(1);
  return {&wrapped_[0][index - line * grid_.buckets(0)],
          &wrapped_[1][line - layer * grid_.buckets(1)], &wrapped_[2][layer]};
}

void ShotField::note_change(std::size_t cell, double before) {
  const double total = sources_.total(cell);
  spread(cell, std::span(steps_).first(near_steps_), total - before);
  if (total <= caps_[cell] && caps_[cell] <= 4 * kHeadroom * total) return;
  const double cap = std::exchange(caps_[cell], kHeadroom * total);
  spread(cell, std::span(steps_).subspan(near_steps_), caps_[cell] - cap);
}

// Rounding only ever raises a pressure.
void ShotField::spread(std::size_t cell, std::span<const Step> steps, double change) {
  constexpr double kLowest = 0.7;
  const Corner corner = corner_of(cell);
  change += kLoss * std::abs(change);
  Pressure* const pressures = pressures_.data();
  for (const Step& step : steps) {
    const std::size_t other = cell_at(corner, step);
    const double held = pressures[other].held,
                 now = pressures[other].now =
                     pressures[other].now * (1 + kLoss) + step.most * change;
    if (now > held || now < kLowest * held) [[unlikely]]
      hold(other);
  }
  epoch_.work += steps.size() / 2;
}

void ShotField::hold(std::size_t cell) {
  constexpr double kSpare = 1.15;
  pressures_[cell].held = kSpare * pressures_[cell].now;
  weigh(cell);
}

std::size_t ShotField::take_cell(double where_next) {
  constexpr std::size_t kCachedCells = 1 << 13;
  const std::size_t cell = next_cell_ ? *next_cell_ : pairs_.pick(where_);
  where_ = where_next;
  if (pressures_.size() < kCachedCells) return cell;
  const std::size_t next = next_cell_.emplace(pairs_.pick(where_)), line = grid_.buckets(0);
  fetch_soon(pressures_.data(), next);
  targets_->fetch_cell(next);
  for (const std::size_t near : {next - line, next, next + line}) {
    sources_.fetch_cell(near - 1);
    sources_.fetch_cell(near + 1);
  }
  for (const std::size_t near : {cell - line, cell + line})
    sources_.fetch_members(std::min(near, pressures_.size() - 1));
  return cell;
}

std::optional<ShotField::Pair> ShotField::draw(double where_next, double whose, double whence) {
  const std::size_t cell = take_cell(where_next);
  targets_->fetch_members(cell);
  const double height = whence * pressures_[cell].held;
  if (height >= pressures_[cell].now) return std::nullopt;
  const Corner corner = corner_of(cell);
  double below = 0;
  for (const Step& step : steps_) {
    const std::size_t other = cell_at(corner, step);
    const double part = step.most * sources_.total(other);
    if (height < below + part) {
      const ShotSide::Member target = targets_->pick(cell, whose),
                             source = sources_.pick(other, (height - below) / part);
      return Pair{target.row, source.row, step.most, least_square(target.spot, source.spot)};
    }
    below += part;
  }
  // Beside the caps' headroom, a strong source that has gone leaves its rounding behind.
  measure(cell);
  return std::nullopt;
}

}  // namespace sward::engine
