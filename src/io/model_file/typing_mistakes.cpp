#include "io/model_file/typing_mistakes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "io/model_file/limits.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"

namespace sward::model_file {
namespace {

// A line without its comment, and with the inside of quotes blanked.
std::string yaml_code(std::string_view line) {
  std::string code;
  char quote = 0;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const char c = line[i], before = i > 0 ? line[i - 1] : ' ';
    if (quote != 0) {
      if (c == quote && (c == '\'' || before != '\\')) quote = 0;
      code += '_';
      continue;
    }
    if (c == '#' && (before == ' ' || before == '\t')) break;
    const bool starts_value = std::string_view(" \t[{,").find(before) != std::string_view::npos;
    if ((c == '"' || c == '\'') && starts_value) quote = c;
    code += c;
  }
  return code;
}

// YAML reads [0,5, 1,5] as four whole numbers. The uneven spacing, or a zero as in [0,05], tells.
std::string decimal_comma_in_list(std::string_view list) {
  if (list.find('.') != std::string_view::npos) return "";
  const auto items = split(list, ',');
  const auto spaced = [](const std::string& item) { return item.starts_with(' '); };
  const bool uneven = std::any_of(items.begin() + 1, items.end(), spaced);
  for (std::size_t i = 1; i < items.size(); ++i) {
    const auto whole = trimmed(items[i - 1]), fraction = trimmed(items[i]);
    if (spaced(items[i]) || !is_digits(fraction)) continue;
    if (!is_digits(whole.substr(whole.starts_with('-')))) continue;
    if (uneven || (fraction.size() > 1 && fraction[0] == '0')) {
      return fmt::format("{},{}", whole, fraction);
    }
  }
  return "";
}

void find_decimal_commas(std::string_view code, Problems& problems, int line) {
  for (auto open = code.find('['); open != std::string_view::npos;) {
    const auto next = code.find_first_of("[]{", open + 1);
    if (next == std::string_view::npos) return;
    const auto found = decimal_comma_in_list(code.substr(open + 1, next - open - 1));
    if (code[next] == ']' && !found.empty()) {
      problems.add(line, "",
                   in_quotes(found) + " looks like a decimal comma: write a decimal point, or " +
                       "a space after the comma if these are two numbers");
    }
    open = code.find('[', next);
  }
}

// Where the key of a line ends, if it has one.
std::size_t colon_of(std::string_view code, std::size_t from) {
  auto colon = code.find(':', from);
  while (colon < code.size() - 1 && code[colon + 1] != ' ' && code[colon + 1] != '\t')
    colon = code.find(':', colon + 1);
  return colon;
}

// For a line outside brackets. If its value is text, in which brackets and commas mean nothing,
// gives the indentation beyond which the next lines go on with that text.
std::optional<std::size_t> start_of_text(std::string_view code) {
  std::size_t owner = std::string::npos;
  bool has_key = false;
  for (auto at = code.find_first_not_of(" \t"); at < code.size();) {
    if (code[at] == '[' || code[at] == '{') break;
    auto end = std::min(code.find_first_of(" \t", at), code.size());
    const auto word = code.substr(at, end - at);
    if (word == "-" || word == "?" || word == ":") {
      owner = at;
    } else if (word != "---" && word[0] != '&' && word[0] != '!') {
      const auto colon = colon_of(code, at);
      if (has_key || colon == std::string::npos) return std::min(owner, at);
      has_key = true;
      owner = at;
      end = colon + 1;
    }
    at = code.find_first_not_of(" \t", end);
  }
  return std::nullopt;
}

// YAML looks no further than this for the colon of a key.
bool has_long_key(std::string_view code) {
  constexpr std::size_t kLongestKey = 1024;
  for (auto colon = colon_of(code, 0); colon < code.size(); colon = colon_of(code, colon + 1)) {
    const auto start = code.substr(0, colon).find_last_of("[]{}:") + 1;
    if (trimmed(code.substr(start, colon - start)).size() >= kLongestKey) return true;
  }
  return false;
}

}  // namespace

void find_typing_mistakes(std::string_view text, Problems& problems, int fixed_line) {
  std::size_t depth = 0, commas = 0;
  std::optional<std::size_t> text_indent;
  bool tabs = false;
  int number = 0;
  for (std::size_t start = 0; start < text.size();) {
    const auto end = std::min(text.find('\n', start), text.size());
    const auto code = yaml_code(text.substr(start, end - start));
    start = end + 1;
    const int line = fixed_line != 0 ? fixed_line : ++number;
    const auto indent = code.find_first_not_of(" \t");
    if (indent == std::string::npos) continue;
    const auto spaces = code.find_first_not_of(' ');
    if (text_indent && spaces > *text_indent) continue;
    if (depth == 0 && spaces < indent && !std::exchange(tabs, true)) {
      problems.add(line, "", "indented with a tab, which YAML forbids: indent with spaces");
    }
    text_indent = depth == 0 ? start_of_text(code) : std::nullopt;
    if (text_indent) continue;
    for (const char c : code) {
      if (c == '[' || c == '{') ++depth;
      if ((c == ']' || c == '}') && depth > 0) --depth;
      commas += c == ',';
      // The parser would hold all these in memory before it reports the first.
      if (depth > 10 * kDeepestNesting) problems.stop(line, too_deep());
      if (commas > kMostValues) problems.stop(line, too_many_values());
    }
    find_decimal_commas(code, problems, line);
  }
  if (tabs) problems.throw_if_any();
}

std::string explain_syntax_error(const std::string& parser_message, std::string_view text,
                                 int line) {
  for (; line > 0 && text.find('\n') != std::string_view::npos; --line) {
    text.remove_prefix(text.find('\n') + 1);
  }
  const auto source = text.substr(0, text.find('\n'));
  const auto says = [&](const char* words) {
    return parser_message.find(words) != std::string::npos;
  };
  const char* hint = "check the indentation here and just above";
  if (has_long_key(yaml_code(source))) {
    hint =
        "a key of over 1,024 characters must stand as '? KEY' on one line, and ': VALUE' on the "
        "next";
  } else if (source.find('\t') != std::string_view::npos) {
    hint = "this line has a tab: use spaces";
  } else if (says("flow")) {
    hint = "a bracket is not closed, or a comma is missing, here or above";
  } else if (says("map value")) {
    hint = "check the indentation and the space after each colon; text with ': ' needs quotes";
  } else if (says("anchor") || says("alias")) {
    hint = "*name needs &name further up; text that starts with * or & needs quotes";
  } else if (says("escape") || says("hex")) {
    hint = "text with a backslash needs single quotes";
  } else if (says("EOF") || says("in scalar")) {
    hint = "a quote is not closed";
  }
  return fmt::format("not valid YAML ({}): {}", parser_message, hint);
}

std::string too_deep() {
  return fmt::format("nested deeper than the limit of {} levels", kDeepestNesting);
}

std::string too_many_values() {
  return fmt::format("more than the limit of {} values, once aliases are expanded", kMostValues);
}

}  // namespace sward::model_file
