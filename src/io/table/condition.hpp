#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sward {

// What a row must meet to be kept: status=alive,broken or dbh>=10.
struct Condition {
  enum class Test { among, not_among, below, at_most, above, at_least };

  std::string text{};    // as it was written
  std::string column{};  // a name, or a position from 1
  Test test = Test::among;
  std::vector<std::string> values{};  // to compare by size: one number, or one date

  bool compares_size() const { return test >= Test::below; }
};

inline constexpr const char* kConditionForm =
    "COLUMN=A,B or COLUMN!=A,B, or COLUMN and one of < <= > >= and one number or date "
    "(dbh>=9.5, date<2020-12-31)";

// Empty if the text has another form.
std::optional<Condition> parse_condition(std::string_view text);

// 2020-12-31 as 20201231. A time of day may follow, and is ignored.
std::optional<double> date_as_number(std::string_view text);

}  // namespace sward
