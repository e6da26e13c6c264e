#include "io/text/text_input.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <utf8proc.h>
#include <algorithm>
#include <array>
#include <boost/algorithm/string/replace.hpp>
#include <boost/algorithm/string/split.hpp>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <numeric>

#include "io/text/names.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward {
namespace {

using namespace std::string_view_literals;

struct Transcoded {
  std::string text;  // up to the first invalid byte
  bool complete = false;
};

Transcoded to_utf8(std::string& bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw InputError(fmt::format("this system cannot read {}: save the file as UTF-8", encoding));
  }
  Transcoded result;
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  std::array<char, 1 << 14> buffer;
  for (bool more = true; more;) {
    char* out = buffer.data();
    std::size_t out_left = buffer.size();
    const auto status = iconv(converter, &in, &in_left, &out, &out_left);
    more = status == static_cast<std::size_t>(-1) && errno == E2BIG;
    result.text.append(buffer.data(), out);
  }
  // Some code pages hold a letter back in case an accent follows.
  char* out = buffer.data();
  std::size_t out_left = buffer.size();
  iconv(converter, nullptr, nullptr, &out, &out_left);
  result.text.append(buffer.data(), out);
  iconv_close(converter);
  result.complete = in_left == 0;
  return result;
}

// The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 give away.
const char* evident_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xEF\xBB\xBF")) return "UTF-8";
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const auto start = bytes.substr(0, 4096);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == 0;
  if (8 * zeros[1] > start.size() && zeros[1] > 4 * zeros[0]) return "UTF-16LE";
  if (8 * zeros[0] > start.size() && zeros[0] > 4 * zeros[1]) return "UTF-16BE";
  return nullptr;
}

void refuse_binary_formats(std::string_view bytes, const std::string& name) {
  const char* kind = nullptr;
  if (bytes.starts_with("PK\3\4")) kind = "a workbook or a zip archive: save the sheet as CSV";
  if (bytes.starts_with("\xD0\xCF\x11\xE0")) kind = "an Excel workbook: save the sheet as CSV";
  if (bytes.starts_with("\x1F\x8B")) kind = "compressed: unpack it with gunzip";
  if (bytes.starts_with("\x89HDF")) kind = "an HDF5 file, where text was expected";
  if (bytes.starts_with("{\\rtf")) kind = "rich text: save it as plain text";
  if (bytes.starts_with("\0\0\x27\x0A"sv)) kind = "a shapefile: export its coordinates as CSV";
  if (kind) throw InputError(fmt::format("{}: this is {}", name, kind));
}

void unify_line_ends(std::string& text) {
  if (text.find('\r') == std::string::npos) return;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    // Windows programs that convert twice write \r\r\n.
    const auto rest = std::string_view(text).substr(i);
    if (rest.starts_with("\r\n") || rest.starts_with("\r\r\n")) continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

std::size_t last_line(std::string text) {
  unify_line_ends(text);
  return 1 + std::ranges::count(text, '\n');
}

std::string transcode(std::string& bytes, const std::string& name,
                      std::vector<std::string>& warnings, const TextEncoding& given) {
  const char* marked = evident_encoding(bytes);
  std::string encoding = marked ? marked : given.name;
  if (encoding.empty() && is_ascii(bytes)) return std::move(bytes);
  auto result = to_utf8(bytes, encoding.empty() ? "UTF-8" : encoding.c_str());
  // A file that has begun as UTF-8 is in no code page.
  if (!result.complete && encoding.empty() && is_ascii(result.text)) {
    warnings.push_back(
        fmt::format("{}:{}: not UTF-8, so it is read as Windows-1252; if names look wrong, {}",
                    name, last_line(result.text), given.advice));
    encoding = "UTF-8 or Windows-1252";
    result = to_utf8(bytes, "WINDOWS-1252");
  }
  if (!result.complete) {
    throw InputError(fmt::format("{}:{}: not valid {} text: {}", name, last_line(result.text),
                                 encoding.empty() ? "UTF-8" : encoding, given.advice));
  }
  if (!marked && !given.name.empty() && given.name != "UTF-8" && !is_ascii(bytes) &&
      to_utf8(bytes, "UTF-8").complete) {
    warnings.push_back(fmt::format("{}: read as {}, but it looks like UTF-8", name, encoding));
  }
  return std::move(result.text);
}

// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(const std::u32string& a, const std::u32string& b) {
  std::vector<std::size_t> row(b.size() + 1), above, second_above;
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    second_above = above;
    above = row;
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], second_above[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string read_bytes(const std::filesystem::path& file, std::uint64_t limit) {
  const auto failure = [&](const std::string& cause) {
    return InputError(fmt::format("cannot read {}: {}", file.string(), cause));
  };
  const auto too_large = [&] {
    return failure(fmt::format("it is larger than the limit of {} MiB", limit >> 20));
  };
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> stream(std::fopen(file.c_str(), "rb"));
  if (!stream) throw failure(std::strerror(errno));
  std::string bytes;
  std::error_code no_size;
  if (const auto size = std::filesystem::file_size(file, no_size); !no_size) {
    if (size > limit) throw too_large();
    bytes.reserve(size);
  }
  std::array<char, 1 << 16> buffer;
  while (const auto count = std::fread(buffer.data(), 1, buffer.size(), stream.get())) {
    if (bytes.size() + count > limit) throw too_large();
    bytes.append(buffer.data(), count);
  }
  if (std::ferror(stream.get())) throw failure(std::strerror(errno));
  return bytes;
}

std::optional<std::string> known_encoding(std::string_view name) {
  std::string usual(trimmed(name));
  for (char& c : usual) c = c == '_' || c == ' ' ? '-' : c >= 'a' && c <= 'z' ? char(c - 32) : c;
  if (usual == "UTF8" || usual == "UTF-8-SIG" || usual == "UTF-8-BOM") return "UTF-8";
  if (usual == "MACROMAN" || usual == "MAC-ROMAN") usual = "MACINTOSH";
  if (usual.starts_with("LATIN-")) std::erase(usual, '-');
  // After a slash iconv takes orders, such as to drop what it cannot read.
  if (usual.empty() || usual.find('/') != std::string::npos) return std::nullopt;
  iconv_t converter = iconv_open("UTF-8", usual.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  iconv_close(converter);
  return usual;
}

std::string decode_text(std::string bytes, const std::string& name,
                        std::vector<std::string>& warnings, const TextEncoding& given) {
  refuse_binary_formats(bytes, name);
  auto text = transcode(bytes, name, warnings, given);
  std::size_t marks = 0;
  while (text.compare(marks, 3, "\xEF\xBB\xBF") == 0) marks += 3;
  text.erase(0, marks);
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file mark of DOS
  unify_line_ends(text);
  if (const auto zero = text.find('\0'); zero != std::string::npos) {
    throw InputError(fmt::format("{}:{}: a zero byte: the file is damaged or is not text", name,
                                 last_line(text.substr(0, zero))));
  }
  return text;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::array kSpaces{" "sv,      "\t"sv,     "\n"sv,     "\u00A0"sv,
                               "\u202F"sv, "\u200B"sv, "\u3000"sv, "\uFEFF"sv};
  const auto visible = [](char c) { return c > ' ' && c < 0x7f; };
  while (!text.empty() && !(visible(text.front()) && visible(text.back()))) {
    const auto before = text.size();
    for (const auto space : kSpaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
    if (text.size() == before) break;
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  if (text.find(from) != std::string::npos) boost::algorithm::replace_all(text, from, to);
}

bool is_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

bool is_fit_name(const std::string& name) {
  const auto is_control = [](unsigned char c) { return c < 0x20 || c == 0x7f; };
  return !name.empty() && name.size() <= kLongestName && trimmed(name) == name &&
         std::none_of(name.begin(), name.end(), is_control);
}

std::string unfit_name(const std::string& name) {
  return fmt::format(
      "expected a name of 1 to {} bytes, with no control character and no space at either end, but "
      "found {}",
      kLongestName, in_quotes(name));
}

std::u32string code_points(std::string_view utf8) {
  std::u32string points;
  while (!utf8.empty()) {
    utf8proc_int32_t point = 0;
    const auto length = utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(utf8.data()),
                                         std::ssize(utf8), &point);
    points += length > 0 ? static_cast<char32_t>(point) : U'\uFFFD';
    utf8.remove_prefix(std::max<std::ptrdiff_t>(length, 1));
  }
  return points;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  return boost::algorithm::split(parts, text, [&](char c) { return c == separator; });
}

const std::string* likely_meant(std::string_view word, const std::vector<std::string>& choices) {
  constexpr std::size_t kLongest = 100;
  const auto typed = code_points(folded(word.substr(0, kLongest)));
  std::size_t best = 1 + (typed.size() + 1) / 3;
  const std::string* nearest = nullptr;
  for (const auto& choice : choices) {
    const auto known = code_points(folded(choice.substr(0, kLongest)));
    auto distance = edit_distance(typed, known);
    const bool shares_start = known.starts_with(typed) || typed.starts_with(known);
    if (shares_start && std::min(typed.size(), known.size()) >= 3) {
      distance = std::min<std::size_t>(distance, 1);
    }
    if (distance < best && distance < known.size()) {
      best = distance;
      nearest = &choice;
    }
  }
  return nearest;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& choices) {
  const auto* nearest = likely_meant(word, choices);
  return nearest ? fmt::format("; did you mean {}?", in_quotes(*nearest)) : "";
}

std::string listed(const std::vector<std::string>& words, std::string_view last) {
  constexpr std::size_t kMost = 14;
  std::string text;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (i == kMost) return fmt::format("{} {} {} more", text, last, words.size() - i);
    if (i > 0) text += i + 1 == words.size() ? fmt::format(" {} ", last) : ", ";
    text += words[i];
  }
  return text;
}

}  // namespace sward
