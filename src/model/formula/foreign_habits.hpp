#pragma once

#include <string_view>

namespace sward::formula {

// What people bring from other languages and from typeset pages, and what to write instead.
struct Habit {
  std::string_view written, instead;
};

// The sign that a text starts with, and a whole word; null if they are no such habit.
const Habit* foreign_sign(std::string_view text);
const Habit* foreign_word(std::string_view word);

}  // namespace sward::formula
