#pragma once

#include "moments/spaces/space.hpp"

namespace sward {

// Isotropic functions that have died away at distance extent[0], in unbounded space.
//
// The modes are the first points[0] Bessel waves that vanish there, so the transform is a Hankel
// transform. The nodes are those of Gauss panels that end wherever a kernel is not smooth and
// shrink towards a singular origin, so products are integrated exactly and only convolutions,
// which smooth, feel the highest mode. Rank 0 holds everything.
std::unique_ptr<Space> make_radial_space(const GridShape& shape, const std::vector<Kernel>& kernels,
                                         bool concentrated, const Communicator& group);

}  // namespace sward
