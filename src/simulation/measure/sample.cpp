#include "simulation/measure/sample.hpp"

#include "simulation/plan/slices.hpp"
#include "simulation/space/halo.hpp"

namespace sward::engine {
namespace {

void append_points(Points& points, std::span<const Individual> individuals) {
  Row row = points.size();
  points.resize_points(row + individuals.size());
  for (const Individual& individual : individuals) {
    points.set_position(row, individual.position);
    points.species[row] = individual.species;
    points.stream[row++] = individual.id;
  }
}

}  // namespace

Sample::Sample(const Window& window, Ranks& ranks, const IndividualSource& alive,
               std::uint64_t individuals, double reach, double cell)
    : Points(window.torus.dimension) {
  const Box own = ranks.own_box();
  const bool strayed = ranks.shared() && window.rules.diffuses;
  Mail<Individual> outbox;
  std::vector<Individual> here;
  alive.read_all([&](const Individuals& portion) {
    here.clear();
    for (std::size_t i = 0; i < portion.size(); ++i) {
      const Individual one = portion[i];
      const bool stays = !strayed || contains(own, one.position);
      (stays ? here : outbox[ranks.decomposition.owner(one.position)]).push_back(one);
    }
    append_points(*this, here);
  });
  if (strayed) {
    for (const auto& letter : ranks.exchanger.deliver(outbox)) append_points(*this, letter.second);
  }
  owned = size();

  const Domain& domain = window.rules.model.domain;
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

  outbox.clear();
  Halo(ranks.decomposition, ranks.group().rank(), grid, reach)
      .distribute(
          *this, 0, [](Row) { return true; },
          [&](int rank, Row row) {
            outbox[rank].push_back({position_of(row), stream[row], species[row]});
          });
  for (const auto& letter : ranks.exchanger.deliver(outbox)) append_points(*this, letter.second);
}

}  // namespace sward::engine
