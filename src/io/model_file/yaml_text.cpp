#include <fmt/format.h>
#include <yaml-cpp/emitter.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <span>
#include <sstream>

#include "io/model_file/limits.hpp"
#include "io/model_file/tree.hpp"
#include "io/model_file/typing_mistakes.hpp"
#include "io/text/names.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/formula/parser.hpp"

namespace sward::model_file {
namespace {

// Builds from yaml-cpp's events, because its own nodes hide duplicate keys and share aliases.
class TreeBuilder : public YAML::EventHandler {
 public:
  TreeBuilder(std::string_view text, Problems& problems, int line)
      : text_(text), problems_(problems), fixed_line_(line) {}

  Node root;

  int line_of(const YAML::Mark& mark) const { return fixed_line_ ? fixed_line_ : mark.line + 1; }

  void OnDocumentStart(const YAML::Mark&) override { anchors_.clear(); }
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto word = lower_case(text_.substr(std::min<std::size_t>(mark.pos, text_.size()), 4));
    const bool written = word == "null" || word.starts_with('~');
    count(mark, 1);
    attach({.kind = written ? Node::Kind::null : Node::Kind::empty, .line = line_of(mark)}, anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) problems_.stop(line_of(mark), "an alias inside its own anchor");
    count(mark, found->second.weight());
    require_depth(mark, depth_of(found->second));
    attach(found->second, YAML::NullAnchor, line_of(mark));
  }
  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    check_tag(mark, tag);
    Node node{.kind = Node::Kind::scalar, .text = value, .line = line_of(mark)};
    node.is_text = tag == "!" || tag.ends_with(":str");
    count(mark, node.weight());
    attach(std::move(node), anchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value style) override {
    open(Node::Kind::list, mark, tag, anchor, style);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value style) override {
    open(Node::Kind::map, mark, tag, anchor, style);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  struct Open {
    Node node;
    YAML::anchor_t anchor = YAML::NullAnchor;
    bool in_brackets = false;
    Node key{};  // absent while a key is awaited
    std::map<std::string, int> key_lines{};
    std::vector<Node> merged{};
  };

  static std::size_t depth_of(const Node& node) {
    std::size_t below = 0;
    for (const auto& child : node.children) below = std::max(below, 1 + depth_of(child));
    return below;
  }
  void require_depth(const YAML::Mark& mark, std::size_t added) {
    if (open_.size() + added > kDeepestNesting) problems_.stop(line_of(mark), too_deep());
  }
  void count(const YAML::Mark& mark, std::size_t weight) {
    if (!awaits_key() || weight > 1) values_ += weight;
    if (values_ > kMostValues) problems_.stop(line_of(mark), too_many_values());
  }
  void check_tag(const YAML::Mark& mark, const std::string& tag) {
    const bool standard = tag.starts_with("tag:yaml.org,2002:") && tag.find('/') == tag.npos;
    if (tag.size() <= 1 || standard) return;
    problems_.add(line_of(mark), path(), "unknown tag " + in_quotes(tag));
  }
  bool awaits_key() const {
    return !open_.empty() && open_.back().node.kind == Node::Kind::map &&
           open_.back().key.kind == Node::Kind::absent;
  }
  std::string path(std::size_t levels_up = 0) const {
    std::string text;
    for (const auto& level : std::span(open_).first(open_.size() - levels_up)) {
      if (level.node.kind == Node::Kind::list) {
        text = child_path(text, std::to_string(level.node.children.size()));
      } else if (level.key.kind == Node::Kind::scalar) {
        text = child_path(text, level.key.text.substr(0, kLongestName));
      }
    }
    return text;
  }

  void open(Node::Kind kind, const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
            YAML::EmitterStyle::value style) {
    check_tag(mark, tag);
    count(mark, 1);
    require_depth(mark, 1);
    open_.push_back(
        {{.kind = kind, .line = line_of(mark)}, anchor, style == YAML::EmitterStyle::Flow});
  }

  // YAML reads {rate: max(a, b)} as the value `max(a` and a key `b)`. Puts such a piece back.
  bool mend_split_formula(Open& level, const Node& piece) {
    const auto is_open = [](const Node& node) {
      return node.kind == Node::Kind::scalar && !node.is_text &&
             node.text.size() <= kLongestFormula &&
             std::ranges::count(node.text, '(') > std::ranges::count(node.text, ')');
    };
    auto& before = level.node.children;
    if (!level.in_brackets || piece.kind != Node::Kind::scalar || before.empty() ||
        !is_open(before.back()))
      return false;
    Node& value = before.back();
    value.text += ", " + piece.text;
    if (is_open(value)) return true;
    problems_.add(
        value.line,
        child_path(path(1), value.key.empty() ? std::to_string(before.size() - 1) : value.key),
        fmt::format("inside braces or brackets a comma ends the value, and so has split this "
                    "formula: put it in quotes, as \"{}\"",
                    value.text));
    return true;
  }

  void close() {
    auto level = std::move(open_.back());
    open_.pop_back();
    // A map's own keys win over merged ones, and earlier merges over later.
    std::vector<Node> children;
    for (auto& source : level.merged) {
      for (auto& child : source.children) {
        if (level.key_lines.emplace(child.key, 0).second) children.push_back(std::move(child));
      }
    }
    auto& own = level.node.children;
    own.insert(own.begin(), std::move_iterator(children.begin()),
               std::move_iterator(children.end()));
    attach(std::move(level.node), level.anchor);
  }

  void attach(Node node, YAML::anchor_t anchor, int alias_line = 0) {
    if (anchor != YAML::NullAnchor) anchors_[anchor] = node;
    if (alias_line != 0) node.line = alias_line;
    if (open_.empty()) return set_root(std::move(node));
    auto& level = open_.back();
    if (level.node.kind == Node::Kind::list) {
      if (!mend_split_formula(level, node)) level.node.children.push_back(std::move(node));
    } else if (awaits_key()) {
      level.key = std::move(node);
    } else {
      add_pair(level, std::move(node));
      level.key = {};
    }
  }

  void set_root(Node node) {
    if (node.kind == Node::Kind::empty) return;
    if (root.kind != Node::Kind::absent) {
      problems_.stop(node.line, "a second YAML document starts here; a file holds one model");
    }
    root = std::move(node);
  }

  void add_pair(Open& level, Node value) {
    const auto& key = level.key;
    if (key.kind != Node::Kind::scalar) {
      return problems_.add(key.line, path(), "a key must be a name; put it in quotes if it is one");
    }
    if (value.kind == Node::Kind::empty && mend_split_formula(level, key)) return;
    if (key.text == "<<" && !key.is_text) return add_merge(level, std::move(value));
    const auto first = level.key_lines.emplace(composed(key.text), key.line);
    if (!first.second) {
      const auto where = fixed_line_ ? "" : fmt::format(", first on line {}", first.first->second);
      return problems_.add(key.line, path(), "duplicate key" + where + "; expected it once");
    }
    value.key = key.text;
    value.line = key.line;
    level.node.children.push_back(std::move(value));
  }

  void add_merge(Open& level, Node value) {
    auto sources = value.kind == Node::Kind::list ? std::move(value.children) : std::vector{value};
    for (auto& source : sources) {
      if (source.kind == Node::Kind::map) {
        level.merged.push_back(std::move(source));
      } else {
        problems_.add(level.key.line, path(), "expected a map to merge, or a list of maps");
      }
    }
  }

  std::string_view text_;
  Problems& problems_;
  int fixed_line_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, Node> anchors_;
  std::size_t values_ = 0;
};

// Quotes what any YAML reader could take for something other than text.
void emit_text(YAML::Emitter& out, const std::string& text) {
  static const std::set<std::string> reserved{"",     "true", "false", "yes", "no", "on", "off",
                                              "null", "~",    "<<",    "=",   "y",  "n"};
  const bool unsure = reserved.contains(lower_case(text)) ||
                      text.find_first_of("+-.0123456789") == 0 ||
                      text.find_first_of(":?") != text.npos || text.find("\u00A0") != text.npos;
  if (unsure) out << YAML::DoubleQuoted;
  out << text;
}

void emit_scalar(YAML::Emitter& out, const Node& node) {
  const auto number = parse_number(node.text);
  if (node.is_text) {
    emit_text(out, node.text);
  } else if (number && node.text.find_first_of("eE") != std::string::npos) {
    out << yaml_number(*number);
  } else {
    out << node.text;
  }
}

// `block_levels` of maps and lists get a line for each entry, unless they hold only scalars.
void emit_node(YAML::Emitter& out, const Node& node, int block_levels) {
  if (node.kind == Node::Kind::scalar) return emit_scalar(out, node);
  const bool is_map = node.kind == Node::Kind::map;
  if (!is_map && node.kind != Node::Kind::list) {
    out << YAML::Null;
    return;
  }
  const auto nests = [](const Node& child) { return !child.children.empty(); };
  const bool block =
      block_levels > 0 && std::any_of(node.children.begin(), node.children.end(), nests);
  out << (block ? YAML::Block : YAML::Flow) << (is_map ? YAML::BeginMap : YAML::BeginSeq);
  for (const auto& child : node.children) {
    if (child.kind == Node::Kind::absent) continue;
    if (is_map) emit_text(out << YAML::Key, child.key);
    if (is_map) out << YAML::Value;
    emit_node(out, child, block && is_map ? block_levels - 1 : 0);
  }
  out << (is_map ? YAML::EndMap : YAML::EndSeq);
}

std::string emit_document(const Node& node, int block_levels) {
  YAML::Emitter out;
  emit_node(out, node, block_levels);
  return out.c_str();
}

}  // namespace

Node parse_yaml(std::string text, Problems& problems, int line) {
  replace_all(text, "\u00A0", " ");  // as pasted from a web page
  find_typing_mistakes(text, problems, line);
  TreeBuilder builder(text, problems, line);
  std::istringstream stream(text);
  try {
    YAML::Parser parser(stream);
    // A stray comma makes yaml-cpp give empty documents for ever.
    for (int documents = 0; parser.HandleNextDocument(builder); ++documents) {
      if (documents > 3) problems.stop(line, "not valid YAML: a stray comma or several documents");
    }
  } catch (const YAML::Exception& error) {
    problems.stop(builder.line_of(error.mark),
                  explain_syntax_error(error.msg, text, error.mark.line));
  }
  return std::move(builder.root);
}

std::string write_yaml(const Node& root) { return emit_document(root, 3) + "\n"; }

std::string write_inline(const Node& node) { return emit_document(node, 0); }

std::string yaml_number(double value) {
  auto text = fmt::format("{}", value);
  const auto exponent = text.find('e');
  if (exponent != text.npos && text.find('.') == text.npos) text.insert(exponent, ".0");
  return text;
}

}  // namespace sward::model_file
