#pragma once

#include <array>
#include <span>
#include <string_view>

#include "model/formula/builder.hpp"

namespace sward::formula {

// One that a formula may call.
struct Function {
  using Arguments = std::array<int, 3>;

  std::string_view name;
  int arguments;
  int (*build)(Builder&, const Arguments&);
  bool is_random = false;
  std::string_view usage{};  // of one without arguments
};

std::span<const Function> named_functions();

}  // namespace sward::formula
