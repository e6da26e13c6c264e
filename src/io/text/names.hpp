#pragma once

#include <string>
#include <string_view>

// Unicode stores an accent with its letter or after it. Both look alike, so they are one name.
namespace sward {

bool is_ascii(std::string_view text);
// With accents composed (NFC). Text that is not UTF-8 stays as it is.
std::string composed(std::string_view text);
// The same, and without differences of letter case.
std::string folded(std::string_view text);

bool same_name(std::string_view a, std::string_view b);

}  // namespace sward
