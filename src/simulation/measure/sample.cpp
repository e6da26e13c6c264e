#include "simulation/measure/sample.hpp"

#include <utility>

#include "simulation/plan/slices.hpp"
#include "simulation/space/halo.hpp"

namespace sward::engine {
namespace {

// Individuals on their way into a sample, with the traits that it keeps.
struct Party {
  std::vector<Individual> individuals;
  std::vector<double> traits;  // [individual][trait]
};

void append_party(Sample& sample, const Party& party) {
  Row row = sample.size();
  sample.resize_points(row + party.individuals.size());
  for (const Individual& individual : party.individuals) {
    sample.set_position(row, individual.position);
    sample.species[row] = individual.species;
    sample.stream[row++] = individual.id;
  }
  for (std::size_t i = 0; i < party.traits.size(); ++i)
    sample.traits[i % sample.traits.size()].push_back(party.traits[i]);
}

// Collective.
void deliver_parties(Ranks& ranks, std::map<int, Party>&& outbox, Sample& sample) {
  Mail<Individual> individuals;
  Mail<double> traits;
  for (auto& [rank, party] : outbox) {
    individuals[rank] = std::move(party.individuals);
    traits[rank] = std::move(party.traits);
  }
  if (!sample.traits.empty()) traits = ranks.exchanger.deliver(traits);
  for (auto& [rank, letter] : ranks.exchanger.deliver(individuals)) {
    append_party(sample, {std::move(letter), std::move(traits[rank])});
  }
}

}  // namespace

Sample::Sample(const Window& window, Ranks& ranks, const IndividualSource& alive,
               std::uint64_t individuals, double reach, double cell, bool with_traits)
    : Points(window.torus.dimension), traits(with_traits ? window.rules.model.traits.size() : 0) {
  const Box own = ranks.own_box();
  const bool strayed = ranks.shared() && window.rules.diffuses;
  std::map<int, Party> outbox;
  alive.read_all([&](const Individuals& portion) {
    Party here;
    here.individuals.reserve(portion.size());
    for (std::size_t i = 0; i < portion.size(); ++i) {
      const Individual one = portion[i];
      const bool stays = !strayed || contains(own, one.position);
      Party& party = stays ? here : outbox[ranks.decomposition.owner(one.position)];
      party.individuals.push_back(one);
      for (std::size_t k = 0; k < traits.size(); ++k) party.traits.push_back(portion.trait(i, k));
    }
    append_party(*this, here);
  });
  if (strayed) deliver_parties(ranks, std::exchange(outbox, {}), *this);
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

  Halo(ranks.decomposition, ranks.group().rank(), grid, reach)
      .distribute(
          *this, 0, [](Row) { return true; },
          [&](int rank, std::span<const Row> rows) {
            Party& party = outbox[rank];
            for (const Row row : rows) {
              party.individuals.push_back({position_of(row), stream[row], species[row]});
              for (const auto& trait : traits) party.traits.push_back(trait[row]);
            }
          });
  deliver_parties(ranks, std::move(outbox), *this);
}

}  // namespace sward::engine
