#pragma once

#include <optional>

#include "model/kernel/kernel.hpp"

// What a solver needs to know of a kernel's shape, found from its values: a new shape needs
// nothing here.
namespace sward {

// The sigma of the Gaussian that has the same median distance.
double kernel_scale(const Kernel& kernel, int dimension);

// Where the kernel ends with a step that is worth resolving.
std::optional<double> jump_radius(const Kernel& kernel);

// Whether it ends with a step of more than a hundredth of its typical value.
bool has_large_jump(const Kernel& kernel);

// Whether it is infinite at 0 or has a cusp there.
bool is_pointed(const Kernel& kernel);

// All of its mass is at one distance, so it has no values.
inline bool is_ring(const Kernel& kernel) { return kernel.spec().shape == KernelShape::ring; }

// Whether some of its mass lies in a shell so thin that nodes this far apart may miss it.
bool has_thin_shell(const Kernel& kernel, double step);

// Whether errors fall only as a power of the grid step.
bool is_rough(const Kernel& kernel);

}  // namespace sward
