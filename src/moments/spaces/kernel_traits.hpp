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

// Whether errors fall only as a power of the grid step.
bool is_rough(const Kernel& kernel);

}  // namespace sward
