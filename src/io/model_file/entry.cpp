#include "io/model_file/entry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <stdexcept>

#include "io/text/names.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"

namespace sward::model_file {
namespace {

std::string describe_found(const Node& node) {
  if (node.kind == Node::Kind::scalar) return in_quotes(node.text);
  if (node.kind == Node::Kind::list) return fmt::format("a list of {}", node.children.size());
  return node.kind == Node::Kind::map ? "a map" : "no value";
}

std::string spelling_hint(const std::string& text) {
  auto pointed = text;
  std::replace(pointed.begin(), pointed.end(), ',', '.');
  if (pointed != text && parse_number(pointed)) {
    return "; this looks like a decimal comma: write a decimal point, and no thousands separator";
  }
  if (text.find("\u201C") != text.npos || text.find("\u2018") != text.npos) {
    return "; curly quotes are not YAML's quotes";
  }
  if (text.find('\t') != text.npos) return "; it holds a tab";
  if (text.find_first_of(":=") != text.npos) return "; write `key: value`, with the space";
  return "";
}

}  // namespace

bool Entry::given() const { return named() && node_->kind != Node::Kind::null; }

bool Entry::has_entries() const {
  const bool bare = node_->kind != Node::Kind::scalar && node_->children.empty();
  if (bare && !faulty()) node_->kind = Node::Kind::absent;
  return !bare;
}

void Entry::complain(const std::string& cause) const {
  if (!faulty()) problems_->add(node_->line, path_, cause);
}

void Entry::reject(const std::string& expected, const std::string& hint) const {
  complain(named() ? fmt::format("expected {}, but found {}{}", expected, describe_found(*node_),
                                 hint.empty() ? spelling_hint(node_->text) : hint)
                   : fmt::format("missing; expected {}", expected));
  node_->kind = Node::Kind::faulty;
}

const Entry& Entry::keys(const std::vector<std::string>& allowed) const {
  if (!is_map()) reject("a map with keys among " + listed(allowed, "and"));
  if (faulty()) node_->children.clear();
  std::vector<Node> known;
  known.reserve(allowed.size());
  const auto unseen = faulty() ? Node::Kind::faulty : Node::Kind::absent;
  for (const auto& name : allowed) known.push_back({unseen, name, "", false, node_->line});
  const Node* previous = nullptr;
  for (auto& child : node_->children) {
    const auto found = std::find(allowed.begin(), allowed.end(), child.key);
    if (found != allowed.end()) {
      previous = &(known[found - allowed.begin()] = std::move(child));
    } else if (child.kind != Node::Kind::absent) {
      reject_key(child, previous, allowed, known);
    }
  }
  node_->children = std::move(known);
  return *this;
}

void Entry::reject_key(const Node& child, const Node* previous,
                       const std::vector<std::string>& allowed, std::vector<Node>& known) const {
  // YAML reads {sigma: 0,04} as sigma: 0 and a key 04.
  if (previous && child.kind == Node::Kind::empty && is_digits(child.key.substr(0, 1))) {
    auto& value = known[previous - known.data()];
    Entry(value, child_path(path_, value.key), *problems_)
        .complain(fmt::format("{} looks like a decimal comma: write a decimal point, and no "
                              "thousands separator",
                              in_quotes(value.text + "," + child.key)));
    value.kind = Node::Kind::faulty;
    return;
  }
  auto hint = spelling_hint(child.key);
  if (hint.empty()) hint = suggestion(child.key, allowed);
  const auto shown = is_fit_name(child.key) ? child.key : in_quotes(child.key);
  problems_->add(child.line, child_path(path_, shown),
                 fmt::format("unknown key, expected {}{}", listed(allowed), hint));
  // The key that was meant is not also reported as missing.
  if (const auto* meant = likely_meant(child.key, allowed)) {
    auto& node = known[meant - allowed.data()];
    if (node.kind == Node::Kind::absent) node.kind = Node::Kind::faulty;
  }
}

const Entry& Entry::section(const std::vector<std::string>& allowed) const {
  if (!given() || node_->kind == Node::Kind::empty) node_->kind = Node::Kind::map;
  return keys(allowed);
}

Entry Entry::operator[](std::string_view name) const {
  for (auto& node : node_->children) {
    if (node.key == name) return below(node, node.key);
  }
  throw std::logic_error(fmt::format("{} was not declared as a key of {}", name, path_));
}

std::vector<Entry> Entry::members(std::size_t most, const std::string& what) const {
  if (!is_map()) reject(fmt::format("a map from names to {}", what));
  if (is_map() && node_->children.size() > most) {
    complain(
        fmt::format("{} {} are more than the limit of {}", node_->children.size(), what, most));
    node_->kind = Node::Kind::faulty;
  }
  std::vector<Entry> entries;
  if (faulty()) return entries;
  for (auto& child : node_->children) {
    if (!is_fit_name(child.key)) {
      problems_->add(child.line, path_, unfit_name(child.key));
    }
    entries.push_back(below(child, child.key.substr(0, kLongestName)));
  }
  return entries;
}

std::vector<Entry> Entry::items(std::size_t fewest, std::size_t most,
                                const std::string& expected) const {
  auto& children = node_->children;
  if (node_->kind != Node::Kind::list || children.size() < fewest || children.size() > most) {
    reject(expected);
    return {};
  }
  std::vector<Entry> entries;
  entries.reserve(children.size());
  for (auto& child : children) {
    entries.push_back(below(child, std::to_string(entries.size())));
  }
  return entries;
}

const Entry& Entry::or_else(const std::string& yaml) const {
  if (given()) return *this;
  if (yaml.starts_with('[')) {
    node_->children = parse_yaml(yaml, *problems_, node_->line).children;
    node_->kind = Node::Kind::list;
    return *this;
  }
  return or_text(yaml);
}

const Entry& Entry::or_text(const std::string& text) const {
  if (!given()) *node_ = {Node::Kind::scalar, node_->key, text, false, node_->line};
  return *this;
}

bool Entry::may_be_formula() const {
  if (!names_ || node_->kind != Node::Kind::scalar) return false;
  // A number, well or badly written, gets the message for numbers.
  auto pointed = std::string(trimmed(node_->text));
  std::replace(pointed.begin(), pointed.end(), ',', '.');
  return !pointed.empty() && !parse_number(pointed) && pointed.find(": ") == pointed.npos;
}

std::optional<Formula> Entry::parsed(const Scope& scope, const std::string& expected) const {
  node_->is_text = true;
  try {
    return parse_formula(node_->text, names_->vocabulary(scope), path_);
  } catch (const FormulaMistake& mistake) {
    const bool is_word = node_->text.find_first_of(" (+*/^<>") == std::string::npos;
    if (is_word) reject(expected, fmt::format("; {}", mistake.what()));
    complain(fmt::format("{}: {}", mistake.place(node_->text), mistake.what()));
  } catch (const FaultyName&) {
    // Its own entry has the message.
  }
  node_->kind = Node::Kind::faulty;
  return std::nullopt;
}

Formula Entry::formula(const Scope& scope, const Range& range) const {
  if (!may_be_formula()) return Formula(number(range));
  const auto result = parsed(scope, range.expected);
  if (!result) return Formula(std::nan(""));
  const auto value = result->constant();
  if (!value || (*value >= range.low && *value <= range.high)) return *result;
  reject(range.expected,
         std::isnan(*value) ? ", which is no number" : fmt::format(", which is {:g}", *value));
  return Formula(std::nan(""));
}

double Entry::varying(const Scope& scope, const Range& range,
                      std::optional<Formula>& formula) const {
  if (!may_be_formula()) return number(range);
  const Formula result = this->formula(scope, range);
  if (!result.constant()) formula = result;
  return result.constant().value_or(0);
}

double Entry::number(const Range& range) const {
  if (may_be_formula()) return *formula(kOfParameters, range).constant();
  const auto value = parse_number(trimmed(node_->text));
  if (node_->kind == Node::Kind::scalar && value && *value >= range.low && *value <= range.high) {
    node_->text = yaml_number(*value);
    node_->is_text = false;
    return *value;
  }
  const bool extreme = value && (std::abs(*value) > 1e100 || (*value > 0 && *value < 1e-100));
  reject(range.expected, extreme ? "; sizes from 1e-100 to 1e100 are the limit" : "");
  return std::nan("");
}

std::optional<double> Entry::optional_number(const Range& range) const {
  return given() ? std::optional(number(range)) : std::nullopt;
}

std::uint64_t Entry::whole(std::uint64_t low, std::uint64_t high) const {
  const auto expected = [&] { return fmt::format("a whole number from {} to {}", low, high); };
  if (may_be_formula()) {
    const auto result = parsed(kOfParameters, expected());
    if (!result) return low;
    // 0.07 * 100 is not quite 7.
    const double exact = *result->constant(), nearest = std::round(exact);
    if (std::abs(exact - nearest) <= 1e-14 * nearest && nearest >= static_cast<double>(low) &&
        nearest <= std::min(0x1p53, static_cast<double>(high))) {
      return static_cast<std::uint64_t>(nearest);
    }
    reject(expected(), fmt::format(", which is {}", exact));
    return low;
  }
  const auto digits = trimmed(node_->text);
  std::uint64_t value = 0;
  bool valid =
      is_digits(digits) &&
      std::from_chars(digits.data(), digits.data() + digits.size(), value).ec == std::errc{};
  // Also 1e6 and 100.0, as far as a double is exact.
  if (const auto real = parse_number(digits); !valid && real) {
    valid = *real >= 0 && *real <= 0x1p53 && *real == std::floor(*real);
    value = valid ? static_cast<std::uint64_t>(*real) : 0;
  }
  if (node_->kind != Node::Kind::scalar || !valid || value < low || value > high) {
    reject(expected());
    return low;
  }
  node_->text = std::to_string(value);
  node_->is_text = false;
  return value;
}

bool Entry::flag() const {
  const auto word = lower_case(node_->text);
  const bool yes = word == "true" || word == "yes" || word == "on";
  const bool no = word == "false" || word == "no" || word == "off";
  if (!yes && !no) reject("true or false");
  node_->text = yes ? "true" : "false";
  node_->is_text = false;
  return yes;
}

std::string Entry::text(const std::string& expected) const {
  if (node_->kind != Node::Kind::scalar) reject(expected);
  node_->is_text = true;
  return node_->text;
}

int Entry::choice(const std::vector<std::string>& choices, const std::string& what) const {
  const auto word = lower_case(node_->text);
  const bool is_exact = std::ranges::count(choices, node_->text) > 0;
  if (!is_exact && std::ranges::count(choices, word) > 0) node_->text = word;
  return name_among(choices, what);
}

int Entry::name_among(const std::vector<std::string>& choices, const std::string& what) const {
  auto found = std::ranges::find(choices, node_->text);
  if (found == choices.end()) found = std::ranges::find(choices, composed(node_->text), composed);
  node_->is_text = true;
  if (node_->kind == Node::Kind::scalar && found != choices.end()) {
    node_->text = *found;
    return static_cast<int>(found - choices.begin());
  }
  if (!problems_->too_many()) {
    reject(what.empty() ? listed(choices) : fmt::format("{} ({})", what, listed(choices)),
           node_->text.empty() ? "" : suggestion(node_->text, choices));
  }
  return -1;
}

}  // namespace sward::model_file
