#include "moments/equations/dynamics.hpp"

#include <algorithm>

namespace sward {

StateLayout::StateLayout(Space& space, std::size_t numbers, std::vector<bool> modal)
    : space_(space), modal_(std::move(modal)), starts_{numbers} {
  for (const bool in_modes : modal_) {
    starts_.push_back(starts_.back() + (in_modes ? space.mode_count() : space.node_count()));
  }
}

void StateLayout::set_nodes(std::span<double> state, int function, View nodes) const {
  if (modal_[function]) return space_.to_modes(nodes, in(state, function));
  std::ranges::copy(nodes, in(state, function).begin());
}

void StateLayout::save(View state, SolverState& saved) const {
  std::size_t at = numbers();
  for (const bool modal : modal_) {
    for (const auto& run : space_.placement(modal).runs) {
      saved.pieces.push_back({saved.size + run.offset, state.subspan(at, run.count)});
      at += run.count;
    }
    saved.size += space_.placement(modal).total;
  }
}

void StateLayout::load(const StateReader& read, std::span<double> state) const {
  std::size_t at = numbers();
  std::uint64_t before = 0;
  for (const bool modal : modal_) {
    for (const auto& run : space_.placement(modal).runs) {
      read(before + run.offset, state.subspan(at, run.count));
      at += run.count;
    }
    before += space_.placement(modal).total;
  }
}

}  // namespace sward
