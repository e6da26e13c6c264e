#pragma once

#include <functional>

#include "inference/polynomials.hpp"
#include "inference/search.hpp"

namespace sward::inference {

// Fits the runs that are most like the data, each by an emulator that has not seen it. `pause` is
// called now and then.
Calibration calibrate(const Matrix& places, const Matrix& values, const Matrix& observed,
                      const std::function<void()>& pause);

}  // namespace sward::inference
