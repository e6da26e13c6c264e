#include "io/model_file/tree.hpp"

#include <fmt/format.h>

#include "io/text/names.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward::model_file {
namespace {

constexpr std::size_t kMistakesShown = 50;

std::string shortened(const std::string& text) {
  constexpr std::size_t kLongest = 200;
  if (text.size() <= kLongest) return text;
  const std::string quoted = in_quotes(text);
  return quoted.substr(1, quoted.size() - 2);
}

}  // namespace

const Node* Node::find(std::string_view name) const {
  if (kind != Kind::map) return nullptr;
  for (const auto& child : children) {
    if (same_name(child.key, name)) return &child;
  }
  return nullptr;
}

Node* Node::find(std::string_view name) {
  return const_cast<Node*>(std::as_const(*this).find(name));
}

std::size_t Node::weight() const {
  std::size_t total = 1 + (key.size() + text.size()) / 64;
  for (const auto& child : children) total += child.weight();
  return total;
}

void Problems::add(int line, const std::string& path, const std::string& cause) {
  ++count_;
  if (too_many()) return;
  Cases& cases =
      messages_.try_emplace({line, placed(line, path, cause)}, Cases{origin_}).first->second;
  if (std::exchange(cases.last, cases_) != cases_) ++cases.count;
}

void Problems::begin_case(std::string origin) {
  origin_ = std::move(origin);
  ++cases_;
}

void Problems::warn(int line, const std::string& path, const std::string& cause) {
  warnings_.emplace(path, placed(line, path, cause));
}

std::vector<std::string> Problems::warnings() const {
  std::vector<std::string> texts;
  texts.reserve(warnings_.size());
  for (const auto& warning : warnings_) texts.push_back(warning.second);
  return texts;
}

std::string Problems::placed(int line, const std::string& path, const std::string& cause) const {
  const auto place = line < 0   ? "--set " + shortened(overrides_.at(-line - 1))
                     : line > 0 ? fmt::format("{}:{}", file_, line)
                                : file_;
  return fmt::format("{}: {}{}{}", place, shortened(path), path.empty() ? "" : ": ", cause);
}

bool Problems::too_many() const { return messages_.size() >= kMistakesShown; }

std::string Problems::report() const {
  std::string text;
  for (const auto& [message, cases] : messages_) {
    text += (text.empty() ? "" : "\n") + message.second;
    if (cases.first.empty() || cases.count == cases_) continue;
    text +=
        fmt::format(" (with {}{})", cases.first,
                    cases.count == 1 ? "" : fmt::format(", and in {} more cases", cases.count - 1));
  }
  if (too_many()) text += fmt::format("\n{}: stopped after {} mistakes", file_, kMistakesShown);
  return text;
}

void Problems::throw_if_any() const {
  if (!messages_.empty()) throw InputError(report());
}

void Problems::stop(int line, const std::string& cause) {
  add(line, "", cause);
  throw InputError(report());
}

}  // namespace sward::model_file
