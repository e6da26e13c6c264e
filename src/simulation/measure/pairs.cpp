#include "simulation/measure/pairs.hpp"

#include <numeric>

#include "simulation/measure/separations.hpp"
#include "simulation/numerics/exact_sum.hpp"
#include "simulation/space/cell_index.hpp"
#include "statistics/distance_bins.hpp"
#include "statistics/pair_counts.hpp"

namespace sward::engine {
namespace {

// The fast way, for even bins on a torus.
std::vector<double> counted_pairs(const Model& model, const Communicator& group, Sample& sample) {
  PointPattern pattern{{}, {sample.species.begin(), sample.species.end()}, sample.owned};
  sample.stream.release();
  sample.start.release();
  for (int axis = 0; axis < sample.dimension; ++axis) {
    pattern.position[axis].reserve(pattern.species.size());
    for (const std::uint64_t x : sample.position[axis]) {
      pattern.position[axis].push_back(coordinate(x, model.domain.size[axis]));
    }
    sample.position[axis].release();
  }
  auto counts = count_pairs(model.domain, pattern, static_cast<int>(model.species.size()),
                            model.output.pairs->bins);
  group.sum_each(std::span(counts));
  return {counts.begin(), counts.end()};
}

std::vector<double> weighted_pairs(const Model& model, const Communicator& group,
                                   const Sample& sample) {
  const RadialBins& bins = model.output.pairs->bins;
  const std::size_t species = model.species.size();
  const Separations separations(model.domain, bins.r_max);
  const BinFinder finder(bins);
  ExactSums sums(species * species * bins.count);
  Column<Row> rows;
  rows.resize(sample.size());
  std::iota(rows.begin(), rows.end(), 0);
  CellIndex index;
  index.build(sample.frame, sample, rows);
  const auto spans = sample.frame.spans(bins.r_max);
  for (Row centre = 0; centre < sample.owned; ++centre) {
    const Position position = sample.position_of(centre);
    index.gather(position, spans, rows);
    for (const Row other : rows) {
      if (other == centre) continue;
      const Point offset = separations.offset(position, sample.position_of(other));
      separations.for_each(offset, [&](double r2) {
        const int bin = finder.bin(r2);
        if (bin < 0) return;
        sums.add((sample.species[centre] * species + sample.species[other]) * bins.count + bin,
                 separations.pair_weight(offset));
      });
    }
  }
  return sums.totals(group);
}

}  // namespace

BinFinder::BinFinder(const RadialBins& bins) : bins_(bins) {
  for (int k = 0; !bins.is_even_from_zero() && k <= bins.count; ++k) {
    const double width = k > 0 ? bins.edge(k) - bins.edge(k - 1)
                               : std::min(bins.edge(0), bins.edge(1) - bins.edge(0));
    const double edge = bins.edge(k) - kEdgeSlack * width;
    squared_edges_.push_back(edge * edge);
  }
}

int BinFinder::bin(double r2) const {
  const int found = bins_.is_even_from_zero()
                        ? static_cast<int>(std::sqrt(r2) * (bins_.count / bins_.r_max) + kEdgeSlack)
                        : static_cast<int>(std::ranges::upper_bound(squared_edges_, r2) -
                                           squared_edges_.begin()) -
                              1;
  return found < bins_.count ? found : -1;
}

void measure_pair_density(const Model& model, const Communicator& group, Sample& sample,
                          std::span<double> densities) {
  const RadialBins& bins = model.output.pairs->bins;
  const bool is_plain = bins.is_even_from_zero() && !model.domain.has_walls();
  const auto pairs =
      is_plain ? counted_pairs(model, group, sample) : weighted_pairs(model, group, sample);
  for (int bin = 0; bin < bins.count; ++bin) {
    const double volumes = model.domain.volume() * bins.shell_volume(sample.dimension, bin);
    for (std::size_t i = bin; i < pairs.size(); i += bins.count) densities[i] = pairs[i] / volumes;
  }
}

}  // namespace sward::engine
