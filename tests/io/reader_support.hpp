#pragma once

#include <gmock/gmock.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string>

#include "io/text/text_input.hpp"
#include "model/errors.hpp"

namespace sward::test {

// The message of the InputError that `read` throws, or "accepted".
template <class Read>
std::string refusal_of(Read read) {
  try {
    read();
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

// For text within the basic multilingual plane.
inline std::string as_utf16(const std::string& utf8, bool big_endian) {
  std::string bytes;
  for (const char32_t point : code_points(utf8)) {
    bytes += static_cast<char>(point >> (big_endian ? 8 : 0));
    bytes += static_cast<char>(point >> (big_endian ? 0 : 8));
  }
  return bytes;
}

inline constexpr int kWaysToSave = 6;

// With any line ending, in one of the encodings. Windows-1252 is only right for Latin-1 text.
inline std::string saved_as(std::string text, int encoding, int line_ending) {
  replace_all(text, "\n", std::array{"\n", "\r\n", "\r"}.at(line_ending));
  if (encoding == 0) return text;
  if (encoding == 1) return "\uFEFF" + text;
  if (encoding < 5) return as_utf16((encoding < 4 ? "\uFEFF" : "") + text, encoding == 3);
  const auto points = code_points(text);
  return {points.begin(), points.end()};
}

// A folder of input files that lasts as long as this object.
class InputFolder {
 public:
  InputFolder() {
    auto name = (std::filesystem::temp_directory_path() / "sward-input-XXXXXX").string();
    path = std::filesystem::canonical(mkdtemp(name.data()));
  }
  ~InputFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }
  InputFolder(const InputFolder&) = delete;
  InputFolder& operator=(const InputFolder&) = delete;

  std::string write(const std::string& name, const std::string& bytes) const {
    std::ofstream(path / name, std::ios::binary) << bytes;
    return (path / name).string();
  }

  std::filesystem::path path;
};

}  // namespace sward::test
