#pragma once

#include <cstdint>
#include <span>

#include "model/domain.hpp"
#include "statistics/cell_order.hpp"

namespace sward {

// What is done with each point's neighbours. Indices are those of the CellOrder.
class NeighbourVisitor {
 public:
  virtual ~NeighbourVisitor() = default;
  // A point's neighbours may come in several calls; `last` marks its last, which may be empty.
  virtual void visit(std::uint32_t point, std::span<const std::int64_t> neighbours,
                     const std::int32_t* bins, bool last) = 0;
};

// Visits the points whose original index is below `owned`. `order` was made for bins.r_max. Along
// a periodic axis every image of another point counts, but no image of the point itself.
void visit_neighbours(const Domain& domain, const CellOrder& order, std::size_t owned,
                      const RadialBins& bins, NeighbourVisitor& visitor);

}  // namespace sward
