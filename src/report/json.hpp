#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace sward {

// Members keep the order in which they were added. NaN and infinity are written as null.
using Json = nlohmann::ordered_json;

// On one line. A byte of a user's name that is not UTF-8 becomes U+FFFD.
inline std::string json_line(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace sward
