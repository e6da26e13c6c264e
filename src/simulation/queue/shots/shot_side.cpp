#include "simulation/queue/shots/shot_side.hpp"

#include <algorithm>

#include "model/errors.hpp"

namespace sward::engine {

void ShotSide::reset(std::size_t cells, std::optional<double> alike) {
  alike_ = alike;
  cells_.assign(cells, {});
  orders_.resize(cells);

  for (std::vector<std::uint32_t>& blocks : free_blocks_) blocks.clear();
}

void ShotSide::make_room(std::size_t rows) {
  std::size_t places = 0;
  for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
    const std::size_t size = std::exchange(cells_[cell].size, 0);
    orders_[cell] = 0;
    while (places_in(orders_[cell]) <= size) ++orders_[cell];
    cells_[cell].first = places;
    places += places_in(orders_[cell]);
  }
  resize(places);
  ranks_.resize(rows);
}

void ShotSide::resize(std::size_t places) {
  if (places > UINT32_MAX) throw RunError("too many individuals for one rank");
  members_.resize(places);
  if (!alike_) weights_.resize(places);
}

std::uint32_t ShotSide::take_block(std::size_t order) {
  if (std::vector<std::uint32_t>& blocks = free_blocks_[order]; !blocks.empty()) {
    const std::uint32_t first = blocks.back();
    blocks.pop_back();
    return first;
  }
  const std::size_t first = members_.size();
  resize(first + places_in(order));
  return first;
}

void ShotSide::add(Member member, std::size_t cell, double weight) {
  Cell& own = cells_[cell];
  if (own.size == places_in(orders_[cell])) {
    const std::uint32_t from = std::exchange(own.first, take_block(orders_[cell] + 1));
    std::copy_n(&members_[from], own.size, &members_[own.first]);
    if (!alike_) std::copy_n(&weights_[from], own.size, &weights_[own.first]);
    free_blocks_[orders_[cell]++].push_back(from);
  }
  if (member.row >= ranks_.size()) ranks_.resize(member.row + 1);
  const std::uint32_t place = own.first + (ranks_[member.row] = own.size++);
  members_[place] = member;
  if (!alike_) weights_[place] = weight;
}

void ShotSide::remove(Row row, std::size_t cell) {
  Cell& own = cells_[cell];
  const std::uint32_t last = own.first + --own.size, place = own.first + ranks_[row];
  ranks_[members_[last].row] = ranks_[row];
  members_[place] = members_[last];
  if (!alike_) weights_[place] = weights_[last];
}

void ShotSide::add_up(std::size_t cell) {
  Cell& own = cells_[cell];
  double total = alike_ ? *alike_ * own.size : 0;
  for (std::size_t k = 0; !alike_ && k < own.size; ++k) total += weights_[own.first + k];
  own.total = total;
}

std::uint32_t ShotSide::pick_by_weight(const Cell& cell, double u) const {
  // The partial sums are those of add_up(), so the last is above this.
  const double height = std::min(u, 1 - 0x1p-52) * cell.total;
  double so_far = 0;
  std::uint32_t passed = 0;
  for (std::size_t k = 0; k < cell.size; ++k)
    passed += (so_far += weights_[cell.first + k]) <= height ? 1 : 0;
  return passed;
}

}  // namespace sward::engine
