#include "statistics/pair_counts.hpp"

#include "statistics/neighbour_search.hpp"

namespace sward {
namespace {

class PairCounter : public NeighbourVisitor {
 public:
  PairCounter(const CellOrder& order, std::size_t species_count, std::size_t bin_count)
      : counts(species_count * species_count * bin_count),
        species_(order.species.data()),
        species_count_(species_count),
        bin_count_(bin_count) {}

  void visit(std::uint32_t point, std::span<const std::int64_t> neighbours,
             const std::int32_t* bins, bool) override {
    const auto* species = species_;
    const auto bin_count = bin_count_;
    auto* own = counts.data() + species[point] * species_count_ * bin_count;
    for (std::size_t k = 0; k < neighbours.size(); ++k) {
      ++own[species[neighbours[k]] * bin_count + bins[k]];
    }
  }

  std::vector<std::uint64_t> counts;

 private:
  const std::uint16_t* species_;
  std::size_t species_count_, bin_count_;
};

}  // namespace

std::vector<std::uint64_t> count_pairs(const Domain& domain, const PointPattern& pattern,
                                       int species_count, const RadialBins& bins) {
  const CellOrder order(domain, pattern, bins.r_max);
  PairCounter counter(order, species_count, bins.count);
  visit_neighbours(domain, order, pattern.owned, bins, counter);
  return std::move(counter.counts);
}

}  // namespace sward
