#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "io/model_file/model_file.hpp"

namespace sward {

// Members keep the order in which they were added. NaN and infinity are written as null.
using Json = nlohmann::ordered_json;

// On one line. A byte of a user's name that is not UTF-8 becomes U+FFFD.
inline std::string json_line(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

// An object of the swept keys and their values in one case.
inline Json swept_json(const Study& study, std::size_t index) {
  Json values = Json::object();
  for (const SweptKey& swept : study.swept) {
    values[swept.key] =
        swept.numbers.empty() ? Json(swept.texts[index]) : Json(swept.numbers[index]);
  }
  return values;
}

}  // namespace sward
