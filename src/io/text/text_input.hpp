#pragma once

#include <charconv>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Text files as people save them. Failures throw InputError.
namespace sward {

// Also reads a pipe. Refuses more than `limit` bytes.
std::string read_bytes(const std::filesystem::path& file, std::uint64_t limit);

struct TextEncoding {
  std::string name{};                       // as iconv knows it; empty finds it out
  std::string advice = "save it as UTF-8";  // for a file in an unknown one
};

// UTF-8 with \n line ends. The encoding is that of a byte-order mark, or the one given, or UTF-8
// or UTF-16 as the bytes show, or else Windows-1252 with a warning. Messages call the file `name`.
std::string decode_text(std::string bytes, const std::string& name,
                        std::vector<std::string>& warnings, const TextEncoding& given = {});
// What iconv calls it, if it knows it. Python's and R's spellings are understood too.
std::optional<std::string> known_encoding(std::string_view name);
inline constexpr const char* kEncodingForm =
    "an encoding that `iconv -l` lists, such as cp1250, latin1, macintosh or shift_jis";

// Without spaces at either end, be they plain, non-breaking or of zero width.
std::string_view trimmed(std::string_view text);
// Changes ASCII letters only.
std::string lower_case(std::string_view text);
void replace_all(std::string& text, std::string_view from, std::string_view to);
bool is_digits(std::string_view text);
std::u32string code_points(std::string_view utf8);
std::vector<std::string> split(std::string_view text, char separator);

inline constexpr std::size_t kLongestName = 200;  // bytes
// Whether a species or a transition may be called so, and the complaint if not.
bool is_fit_name(const std::string& name);
std::string unfit_name(const std::string& name);

// The choice of which the word is a likely misspelling, or null.
const std::string* likely_meant(std::string_view word, const std::vector<std::string>& choices);
// "; did you mean 'x'?", or empty.
std::string suggestion(std::string_view word, const std::vector<std::string>& choices);
// "a, b or c"; a long list is cut short.
std::string listed(const std::vector<std::string>& words, std::string_view last = "or");

template <class Number>
std::optional<Number> whole_text_as(const std::string& text) {
  Number value{};
  const char* end = text.data() + text.size();
  const auto parsed = std::from_chars(text.data(), end, value);
  if (parsed.ec != std::errc{} || parsed.ptr != end) return std::nullopt;
  return value;
}

}  // namespace sward
