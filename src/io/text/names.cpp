#include "io/text/names.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>

#include "io/text/text_input.hpp"

namespace sward {
namespace {

std::string normalized(std::string_view text, int more_options) {
  utf8proc_uint8_t* mapped = nullptr;
  const auto length = utf8proc_map(
      reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &mapped,
      static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE | more_options));
  if (length < 0) return std::string(text);
  std::string result(mapped, mapped + length);
  std::free(mapped);
  return result;
}

}  // namespace

bool is_ascii(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](unsigned char byte) { return byte < 0x80; });
}

std::string composed(std::string_view text) {
  return is_ascii(text) ? std::string(text) : normalized(text, 0);
}

bool same_name(std::string_view a, std::string_view b) {
  return a == b || (!(is_ascii(a) && is_ascii(b)) && composed(a) == composed(b));
}

std::string folded(std::string_view text) {
  return is_ascii(text) ? lower_case(text) : normalized(text, UTF8PROC_CASEFOLD);
}

}  // namespace sward
