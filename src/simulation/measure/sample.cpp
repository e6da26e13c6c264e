#include "simulation/measure/sample.hpp"

#include <algorithm>
#include <utility>

#include "simulation/space/halo.hpp"

namespace sward::engine {

Sample::Sample(const Model& model, Team& ranks, const Census& census, double reach, double cell,
               Keeps keeps)
    : Population(model, keeps) {
  const Box own = ranks.own_box();
  const std::uint64_t individuals = headcount(census.population);
  Individuals party(model);
  Mail<std::uint64_t> outbox;
  const auto send = [&](int rank, Row row) {
    party.resize(1);
    copy_out(row, stream[row], party, 0);
    outbox[rank].insert(outbox[rank].end(), party.words.begin(), party.words.end());
  };
  const auto deliver = [&] {
    for (auto& letter : ranks.exchanger.deliver(std::exchange(outbox, {}))) {
      party.words = std::move(letter.second);
      add(party);
    }
  };

  census.alive().read_all([&](const Individuals& portion) { add(portion); });
  if (ranks.shared()) {
    for (Row row = size(); row-- > 0;) {
      if (lies_in(own, row)) continue;
      send(ranks.decomposition.owner(position_of(row)), row);
      for_each_column(*this, [&](auto& column) { column[row] = column[size() - 1]; });
      Population::resize(size() - 1);
    }
    deliver();
  }
  owned = size();

  const Domain& domain = model.domain;
  const double most_cells = double(individuals) + 16;
  double width = cell_width(dimension, domain.size, cell, most_cells);
  const bool squeezed = individuals >= 1024 && width > 3 * cell;
  if (squeezed) {
    find_occupancy(ranks.group(), *this, occupancy);
    std::array<double, 3> extent = domain.size;
    for (int axis = 0; axis < dimension; ++axis)
      extent[axis] *= double(occupancy[axis].kept()) / SqueezedAxis::kBins;
    width = cell_width(dimension, extent, cell, most_cells);
  }
  const CellGrid grid = make_cell_grid(domain, width, squeezed ? &occupancy : nullptr);
  frame = Frame(grid, own, reach);
  if (!ranks.shared()) return;

  Halo(ranks.decomposition, ranks.group().rank(), grid, reach)
      .distribute(
          *this, 0, [](Row) { return true; },
          [&](int rank, std::span<const Row> rows) {
            for (const Row row : rows) send(rank, row);
          });
  deliver();
}

std::vector<Row> Sample::rows_by_id(const std::vector<bool>& is_wanted) const {
  std::vector<Row> rows;
  for (Row row = 0; row < size(); ++row) {
    if (is_wanted[species[row]]) rows.push_back(row);
  }
  std::ranges::sort(rows, {}, [&](Row row) { return stream[row]; });
  return rows;
}

}  // namespace sward::engine
