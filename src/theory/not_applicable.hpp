#pragma once

#include <stdexcept>

namespace sward {

// A result does not hold for this model. The message says why.
class NotApplicable : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline void applies_if(bool condition, const char* otherwise) {
  if (!condition) throw NotApplicable(otherwise);
}

}  // namespace sward
