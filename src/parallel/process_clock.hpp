#pragma once

namespace sward {

// Wall time since the program was loaded.
double process_seconds();

}  // namespace sward
