#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "io/table/table.hpp"

namespace sward::table {

// The first place where something was seen, and how often.
struct Sighting {
  std::size_t count = 0;
  std::uint32_t line = 0;
  std::string text{};

  void note(std::uint32_t at, std::string_view what = {}) {
    if (count++ > 0) return;
    line = at;
    text = what;
  }
  explicit operator bool() const { return count > 0; }
  // If it was seen: "FILE:LINE: MESSAGE (and 3 more)".
  void warn(const std::string& file, const std::string& message,
            std::vector<std::string>& warnings) const;
};

// Reads a file's numbers, and learns from them what '.' and ',' mean there.
class DecimalMarks {
 public:
  // With `mark` 0, each cell speaks for itself.
  DecimalMarks(char mark, char separator) : mark_(mark), separator_(separator) {}

  std::optional<double> read(std::string_view text, std::uint32_t line);
  // The decimal mark, if numbers such as 1,234 were read wrongly; else 0. Throws if it stays open.
  char for_second_reading(const std::string& file, const TableOptions& options) const;
  void add_warnings(const std::string& file, std::vector<std::string>& warnings) const;

 private:
  struct Use {
    Sighting decimal, open, grouping;
  };
  const Use& use(char mark) const { return uses_[mark == ',']; }

  char mark_, separator_;
  std::array<Use, 2> uses_{};
};

// How to say which decimal mark a file has.
std::string decimal_advice(const TableOptions& options);

}  // namespace sward::table
