#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/model_file/names.hpp"
#include "io/model_file/tree.hpp"

namespace sward::model_file {

struct Range {
  double low = 0;
  double high = 0;
  const char* expected = "";
};

inline constexpr Range kAnyNumber{-1e100, 1e100, "a number"};
inline constexpr Range kNotNegative{0, 1e100, "a number of at least 0"};
inline constexpr Range kPositive{1e-100, 1e100, "a number above 0"};
// Cubes of lengths, and squares of those, stay far from overflow.
inline constexpr Range kLength{1e-30, 1e30, "a positive number, from 1e-30 to 1e30"};

// One place in the tree, read as a type. A mistake is noted once and reading goes on: numbers then
// come back as NaN and choices as -1, which keeps later checks quiet. Reading also resolves the
// tree, for it writes defaults and the usual spelling of each value back.
class Entry {
 public:
  Entry(Node& node, std::string path, Problems& problems, const Names* names = nullptr)
      : node_(&node), path_(std::move(path)), problems_(&problems), names_(names) {}

  // False if absent or null.
  bool given() const;
  // True also if null: a section that is only named has its defaults.
  bool named() const { return node_->kind != Node::Kind::absent; }
  bool faulty() const { return node_->kind == Node::Kind::faulty; }
  bool is_map() const { return node_->kind == Node::Kind::map; }
  // False, and no mistake, also if the entries of a section are all commented out.
  bool has_entries() const;
  const std::string& key() const { return node_->key; }
  Node& node() const { return *node_; }

  void complain(const std::string& cause) const;
  void warn(const std::string& cause) const { problems_->warn(node_->line, path_, cause); }
  // Complains with what was expected and what was found.
  void reject(const std::string& expected, const std::string& hint = "") const;

  // Requires a map with only these keys. Afterwards operator[] has each of them, whatever it was.
  const Entry& keys(const std::vector<std::string>& allowed) const;
  // The same, where nothing at all stands for an empty map.
  const Entry& section(const std::vector<std::string>& allowed) const;
  Entry operator[](std::string_view name) const;
  // A map from names that the user chooses.
  std::vector<Entry> members(std::size_t most, const std::string& what) const;
  std::vector<Entry> items(std::size_t fewest, std::size_t most, const std::string& expected) const;

  // Supplies the value, as YAML, if none is given.
  const Entry& or_else(const std::string& yaml) const;
  const Entry& or_text(const std::string& text) const;

  // Any number may be written as a formula of parameters.
  double number(const Range& range) const;
  // A constant must lie in the range.
  Formula formula(const Scope& scope, const Range& range) const;
  // The number; or 0, with the formula set, if the key varies.
  double varying(const Scope& scope, const Range& range, std::optional<Formula>& formula) const;
  std::optional<double> optional_number(const Range& range) const;
  // `low` after a mistake.
  std::uint64_t whole(std::uint64_t low, std::uint64_t high) const;
  bool flag() const;
  std::string text(const std::string& expected) const;
  // One of the program's words, in any letter case, or one of the user's names, in its own.
  int choice(const std::vector<std::string>& choices, const std::string& what = "") const;
  int name_among(const std::vector<std::string>& choices, const std::string& what) const;

 private:
  Entry below(Node& node, const std::string& key) const {
    return {node, child_path(path_, key), *problems_, names_};
  }
  bool may_be_formula() const;
  std::optional<Formula> parsed(const Scope& scope, const std::string& expected) const;
  void reject_key(const Node& child, const Node* previous, const std::vector<std::string>& allowed,
                  std::vector<Node>& known) const;

  Node* node_;
  std::string path_;
  Problems* problems_;
  const Names* names_;
};

}  // namespace sward::model_file
